"""Makes a corpus of runs in target/corpus, and scores each method of `compare` on its two halves.

Each half has 20 regressed and 20 unchanged revisions, in random order, and three baseline runs of each node.
An argument picks one half: `tuning` or `held_out`.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from measure import ROSWRIGHT, area_under_curve

CORPUS = Path("target/corpus")
NODES = ["Filter", "Server"]


class Pair(NamedTuple):
    # A folder that holds the runs `0`, `1` and `2`.
    baselines: Path
    revision: Path
    has_regressed: bool


def revisions(random: Random) -> list[Mapping[str, float]]:
    """What the nodes of `benches/corpus` read from REVISION. An empty one changes nothing."""
    return [
        *({"work": factor} for factor in [1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.5]),
        *({"work": factor, "only_at": random.choice([100, 500, 2000])} for factor in [1.2, 1.3, 1.4, 1.5]),
        *({"bytes": random.randint(*sizes)} for sizes in [(20_000, 40_000), (60_000, 200_000)]),
        *({key: random.randint(3, 20)} for key in ["descriptor_every", "thread_every"] * 2),
        *({"sleep": seconds} for seconds in [0.002, 0.005]),
        *[{}] * 20,
    ]


def make_corpus(half: str) -> list[Pair]:
    """Makes the runs that are not there yet."""
    random = Random(half)
    judged = [(NODES[number % 2], f"{number}", revision) for number, revision in enumerate(revisions(random))]
    runs = judged + [(node, f"{node}/{number}", {}) for node in NODES for number in range(3)]

    # In random order, a drift in the host's speed cannot pass for a regression.
    for node, name, revision in random.sample(runs, len(runs)):
        if not (CORPUS / half / name / "run.json").exists():
            command = [ROSWRIGHT, "bench", "benches/corpus", f"--bench={node}", f"--output={CORPUS / half / name}"]
            environment = os.environ | {"REVISION": json.dumps(revision)}
            subprocess.run(command, env=environment, check=True, capture_output=True)

    return [Pair(CORPUS / half / node, CORPUS / half / name, bool(revision)) for node, name, revision in judged]


def compare(old: Path, new: Path, method: str) -> Any:
    command = [ROSWRIGHT, "compare", str(old), str(new), "--format=json", f"--method={method}"]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def score(pairs: list[Pair], method: str, baseline_run: str = "") -> str:
    """Compares with all baseline runs, unless `baseline_run` names one."""
    reports = [compare(pair.baselines / baseline_run, pair.revision, method) for pair in pairs]
    truths = [pair.has_regressed for pair in pairs]

    # The paper's methods get the better of the mean and the highest of their scores.
    area = area_under_curve(truths, [report["score"] for report in reports])
    if method != "phases":
        means = [sum(test["score"] for test in report["tests"]) / len(report["tests"]) for report in reports]
        area = max(area, area_under_curve(truths, means))

    flagged = [truth for truth, report in zip(truths, reports) if report["regression"]]
    return f"AUC {area:.3f}, {flagged.count(True)} of 20 caught, {flagged.count(False)} of 20 false alarms"


def main() -> None:
    for half in sys.argv[1:] or ["tuning", "held_out"]:
        pairs = make_corpus(half)
        for method in ["phases", "ks", "shang", "foo"]:
            print(f"{half}, {method}: {score(pairs, method)}; with one baseline run {score(pairs, method, '0')}")


if __name__ == "__main__":
    main()
