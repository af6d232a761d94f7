"""`learn`, `detect`, `predict` and `dataset`, on the nodes of `examples/behaviours`."""

import csv
import json
import re
import sys
import wave

import numpy
import pympi
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from pytest import approx
from rosbags.highlevel import AnyReader
from std_msgs.msg import String
from support.live import Windows, named, talker, tool
from support.ros import eventually
from support.tool import ROOT, as_json, roswright

EXAMPLE, HEALTHY = ROOT / "examples/behaviours", ROOT / "tests/stored/healthy-1"
STORED_MODEL = ROOT / "tests/stored/model-1.json"


def table(recording, folder, file):
    roswright("dataset", "export", recording, "-o", folder)
    return list(csv.DictReader((folder / file).open(newline="")))


def test_faults_are_found_live_as_they_are_offline_and_a_new_load_is_none(ros, tmp_path):
    ros.start(None, sys.executable, EXAMPLE / "nodes.py", "constant_input")
    switch = ros.publisher(String, "/roswright/faults")
    talker(ros, topic="scan", rate=15, size=4000)
    assert tool(ros, "monitor", "--duration=47s", "--times-only", "--record", tmp_path / "healthy").popen.wait(70) == 0
    model = tmp_path / "model.json"
    roswright("learn", tmp_path / "healthy", "-o", model)
    statuses = ros.listen(DiagnosticArray, "/diagnostics", 10)
    monitor = Windows(ros, "--expect", model, "--times-only", "--record", tmp_path / "faulty")

    def said(text):
        return lambda window: any(text in own["message"] for own in window["findings"])

    monitor.until(lambda window: named(window["nodes"], "/constant_input").get("expected_cpu_high_percent"))
    for fault, words in [
        ("unthrottled", "has cpu_percent at"),
        ("descriptor_leak", "leaks: open_fds"),
        ("sleep", "reaction_ms"),
    ]:
        switch.publish(String(data=f"constant_input:{fault}"))
        monitor.until(said(words))
    eventually(
        lambda: any("cpu_percent" in own.message and own.level == b"\2" for one in statuses for own in one.status)
    )
    switch.publish(String())
    talker(ros, "flood", "scan", rate=60, size=4000)
    monitor.until(said("unlike any in training"))
    monitor.until(lambda _: True)
    monitor.process.end()
    assert named(monitor.all()[-1]["nodes"], "/constant_input")["alarms"] == 0
    offline = as_json("detect", model, tmp_path / "faulty", "--scores", status=1)
    live = [named(own["nodes"], "/constant_input").get("degradation_score") for own in monitor.all()]
    scores = [max(own["resources"], own["timing"]) for own in offline["scores"] if own["node"] == "/constant_input"]
    assert scores == approx([own for own in live if own is not None][: len(scores)], abs=1e-5) and len(scores) > 20
    assert {own["kind"] for own in offline["alarms"]} == {"resources", "leak", "timing"} and offline["unknown_load"]


def test_the_load_is_learned_and_becomes_a_cost(tmp_path):
    report = named(as_json("learn", HEALTHY, "-o", tmp_path / "m.json")["nodes"], "/constant_input")["metrics"]
    assert max(own for method, own in report["cpu_percent"]["rrse"].items() if method != "mean") < 0.7
    assert report["threads"]["is_constant"] and report["cpu_percent"]["rrse"]["mean"] >= 1
    low, high, far = (
        as_json("predict", STORED_MODEL, f"--rate=scan={rate}Hz", "--node=constant_input")["nodes"][0]
        for rate in (7, 20, 200)
    )
    assert high["cpu_percent"] > 1.7 * low["cpu_percent"] and (high["unknown_load"], far["unknown_load"]) == (
        False,
        True,
    )
    (tmp_path / "s.rw").write_text(
        "external node Lidar { publish scan: std_msgs/String { rate: 20 Hz } }\nnode Filter { subscribe scan: std_msgs/String }\n"
        "system S { host h { cores: 1 }, instance lidar: Lidar, instance constant_input: Filter { on: h } }"
    )
    budgets = roswright("check", tmp_path / "s.rw", "--costs", STORED_MODEL, "--budgets").stdout
    assert approx(high["cpu_percent"], abs=0.6) in [float(own) for own in re.findall(r"([\d.]+) ?%", budgets)], budgets
    assert as_json("detect", STORED_MODEL, HEALTHY)["alarms"] == []
    assert (
        "too little data"
        in roswright("learn", ROOT / "tests/stored/recording-1", "-o", tmp_path / "x", status=2).stderr
    )
    roswright("learn", HEALTHY, "-o", tmp_path / "m.json", status=2)


