"""Every model and command in the manual. A line below a command must be part of its output."""

import os
import re
import shutil
import subprocess

import pytest
from support.tool import BINARY, ROOT, roswright

PAGES = [page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "rules.md"] + [ROOT / "README.md"]
# `scripts/test` is what runs this.
OWN_COMMANDS = {"cargo run --release --": "roswright", "scripts/test": "true"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, tmp_path):
    # A copy, because a workspace behind a link is reported under its real path.
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    text, models = page.read_text(), ""
    for language, file, block in re.findall(r"^```(\w+) ?(.*)\n([^`](?:.*\n)*?)```", text, flags=re.MULTILINE):
        if language in ("rw", "toml") and file:
            (tmp_path / file).write_text(block)
        models += block * (language == "rw" and not file)
        for command, *expected in (
            own.splitlines() for own in re.split(r"(?m)^\$ ", block)[1:] if language == "console"
        ):
            for written, meant in OWN_COMMANDS.items():
                command = command.replace(written, meant)
            environment = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
            done = subprocess.run(
                command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
            )
            allowed = [0, 1] if "with 1 on" in command else [int("exits with 1" in command)]
            said = done.stdout + done.stderr
            assert done.returncode in allowed and all(line in said for line in expected), f"{command}\n{said}"
    if models:
        (tmp_path / "page.rw").write_text(models)
        roswright("check", tmp_path / "page.rw", "--deny", "post-undetermined,goal-unreachable")
    for target in re.findall(r"\]\((?!https)([^)#]+)", text):
        assert (page.parent / target).exists(), target
