"""`plan` against breadth-first search, and its PDDL against other planners and a validator."""

import collections
import os

import pytest
from support.hospitals import hospital
from support.planners import enhsp, fast_downward, is_valid
from support.random_domain import Domain
from support.tool import BINARY, ROOT, as_json, roswright

HOSPITAL = [ROOT / "examples/hospital", "--scene", "Morning"]


def test_a_plan_is_found_exactly_when_search_finds_one(tmp_path):
    model = tmp_path / "m.rw"
    outcomes = collections.Counter()

    for seed in range(int(os.environ.get("SEEDS", "300"))):
        domain = Domain(seed)
        model.write_text(domain.text())
        plan = as_json("plan", model, "--task", "G(a)", status=0 if domain.has_plan() else 1)
        outcomes[plan["status"]] += 1
        if plan["status"] != "planned":
            continue

        state = domain.start
        for step in plan["steps"]:
            state = domain.after(state, step["action"], step["arguments"])
            assert state is not None, f"seed {seed}: the precondition of {step} does not hold"
        assert domain.is_goal(state), seed

        # A planner that is named has no search to fall back on, so this tests the translation.
        roswright("plan", model, "--task", "G(a)", "--planner", f"{BINARY} solve-pddl")

        # The outside validator is slow, so it gets only the first plans.
        if outcomes["planned"] <= 12:
            roswright("export", model, "--to", "pddl", "--task", "G(a)", "-o", tmp_path / str(seed))
            assert is_valid(tmp_path / str(seed)), seed

    assert set(outcomes) == {"planned", "impossible", "already_satisfied"}
    assert min(outcomes.values()) > 30


@pytest.mark.parametrize("task", ["Deliver(linen, room_1)", "Guide(visitor, room_2)", "Follow(visitor)"])
def test_enhsp_solves_the_hospital_and_our_plans_are_valid(tmp_path, task):
    assert as_json("plan", *HOSPITAL, "--task", task, "--planner", enhsp())["status"] == "planned"

    roswright("export", *HOSPITAL, "--task", task, "--to", "pddl", "-o", tmp_path)
    problems = len(list(tmp_path.glob("problem-*")))
    assert problems > 0
    assert all(is_valid(tmp_path, number) for number in range(1, problems + 1))

    # The validator can refuse: this plan lacks its first step.
    plan = tmp_path / "plan-1.txt"
    plan.write_text(plan.read_text().partition("\n")[2])
    assert not is_valid(tmp_path)


def test_fast_downward_solves_it_without_numbers(tmp_path):
    text, task = hospital(50, has_battery=False)
    (tmp_path / "m.rw").write_text(text)

    plan = as_json("plan", tmp_path / "m.rw", "--task", task, "--planner", fast_downward())
    assert plan["steps"][-1]["action"] == "drop"


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--planner", "sh -c 'sleep 60' --", "--time-limit", "300ms"], "out_of_time", "may still exist"),
        (["--planner", "sh -c 'echo \"(move dock room_1)\"' --"], "unknown", "`Ward.adjacent(dock, room_1)`"),
        (
            ["--planner", "python -c 'x = b\"x\" * 10**8; import time; time.sleep(9)'", "--memory-limit", "50MB"],
            "unknown",
            "50 MB",
        ),
    ],
)
def test_a_planner_is_not_trusted(options, status, words):
    goal = as_json("plan", *HOSPITAL, "--task", "IsAt(room_1)", *options, status=1)["goals"][0]
    assert goal["status"] == status
    assert words in goal["message"]


def test_the_planners_own_switches_do_nothing(monkeypatch, tmp_path):
    """`ferroplan`, the embedded planner, reads `FF_*` variables."""
    text, task = hospital(50, has_battery=True)
    (tmp_path / "m.rw").write_text(text)
    plain = as_json("plan", tmp_path / "m.rw", "--task", task)

    monkeypatch.setenv("FF_TIME_LIMIT", "0.000001")
    assert as_json("plan", tmp_path / "m.rw", "--task", task) == plain