def test_a_schedule_is_ground_truth_in_the_recording(ros, tmp_path):
    monitor = Windows(ros, "--times-only", "--record", tmp_path / "bag")
    times = ["--offset=1s", "--slice=2s", "--active=1s", "--pause=500ms", "--duration=6s"]
    assert tool(ros, "dataset", "schedule", "=a", "<b>", *times, "--seed=1").wait() == 0
    monitor.process.end()
    faults = table(tmp_path / "bag", tmp_path / "csv", "annotations.csv")
    assert {own["text"]: float(own["end_s"]) - float(own["start_s"]) for own in faults} == approx(
        {"'=a": 1, "<b>": 1}, abs=0.15
    )
    roswright("dataset", "export", tmp_path / "bag", "--to=elan", "-o", tmp_path / "elan")
    project = pympi.Eaf(str(tmp_path / "elan/recording.eaf"), suppress_version_warning=True)
    assert sorted(own[2] for own in project.get_annotation_data_for_tier("faults")) == ["<b>", "=a"]
    project.add_tier("notes")
    project.add_annotation("notes", 2000, 2500, "Tür")
    project.to_file(str(tmp_path / "notes.eaf"))
    roswright("dataset", "merge", tmp_path / "bag", tmp_path / "notes.eaf", "--offset=-0.5s", "-o", tmp_path / "merged")
    assert {"start_s": "1.5", "end_s": "2.0", "tier": "notes", "text": "Tür"} in table(
        tmp_path / "merged", tmp_path / "again", "annotations.csv"
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('time,force,note\r\n1.5,"1,234.5","=é, ""b""\nc"\r\n2,-3,\r\n,,\r\n', "utf-8-sig"),
        ('time;force;note\r\n1,5;1.234,5;"=é, ""b""\nc"\r\n2;-3;\r\n', "cp1252"),
        ('time\tforce\tnote\r\n0:00:01.5\t1234.5\t"=é, ""b""\nc"\r\n0:00:02\t-3\r\n', "utf-16"),
        ('time;force;note\n1,5;1\xa0234,5;"=é, ""b""\nc"\n2;(3);', "utf-8"),
        ('sep=;\ntime;force;note\n2;-3;\n1.5;1234.5;"=é, ""b""\nc"', "utf-8"),
    ],
)
def test_csv_as_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "my sheet.csv").write_bytes(text.encode(encoding))
    roswright("dataset", "merge", HEALTHY, tmp_path / "my sheet.csv", "--offset=1s", "-o", tmp_path / "merged")
    rows = [list(own.values()) for own in table(tmp_path / "merged", tmp_path / "csv", "data-my_sheet.csv")]
    assert rows == [["2.5", "1234.5", '\'=é, "b"\nc'], ["3.0", "-3.0", ""]]
    with AnyReader([tmp_path / "merged"]) as merged, AnyReader([HEALTHY]) as source:
        assert merged.message_count == source.message_count + 2
    assert as_json("detect", STORED_MODEL, tmp_path / "merged", "--scores") == as_json(
        "detect", STORED_MODEL, HEALTHY, "--scores"
    )


def offset(folder, name, *options):
    said = roswright("dataset", "merge", HEALTHY, folder / "sheet.csv", *options, "-o", folder / name).stdout
    return float(re.search(r"offset of (\S+) s", said)[1])


def test_offsets_are_found_from_sound_and_from_a_signal(tmp_path):
    loads = [own for own in table(HEALTHY, tmp_path / "csv", "nodes.csv") if own["name"] == "/constant_input"][20:90]
    (tmp_path / "sheet.csv").write_text(
        "t,watts\n" + "".join(f"{float(own['time_s']) - 13},{own['cpu_percent']}\n" for own in loads)
    )
    assert offset(tmp_path, "signal", "--signal", "watts", "/constant_input", "cpu_percent") == approx(12.5, abs=0.2)
    random = numpy.random.default_rng(1)
    room = numpy.convolve(random.normal(size=48_000 * 12), numpy.ones(12), "same")
    for name, rate, channels, start in [
        ("ours", 48_000, 1, 0),
        ("theirs", 44_100, 2, 2.3456),
        ("other", 16_000, 1, None),
    ]:
        times = (start or 0) + numpy.arange(8 * rate) / rate
        sound = numpy.interp(times * 48_000, range(len(room)), room) * (start is not None) + random.normal(
            size=len(times)
        )
        with wave.open(str(tmp_path / f"{name}.wav"), "wb") as file:
            file.setparams((channels, 2, rate, 0, "NONE", ""))
            file.writeframes(
                numpy.repeat(1000 * sound + 5000 * numpy.sin(314 * times), channels).astype("<i2").tobytes()
            )
    ours, theirs, other = (tmp_path / f"{name}.wav" for name in ("ours", "theirs", "other"))
    assert [offset(tmp_path, "a", "--audio", ours, theirs), offset(tmp_path, "b", "--audio", theirs, ours)] == approx(
        [2.3456, -2.3456], abs=0.001
    )
    roswright(
        "dataset", "merge", HEALTHY, tmp_path / "sheet.csv", "--audio", ours, other, "-o", tmp_path / "c", status=2
    )


def test_a_model_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(STORED_MODEL.read_text()) | {"version": 2}))
    assert "newer Roswright" in roswright("predict", tmp_path / "m.json", status=2).stderr
