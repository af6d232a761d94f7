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

from measure import ROSWRIGHT, area_under_curve

CORPUS = Path("target/corpus")
NODES = ["Filter", "Server"]


def revisions(random: Random) -> list[Mapping[str, float]]:
    return [
        *({"work": factor} for factor in [1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.5]),
        *({"work": factor, "only_at": random.choice([100, 500, 2000])} for factor in [1.2, 1.3, 1.4, 1.5]),
        *({"bytes": random.randint(*sizes)} for sizes in [(20_000, 40_000), (60_000, 200_000)]),
        *({key: random.randint(3, 20)} for key in ["descriptor_every", "thread_every"] * 2),
        *({"sleep": seconds} for seconds in [0.002, 0.005]),
        *[{}] * 20,
    ]


def make(half: str) -> list[tuple[Path, Path, bool]]:
    """Gives each pair, and whether it has regressed."""
    random = Random(half)
    judged = [(NODES[number % 2], f"{number}", own) for number, own in enumerate(revisions(random))]
    runs = judged + [(node, f"{node}/{number}", {}) for node in NODES for number in range(3)]
    for node, name, revision in random.sample(runs, len(runs)):
        if not (CORPUS / half / name / "run.json").exists():
            command = [ROSWRIGHT, "bench", "benches/corpus", f"--bench={node}", f"--output={CORPUS / half / name}"]
            subprocess.run(
                command, env=os.environ | {"REVISION": json.dumps(revision)}, check=True, capture_output=True
            )
    return [(CORPUS / half / node, CORPUS / half / name, bool(revision)) for node, name, revision in judged]


def score(pairs: list[tuple[Path, Path, bool]], method: str, baseline_runs: str) -> str:
    """The paper's methods get the better of the mean and the highest of their scores."""
    commands = [[ROSWRIGHT, "compare", str(old / baseline_runs), str(new), "--format=json"] for old, new, _ in pairs]
    found = [
        json.loads(subprocess.run([*own, f"--method={method}"], capture_output=True, check=False).stdout)
        for own in commands
    ]
    truths, means = (
        [own[2] for own in pairs],
        [sum(t["score"] for t in own["tests"]) / len(own["tests"]) for own in found],
    )
    areas = [
        area_under_curve(truths, own) for own in [[own["score"] for own in found], means][: 1 + (method != "phases")]
    ]
    caught, false = (
        sum(own["regression"] for own, truth in zip(found, truths) if truth == kind) for kind in (True, False)
    )
    return f"AUC {max(areas):.3f}, {caught} of 20 caught, {false} of 20 false alarms"


if __name__ == "__main__":
    for part in sys.argv[1:] or ["tuning", "held_out"]:
        made = make(part)
        for name in ["phases", "ks", "shang", "foo"]:
            print(f"{part}, {name}: {score(made, name, '')}; with one baseline run {score(made, name, '0')}")
