"""Every model and command in the manual. A line below a command must be part of its output."""

import os
import re
import shutil
import subprocess

import pytest
from support.tool import BINARY, ROOT, roswright

PAGES = [page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "rules.md"] + [ROOT / "README.md"]
# The binary is built already, and `scripts/test` is what runs this.
REPLACED_COMMANDS = {"cargo run --release --": "roswright", "scripts/test": "true"}

# A fenced block: its language, the name of a file if one follows, and its text.
CODE_BLOCK = re.compile(r"^```(\w+) ?(.*)\n([^`](?:.*\n)*?)```", flags=re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!https)([^)#]+)")


def allowed_statuses(command):
    """A comment after the command says if it can fail."""
    if "with 1 on" in command:
        return [0, 1]
    return [1] if "exits with 1" in command else [0]


def run_console_block(block, folder):
    environment = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    examples = re.split(r"(?m)^\$ ", block)[1:]
    assert examples, f"this block has no command:\n{block}"

    for example in examples:
        command, *expected_lines = example.splitlines()
        for written, replacement in REPLACED_COMMANDS.items():
            command = command.replace(written, replacement)

        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        output = done.stdout + done.stderr
        assert done.returncode in allowed_statuses(command), f"{command}\n{output}"
        for line in expected_lines:
            assert line in output, f"{command}\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, tmp_path):
    # A copy, because a workspace behind a link is reported under its real path.
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "tests").symlink_to(ROOT / "tests")

    text = page.read_text()
    blocks = CODE_BLOCK.findall(text)
    assert len(blocks) == len(re.findall(r"(?m)^ *```\w", text)), "a block is not recognised, and would go untested"

    # A block with a file name is there for the commands after it. The other `rw` blocks form one model.
    model = ""
    for language, file, block in blocks:
        if language in ("rw", "toml", "xml") and file:
            (tmp_path / file).write_text(block)
        elif language == "rw":
            model += block
        elif language == "console":
            run_console_block(block, tmp_path)

    if model:
        (tmp_path / "page.rw").write_text(model)
        roswright("check", tmp_path / "page.rw", "--deny", "post-undetermined,goal-unreachable")

    for target in LOCAL_LINK.findall(text):
        assert (page.parent / target).exists(), target
