"""How many slips `check` finds, when one at a time is made in a public repository.

Usage: python benches/slips.py CHECKOUTS [--seed N] [--each N] [--slips FILE]

CHECKOUTS is a folder of repositories, which are copied and not changed. A ROS install with `launch_ros` must be
sourced, and `xacro` installed. Launch files that import `nav2_common` or `moveit_configs_utils` are left out
unless those are on `PYTHONPATH`.

A slip counts if it changes what a top-level launch file starts, with its default arguments, under the real
`launch_ros`. It is reported if `check` on the whole repository, with no ROS, gives a new error or warning that
shows the line of the slip, or holds the word as it is or as it was.
"""

import argparse
import collections
import contextlib
import dataclasses
import json
import os
import random
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import ROSWRIGHT
from seeding.launching import Install, Outcome
from seeding.sites import KINDS, Site, sites_in, slipped

# A slip is tried in no more launch files than this.
MAX_LAUNCHES = 3

Diagnostic = dict[str, Any]


@dataclasses.dataclass
class Slip:
    kind: str
    # From the folder of checkouts.
    file: str
    offset: int
    line: int
    word: str
    wrong: str


@contextlib.contextmanager
def made(slip: Slip, checkouts: Path) -> Iterator[None]:
    file = checkouts / slip.file
    original = file.read_bytes()
    text = original.decode()

    file.write_bytes((text[: slip.offset] + slip.wrong + text[slip.offset + len(slip.word) :]).encode())
    try:
        yield
    finally:
        file.write_bytes(original)


class Repository:
    """The launch files that work, and the words in all that they read."""

    def __init__(self, folder: Path, prefix: Path) -> None:
        self.install = Install(folder, prefix)
        outcomes = {file: self.install.launch(file) for file in launch_files(folder)}
        included = {file for outcome in outcomes.values() for file in outcome.included}

        top_level = {file: outcome for file, outcome in outcomes.items() if file not in included}
        self.launches: dict[Path, Outcome] = {
            file: outcome for file, outcome in top_level.items() if not outcome.failure
        }
        print(f"{folder.name}: {len(self.launches)} of {len(top_level)} top-level launch files work as they are")

        files = {file for outcome in self.launches.values() for file in outcome.files if file.is_file()}
        self.sites = [site for file in sorted(files) for site in sites_in(file)]

    def is_changed(self, file: Path) -> bool:
        readers = [launch for launch, before in self.launches.items() if file in before.files]
        for launch in readers[:MAX_LAUNCHES]:
            after = self.install.launch(launch)
            if after.failure or after.started != self.launches[launch].started:
                return True
        return False


def launch_files(repository: Path) -> list[Path]:
    def is_launch_file(file: Path) -> bool:
        if {"test", "tests"} & set(file.relative_to(repository).parts) or not file.is_file():
            return False
        mark = b"def generate_launch_description" if file.suffix == ".py" else b"<launch"
        return file.suffix in (".py", ".xml", ".launch") and mark in file.read_bytes()

    return sorted(filter(is_launch_file, repository.rglob("*")))


def in_turns(repositories: list[Repository], kind: str, chance: random.Random) -> Iterator[tuple[Repository, Site]]:
    """Each repository gives a site in turn, so that the large ones do not give them all."""
    queues = [[(one, site) for site in one.sites if site.kind == kind] for one in repositories]
    for queue in queues:
        chance.shuffle(queue)
    chance.shuffle(queues)

    while any(queues):
        yield from (queue.pop() for queue in queues if queue)


def choose(checkouts: Path, installs: Path, each: int, chance: random.Random) -> list[Slip]:
    repositories = [Repository(folder, installs / folder.name) for folder in sorted(checkouts.iterdir())]

    slips = []
    for kind in KINDS:
        of_kind: list[Slip] = []
        for repository, site in in_turns(repositories, kind, chance):
            wrong = slipped(site, chance)
            if wrong is None:
                continue

            line = site.file.read_bytes().decode().count("\n", 0, site.offset) + 1
            slip = Slip(kind, str(site.file.relative_to(checkouts)), site.offset, line, site.word, wrong)
            with made(slip, checkouts):
                if repository.is_changed(site.file):
                    of_kind.append(slip)
            if len(of_kind) == each:
                break
        slips += of_kind
    return slips


def run_without_ros(*arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
    """The install that is sourced is not the one that each repository is written for."""
    environment = {name: value for name, value in os.environ.items() if name not in ("AMENT_PREFIX_PATH", "ROS_DISTRO")}
    return subprocess.run([ROSWRIGHT, *arguments], capture_output=True, env=environment, timeout=600, check=False)


def faults(repository: Path) -> list[Diagnostic]:
    done = run_without_ros("check", repository, "--format", "json")
    if done.returncode not in (0, 1):
        raise RuntimeError(done.stderr.decode())
    return [found for found in json.loads(done.stdout)["diagnostics"] if found["severity"] != "note"]


def is_about(found: Diagnostic, slip: Slip) -> bool:
    if any(place["file"].endswith(slip.file) and place["line"] == slip.line for place in [found, *found["labels"]]):
        return True

    text = " ".join([found["message"], found["help"] or "", *found["notes"]])
    return slip.kind != "integer" and (slip.wrong in text or slip.word in text)


def rule_that_reports(slip: Slip, checkouts: Path, before: list[Diagnostic]) -> str | None:
    def identity(found: Diagnostic) -> tuple[str, str, int]:
        return found["rule"], found["file"], found["line"]

    with made(slip, checkouts):
        after = faults(checkouts / Path(slip.file).parts[0])

    # A slip renames an old finding too. And that a misspelt package is not declared is no news of the slip.
    old = set(map(identity, before))
    new = [found for found in after if identity(found) not in old and found["rule"] != "dependency-undeclared"]
    return next((found["rule"] for found in new if is_about(found, slip)), None)


def judge(slips: list[Slip], checkouts: Path) -> None:
    before: dict[str, list[Diagnostic]] = {}
    reported: collections.Counter[str] = collections.Counter()
    for slip in slips:
        repository = Path(slip.file).parts[0]
        if repository not in before:
            before[repository] = faults(checkouts / repository)

        rule = rule_that_reports(slip, checkouts, before[repository])
        reported[slip.kind] += rule is not None
        print(f"{rule or 'MISSED':26} {slip.kind:10} {slip.file}:{slip.line} {slip.word} -> {slip.wrong}", flush=True)

    for kind, count in collections.Counter(slip.kind for slip in slips).items():
        print(f"{kind:10} {reported[kind]} of {count}")
    print(f"reported: {reported.total()} of {len(slips)}, {reported.total() / len(slips):.1%} (target: 90 %)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", type=int, default=20, help="slips of each kind")
    parser.add_argument("--slips", type=Path, help="keeps the chosen slips, for the next run")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        checkouts = Path(scratch).resolve() / "checkouts"

        # Links are followed, so that no slip is ever written into the original.
        without_history = shutil.ignore_patterns(".git")
        shutil.copytree(arguments.checkouts, checkouts, ignore=without_history, ignore_dangling_symlinks=True)

        if arguments.slips and arguments.slips.exists():
            slips = [Slip(**slip) for slip in json.loads(arguments.slips.read_text())]
        else:
            slips = choose(checkouts, Path(scratch) / "installs", arguments.each, random.Random(arguments.seed))
            if arguments.slips:
                arguments.slips.write_text(json.dumps([dataclasses.asdict(slip) for slip in slips], indent=1))

        judge(slips, checkouts)


if __name__ == "__main__":
    main()
