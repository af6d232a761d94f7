"""Whether `export --to urdf` writes the same text as the reference `xacro`, for every xacro file in a folder.

Usage: python benches/xacro_reference.py CHECKOUTS [--path FOLDER]... [--variants N]

CHECKOUTS is a folder of cloned repositories. Each file is expanded with no arguments, and then once for each of its
first N arguments that are true or false, with that one flipped. The reference comes from `pip install xacro`.
"""

import argparse
import collections
import dataclasses
import difflib
import enum
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import ROSWRIGHT

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support.xacro_reference import Reference, find_packages

BOOLEAN_ARGUMENT = re.compile(r"""<xacro:arg\s+name=["'](\w+)["']\s+default=["']([Tt]rue|[Ff]alse)["']""")
SHOWN_LINES = 12
TIMEOUT_SECONDS = 120


class Verdict(enum.Enum):
    SAME = "both expand it, to the same text"
    BOTH_REFUSE = "both refuse it"
    NOT_AT_HAND = "the reference stops at an absent package or file, and ours says that a part is not known"
    LATER_FAULT = "the reference stops at an absent package, and ours finds a fault after it"
    DIFFERENT = "MISMATCH: the texts differ"
    ONLY_REFERENCE = "MISMATCH: only the reference expands it"
    MISSED_FAULT = "MISMATCH: only the reference refuses it"


@dataclasses.dataclass
class Export:
    text: str | None
    messages: str


def variants(file: Path, limit: int) -> Iterator[dict[str, str]]:
    yield {}
    defaults = dict(BOOLEAN_ARGUMENT.findall(file.read_text(errors="replace")))
    for name, default in list(defaults.items())[:limit]:
        yield {name: "false" if default.lower() == "true" else "true"}


def export(file: Path, arguments: dict[str, str], paths: list[Path]) -> Export:
    words = [f"{name}:={value}" for name, value in arguments.items()]
    words += [f"--path={path}" for path in paths]

    with tempfile.TemporaryDirectory() as folder:
        command = [ROSWRIGHT, "export", "--to", "urdf", str(file), *words, "-o", folder]
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=False)
        texts = [written.read_text() for written in Path(folder).iterdir()]
    return Export(texts[0] if texts and done.returncode == 0 else None, done.stdout + done.stderr)


def compare(file: Path, arguments: dict[str, str], reference: Reference, paths: list[Path]) -> Verdict:
    theirs = reference.expand(file, arguments)
    ours = export(file, arguments, paths)
    is_fault = ours.text is None and re.search(r"urdf-invalid|too-large", ours.messages) is not None

    if theirs.text is not None and theirs.text == ours.text:
        return Verdict.SAME
    if theirs.text is None and is_fault and not theirs.lacks_package:
        return Verdict.BOTH_REFUSE
    if (theirs.lacks_package or "No such file" in theirs.error) and ours.text is None and not is_fault:
        return Verdict.NOT_AT_HAND

    if theirs.text is not None and ours.text is not None:
        verdict = Verdict.DIFFERENT
        details = list(difflib.unified_diff(theirs.text.splitlines(), ours.text.splitlines(), n=0, lineterm=""))
    elif theirs.lacks_package and is_fault:
        verdict = Verdict.LATER_FAULT
        details = ours.messages.splitlines()
    else:
        verdict = Verdict.MISSED_FAULT if theirs.text is None else Verdict.ONLY_REFERENCE
        details = [theirs.error, *ours.messages.splitlines()]

    print(verdict.value, file, arguments, *details[:SHOWN_LINES], sep="\n    ", flush=True)
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", type=Path)
    parser.add_argument("--path", type=Path, action="append", default=[], help="further packages")
    parser.add_argument("--variants", type=int, default=8)
    options = parser.parse_args()

    paths = [path.resolve() for path in [options.checkouts, *options.path]]
    reference = Reference(find_packages(paths))
    files = sorted(paths[0].rglob("*.xacro"))
    if not files:
        sys.exit(f"there is no xacro file in {paths[0]}; links to folders are not followed")

    plain: collections.Counter[Verdict] = collections.Counter()
    flipped: collections.Counter[Verdict] = collections.Counter()
    for file in files:
        for arguments in variants(file, options.variants):
            counts = flipped if arguments else plain
            counts[compare(file, arguments, reference, paths)] += 1

    print(f"\n{len(files)} files\n{'plain':>7} {'flipped':>8}")
    for verdict in Verdict:
        print(f"{plain[verdict]:7} {flipped[verdict]:8}  {verdict.value}")
    sys.exit(any(verdict.value.startswith("MISMATCH") for verdict in plain + flipped))


if __name__ == "__main__":
    main()
