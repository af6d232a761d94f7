"""From model to validated plan, against Fast Downward and ENHSP on the exported PDDL alone."""

import json
import shlex
import subprocess
import tempfile
from pathlib import Path

from measure import ROSWRIGHT, side_by_side
from support.hospitals import hospital
from support.planners import enhsp, fast_downward


def compare(waypoints: int, has_battery: bool, folder: Path) -> str:
    text, task = hospital(waypoints, has_battery)
    (folder / "m.rw").write_text(text)
    common = [str(folder / "m.rw"), "--task", task, "--time-limit", "2min", "--memory-limit", "8000MB"]
    subprocess.run([ROSWRIGHT, "export", *common, "--to=pddl", "-o", folder], check=True, capture_output=True)
    ours, planner = [ROSWRIGHT, "plan", *common, "--format=json"], enhsp() if has_battery else fast_downward()
    lengths = [len(json.loads(subprocess.check_output(own))["steps"]) for own in (ours, [*ours, "--planner", planner])]
    command = planner if has_battery else planner + " {domain} {problem}"
    theirs = ["env", "-C", str(folder), *shlex.split(command.format(domain="domain.pddl", problem="problem-1.pddl"))]
    own, other = (cost.seconds for cost in side_by_side([ours, theirs], 1))
    return f"{own:.3f} s against {other:.2f} s, {own / other:.2f} (target: 0.5); steps {lengths} (target: 1.2 times)"


if __name__ == "__main__":
    for size, battery in [(50, False), (500, False), (50, True), (500, True)]:
        with tempfile.TemporaryDirectory() as name:
            print(f"{size} waypoints, {'ENHSP' if battery else 'lama-first'}: {compare(size, battery, Path(name))}")
