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
from support.live import HERE, named, tool
from support.messages import examples, literal
from support.ros import eventually
from support.tool import ROOT, as_json, roswright


def peer(**plan):
    return json.dumps(f"{sys.executable} {HERE}/peer.py '{json.dumps({'name': 'peer', **plan})}'")


def bench(folder, text, *options, status=0):
    (folder / "b.rw").write_text(f"bench B {{\n{text}\n}}")
    return as_json("bench", folder / "b.rw", "-o", folder / "run", *options, status=status)


def test_a_kilohertz_and_large_images_arrive(tmp_path):
    listener = peer(subscribe=[{"name": "fast", "depth": 1000}], report_every=1)
    viewer = peer(name="viewer", subscribe=[{"name": "image", "image": 1}], report_every=1)
    run = bench(
        tmp_path,
        f"""start listener: {listener}, start viewer: {viewer}
        phase fast {{ during 3 s {{ at 1 kHz {{ send "/fast": std_msgs/String }} }}, sleep 200 ms }}
        phase large {{ during 10 s {{ at 10 Hz {{ send "/image": sensor_msgs/Image {{ data: [7; 1 MB] }} }} }}, sleep 300 ms }}""",
    )
    heard = [(tmp_path / f"run/logs/main/{name}.log").read_text().count("heard") for name in ("listener", "viewer")]
    assert (run["segments"][0]["loads"][0]["achieved_hz"], heard) == (
        approx(1000, rel=0.01),
        approx([3000, 100], rel=0.01),
    )


def test_every_common_type_goes_both_ways(tmp_path):
    steps = [
        f'send "/in_{number}": {name} {literal(message)}\nawait "/out_{number}": {name} {literal(message)}'
        for number, (name, message) in enumerate(examples())
    ]
    run = bench(
        tmp_path, f'start echo: "{sys.executable} {HERE}/messages.py"\nphase all {{\n' + "\n".join(steps) + "\n}"
    )
    assert len(run["segments"][0]["responses_ms"]) == len(steps) > 130


def test_each_kind_of_action(tmp_path):
    run = bench(
        tmp_path,
        f"""start server: {peer(serve="reset", action="count", subscribe=[{"name": "chatter"}, {"name": "tick"}])}
        fixture cyclone: "{sys.executable} {HERE}/cyclone_peer.py $ROS_DOMAIN_ID 100 1 0"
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
    assert {name: len(own) for name, own in calls["responses_ms"].items()} == {"/reset": 3, "/switch": 1, "/count": 1}
    assert (
        min(calls["responses_ms"]["/reset"]) > 30 and calls["messages"]["/tick"] >= 3 and bag["messages"]["/tick"] <= 1
    )
    recorded = named(as_json("graph", ROOT / "tests/stored/recording-1")["topics"], "/chatter")["messages"]
    assert (bag["messages"]["/chatter"], (tmp_path / "said").read_text()) == (recorded, "3 a'; b\n")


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
    node = json.loads(peer(subscribe=[{"name": "a"}], report_every=10**9))
    command = f"echo $$ > pid; setsid sh -c 'trap \"\" INT TERM; echo $$ > orphan; exec sleep 100' & exec {node}"
    (tmp_path / "b.rw").write_text(
        f'bench B {{ start node: {json.dumps(command)}, phase p {{ run "touch begun", {steps} }} }}'
    )
    runner = tool(ros, "bench", tmp_path / "b.rw", "-o", tmp_path / "run")
    eventually((tmp_path / "begun").exists)
    status = runner.end(stop) if stop else runner.popen.wait(60)
    pids = [int((tmp_path / name).read_text()) for name in ("pid", "orphan")]
    eventually(lambda: not any(map(psutil.pid_exists, pids)), timeout=10 if stop == signal.SIGKILL else 0)
    if stop != signal.SIGKILL:
        assert (status, (problem or "wrote") in runner.output) == (int(bool(problem)), True)
        roswright("compare", tmp_path / "run", tmp_path / "run", status=2 if problem else 0)


def test_a_heavier_revision_that_leaks_is_named(tmp_path, browser, monkeypatch):
    for name, revision in [("old", {}), ("new", {"work": 2.5, "only_at": 500, "descriptor_every": 5})]:
        monkeypatch.setenv("REVISION", json.dumps(revision))
        roswright("bench", ROOT / "benches/corpus", "--bench=Filter", "-o", tmp_path / name, "--revision", f"<{name}>")
    arguments = ["compare", tmp_path, tmp_path / "new", "--previous", 1]
    found = {(own["metric"], own["place"]) for own in as_json(*arguments, status=1)["tests"] if own["regression"]}
    assert found >= {("cpu_percent", "main/scanning, rate = 40 Hz, items = 500"), ("growth_of_open_fds", "main")}
    suite = ElementTree.fromstring(roswright(*arguments, "--format=junit", status=1).stdout)
    assert int(suite.get("failures")) == len(suite.findall("*/failure")) == len(found)
    assert as_json(*arguments, "--method=ks", status=1)["score"] > 0.9
    assert all(as_json(*arguments, "--method", method, status=None)["tests"] for method in ("shang", "foo"))
    page = browser.new_page()
    page.set_content(roswright(*arguments, "--format=html", status=1).stdout)
    assert page.locator("svg").count() > 10 and "<old>" in page.inner_text("table")


def test_a_run_of_the_first_format_opens_and_another_host_is_named(tmp_path):
    stored = ROOT / "tests/stored/run-1"
    copy = shutil.copytree(stored, tmp_path / "copy")
    run = json.loads((copy / "run.json").read_text())
    (copy / "run.json").write_text(json.dumps(run | {"host": run["host"] | {"cores": os.cpu_count() + 99}}))
    found = as_json("compare", stored, copy)
    assert len(found["tests"]) > 10 and "hosts differ" in found["warnings"][0]
    (copy / "run.json").write_text(json.dumps(run | {"version": 99}))
    assert "newer Roswright" in roswright("compare", stored, copy, status=2).stderr
