"""`bench` with real nodes, and `compare`."""

import json
import os
import shutil
import signal
import sys
from xml.etree import ElementTree

import psutil
import pytest
from pytest import approx
from support.live import SUPPORT, named, start_roswright
from support.messages import examples, literal
from support.ros import eventually
from support.tool import ROOT, as_json, roswright


def peer_command(**plan):
    argument = json.dumps({"name": "peer", **plan})
    return f"{sys.executable} {SUPPORT}/peer.py '{argument}'"


def bench(folder, text):
    """Runs a bench with this body, and returns the run."""
    (folder / "b.rw").write_text(f"bench B {{\n{text}\n}}")
    return as_json("bench", folder / "b.rw", "-o", folder / "run")


def test_a_kilohertz_and_large_images_arrive(tmp_path):
    listener = peer_command(subscribe=[{"name": "fast", "depth": 1000}], report_every=1)
    viewer = peer_command(name="viewer", subscribe=[{"name": "image", "image": 1}], report_every=1)
    run = bench(
        tmp_path,
        f"""start listener: {json.dumps(listener)}, start viewer: {json.dumps(viewer)}
        phase fast {{ during 3 s {{ at 1 kHz {{ send "/fast": std_msgs/String }} }}, sleep 200 ms }}
        phase large {{ during 10 s {{ at 10 Hz {{ send "/image": sensor_msgs/Image {{ data: [7; 1 MB] }} }} }}, sleep 300 ms }}""",
    )

    heard = [(tmp_path / f"run/logs/main/{name}.log").read_text().count("heard") for name in ("listener", "viewer")]
    assert run["segments"][0]["loads"][0]["achieved_hz"] == approx(1000, rel=0.01)
    assert heard == approx([3000, 100], rel=0.01)


def test_every_common_type_goes_both_ways(tmp_path):
    """The node of `messages.py` answers only if rclpy has decoded the values that were sent."""
    steps = [
        f'send "/in_{number}": {name} {literal(message)}\nawait "/out_{number}": {name} {literal(message)}'
        for number, (name, message) in enumerate(examples())
    ]
    phase = "\n".join(steps)

    run = bench(tmp_path, f'start echo: "{sys.executable} {SUPPORT}/messages.py"\nphase all {{\n{phase}\n}}')

    assert len(run["segments"][0]["responses_ms"]) == len(steps) > 130


def test_each_kind_of_action(tmp_path):
    server = peer_command(serve="reset", action="count", subscribe=[{"name": "chatter"}, {"name": "tick"}])
    run = bench(
        tmp_path,
        f"""start server: {json.dumps(server)}
        fixture cyclone: "{sys.executable} {SUPPORT}/cyclone_peer.py $ROS_DOMAIN_ID 100 1 0"
        table {{ row {{ times: 3, word: "a'; b" }} }}
        phase calls {{
          background {{ repeat {{ send "/tick": std_msgs/String, sleep 20 ms }} }}
          parallel {{
            repeat times {{ call "/reset": std_srvs/srv/Trigger }}
            sequence {{ call "/switch": std_srvs/srv/SetBool, call "/count": test_msgs/action/Fibonacci {{ order: 3 }} }}
          }}
          run "echo $times \\"$word\\" > said"
        }}
        phase bag {{ within 5 s {{ replay "{ROOT}/tests/stored/healthy-1" {{ speed: 1000, topics: "/roswright/graph" }} }}
          replay "{ROOT}/tests/stored/recording-1" {{ speed: 4, topics: ["/chatter"] }}, sleep 100 ms }}""",
    )
    calls, bag = run["segments"]

    call_counts = {name: len(times) for name, times in calls["responses_ms"].items()}
    assert call_counts == {"/reset": 3, "/switch": 1, "/count": 1}
    assert min(calls["responses_ms"]["/reset"]) > 30
    assert (tmp_path / "said").read_text() == "3 a'; b\n"

    # A background block ends with its phase.
    assert calls["messages"]["/tick"] >= 3
    assert bag["messages"]["/tick"] <= 1

    recorded = named(as_json("graph", ROOT / "tests/stored/recording-1")["topics"], "/chatter")["messages"]
    assert bag["messages"]["/chatter"] == recorded


