"""From model to validated plan, against Fast Downward and ENHSP on the exported PDDL alone."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

from measure import ROSWRIGHT, side_by_side
from support.hospitals import hospital
from support.planners import enhsp, fast_downward


def count_steps(plan_command: list[str]) -> int:
    return len(json.loads(subprocess.check_output(plan_command))["steps"])


def compare(waypoints: int, has_battery: bool, folder: Path) -> str:
    text, task = hospital(waypoints, has_battery)
    (folder / "m.rw").write_text(text)
    common = [str(folder / "m.rw"), "--task", task, "--time-limit", "2min", "--memory-limit", "8000MB"]
    subprocess.run([ROSWRIGHT, "export", *common, "--to=pddl", "-o", folder], check=True, capture_output=True)

    # Fast Downward has no numeric fluents.
    planner = enhsp() if has_battery else fast_downward()
    our_command = [ROSWRIGHT, "plan", *common, "--format=json"]
    lengths = [count_steps(our_command), count_steps([*our_command, "--planner", planner])]

    template = planner if has_battery else planner + " {domain} {problem}"
    their_words = shlex.split(template.format(domain="domain.pddl", problem="problem-1.pddl"))
    their_command = ["env", "-C", str(folder), *their_words]
    ours, theirs = (cost.seconds for cost in side_by_side([our_command, their_command], rounds=1))

    return (
        f"{ours:.3f} s against {theirs:.2f} s, {ours / theirs:.2f} (target: 0.5); steps {lengths} (target: 1.2 times)"
    )


if __name__ == "__main__":
    for size, battery in [(50, False), (500, False), (50, True), (500, True)]:
        with tempfile.TemporaryDirectory() as name:
            print(f"{size} waypoints, {'ENHSP' if battery else 'lama-first'}: {compare(size, battery, Path(name))}")
