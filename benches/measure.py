"""Runs commands in turns, so that a change in the machine's load hits each alike."""

import dataclasses
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROSWRIGHT = os.environ.get("ROSWRIGHT", "target/release/roswright")
Command = Sequence[str | Path]


@dataclasses.dataclass
class Cost:
    seconds: float
    megabytes: float


def chosen_parts(parts: Sequence[Callable[..., object]]) -> list[Callable[..., object]]:
    """The functions that the command line names, or else all."""
    names = [part.__name__ for part in parts]
    chosen = sys.argv[1:] or names
    if not set(chosen) <= set(names):
        sys.exit(f"the parts are {', '.join(names)}")
    return [part for part in parts if part.__name__ in chosen]


def cpu_nanoseconds(pid: int) -> int:
    """The time on a CPU of all the process's threads. `schedstat` is finer than the ticks of `stat`."""
    return sum(int(thread.read_text().split()[0]) for thread in Path(f"/proc/{pid}/task").glob("*/schedstat"))


def once(command: Command) -> Cost:
    """GNU time reads the memory, because a child of Python starts with Python's own peak."""
    start = time.perf_counter()
    done = subprocess.run(
        ["time", "-qf", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return Cost(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1000)


def side_by_side(commands: Sequence[Command], rounds: int) -> list[Cost]:
    """The medians, after one round that warms the caches."""
    table = [[once(command) for command in commands] for _ in range(rounds + 1)][1:]
    return [
        Cost(statistics.median(cost.seconds for cost in column), statistics.median(cost.megabytes for cost in column))
        for column in zip(*table)
    ]


def area_under_curve(truths: Sequence[bool], scores: Sequence[float]) -> float:
    from sklearn.metrics import roc_auc_score

    return float(roc_auc_score(truths, scores))