@pytest.mark.parametrize(
    ("steps", "stop", "problem"),
    [
        ("sleep 300 ms", None, None),
        ('run "kill $(cat pid)", sleep 20 s', None, "`node` has ended"),
        ('within 200 ms { await "/never": std_msgs/Empty }', None, "has not ended within 200 ms"),
        ('during 1 s { at 2000 kHz { send "/a": std_msgs/String } }', None, "the load was"),
        ("sleep 60 s", signal.SIGINT, "interrupted"),
        ("sleep 60 s", signal.SIGKILL, None),
    ],
    ids=["success", "lost-node", "time-out", "missed-load", "ctrl-c", "crash"],
)
def test_no_process_is_left_behind(ros, tmp_path, steps, stop, problem):
    # Beside the node runs an orphan, which has left its session and ignores SIGINT and SIGTERM.
    node = peer_command(subscribe=[{"name": "a"}], report_every=10**9)
    command = f"echo $$ > pid; setsid sh -c 'trap \"\" INT TERM; echo $$ > orphan; exec sleep 100' & exec {node}"
    (tmp_path / "b.rw").write_text(
        f'bench B {{ start node: {json.dumps(command)}, phase p {{ run "touch begun", {steps} }} }}'
    )

    runner = start_roswright(ros, "bench", tmp_path / "b.rw", "-o", tmp_path / "run")
    eventually((tmp_path / "begun").exists)
    status = runner.end(stop) if stop else runner.popen.wait(60)

    # Only a killed runner may end before the processes that it has started.
    pids = [int((tmp_path / name).read_text()) for name in ("pid", "orphan")]
    eventually(lambda: not any(map(psutil.pid_exists, pids)), timeout=10 if stop == signal.SIGKILL else 0)

    if stop != signal.SIGKILL:
        assert status == (1 if problem else 0)
        assert (problem or "wrote") in runner.output
        roswright("compare", tmp_path / "run", tmp_path / "run", status=2 if problem else 0)


def test_a_heavier_revision_that_leaks_is_named(tmp_path, browser, monkeypatch):
    for name, revision in [("old", {}), ("new", {"work": 2.5, "only_at": 500, "descriptor_every": 5})]:
        monkeypatch.setenv("REVISION", json.dumps(revision))
        roswright("bench", ROOT / "benches/corpus", "--bench=Filter", "-o", tmp_path / name, "--revision", f"<{name}>")
    arguments = ["compare", tmp_path, tmp_path / "new", "--previous", 1]

    tests = as_json(*arguments, status=1)["tests"]
    regressions = {(test["metric"], test["place"]) for test in tests if test["regression"]}
    assert ("cpu_percent", "main/scanning, rate = 40 Hz, items = 500") in regressions
    assert ("growth_of_open_fds", "main") in regressions

    suite = ElementTree.fromstring(roswright(*arguments, "--format=junit", status=1).stdout)
    assert int(suite.get("failures")) == len(suite.findall("*/failure")) == len(regressions)

    assert as_json(*arguments, "--method=ks", status=1)["score"] > 0.9
    for method in ["shang", "foo"]:
        assert as_json(*arguments, "--method", method, status=None)["tests"], method

    page = browser.new_page()
    page.set_content(roswright(*arguments, "--format=html", status=1).stdout)
    assert page.locator("svg").count() > 10
    assert "<old>" in page.inner_text("table")


def test_a_run_of_the_first_format_opens_and_another_host_is_named(tmp_path):
    stored = ROOT / "tests/stored/run-1"
    copy = shutil.copytree(stored, tmp_path / "copy")
    run = json.loads((copy / "run.json").read_text())

    (copy / "run.json").write_text(json.dumps(run | {"host": run["host"] | {"cores": os.cpu_count() + 99}}))
    report = as_json("compare", stored, copy)
    assert len(report["tests"]) > 10
    assert "hosts differ" in report["warnings"][0]

    (copy / "run.json").write_text(json.dumps(run | {"version": 99}))
    assert "newer Roswright" in roswright("compare", stored, copy, status=2).stderr
