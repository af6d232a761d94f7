"""How much of public repositories is understood, and how many faults are reported in them.

Usage: python benches/understanding.py CHECKOUTS

Each repository is read alone, with no ROS install.
"""

import argparse
import collections
import json
import re
from pathlib import Path
from typing import Any

from slips import launch_files, run_without_ros

# They have no topics to speak of.
HELPER_PROGRAMS = r"spawn|^create$|component_container"


def as_json(*arguments: str | Path) -> dict[str, Any]:
    """Empty where the command prints nothing, as `graph` does after an error."""
    printed = run_without_ros(*arguments, "--format", "json").stdout
    return dict(json.loads(printed)) if printed else {}


def count_launch_files(repository: Path, counts: collections.Counter[str]) -> None:
    for file in launch_files(repository):
        diagnostics = as_json("check", file, "--path", repository).get("diagnostics", [])
        counts["launch files"] += 1
        counts["unresolved"] += any(found["rule"] == "launch-unresolved" for found in diagnostics)


def count_nodes(graph: dict[str, Any], counts: collections.Counter[str]) -> None:
    channels = graph["topics"] + graph["services"] + graph["actions"]
    sides = ("publishers", "subscriptions", "servers", "clients")
    with_endpoints = {endpoint["node"] for channel in channels for side in sides for endpoint in channel.get(side, [])}

    for node in graph["nodes"]:
        if not re.search(HELPER_PROGRAMS, node["executable"] or ""):
            counts["nodes"] += 1
            counts["with endpoints"] += node["name"] in with_endpoints


def measure(repository: Path) -> collections.Counter[str]:
    report = as_json("check", repository)
    counts = collections.Counter(found["severity"] for found in report["diagnostics"])
    count_launch_files(repository, counts)

    for system in report["systems"]:
        if graph := as_json("graph", repository, "--system", system["name"]):
            count_nodes(graph, counts)
        else:
            counts["nodes"] += system["nodes"]
    return counts


def show(name: str, counts: collections.Counter[str]) -> None:
    print(
        f"{name:30} unresolved {counts['unresolved']} of {counts['launch files']} launch files; "
        f"endpoints in {counts['with endpoints']} of {counts['nodes']} nodes; "
        f"{counts['error']} errors, {counts['warning']} warnings",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", type=Path)

    total: collections.Counter[str] = collections.Counter()
    for repository in sorted(parser.parse_args().checkouts.iterdir()):
        counts = measure(repository.resolve())
        show(repository.name, counts)
        total += counts
    show("all", total)


if __name__ == "__main__":
    main()
