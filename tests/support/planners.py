"""Outside planners, as commands for `--planner`, and an outside validator."""

import importlib.util
import shlex
import sys
from pathlib import Path

from unified_planning.engines import SequentialPlanValidator
from unified_planning.io import PDDLReader

from .tool import needs_program


def file_in_package(package, pattern):
    return next(Path(importlib.util.find_spec(package).origin).parent.rglob(pattern))


def fast_downward():
    driver = file_in_package("up_fast_downward", "fast-downward.py")
    return shlex.join([sys.executable, str(driver), "--alias", "lama-first"])


def enhsp():
    jar = file_in_package("up_enhsp", "*.jar")
    return shlex.join([needs_program("java"), "-jar", str(jar)]) + " -o {domain} -f {problem} -planner sat-hmrphj"


def is_valid(folder, number=1):
    """Whether a plan that `export --to pddl` has written solves its problem."""
    reader = PDDLReader()
    problem = reader.parse_problem(str(folder / "domain.pddl"), str(folder / f"problem-{number}.pddl"))
    plan = reader.parse_plan(problem, str(folder / f"plan-{number}.txt"))
    return bool(SequentialPlanValidator().validate(problem, plan).status)
