"""`learn`, `detect`, `predict` and `dataset`, on the nodes of `examples/behaviours`."""

import csv
import json
import re
import sys
import wave

import numpy
import pympi
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from pytest import approx
from rosbags.highlevel import AnyReader
from std_msgs.msg import String
from support.live import Monitor, named, start_roswright, start_talker
from support.ros import eventually
from support.tool import ROOT, as_json, roswright

EXAMPLE = ROOT / "examples/behaviours"
HEALTHY = ROOT / "tests/stored/healthy-1"
STORED_MODEL = ROOT / "tests/stored/model-1.json"


def exported_rows(recording, folder, file):
    roswright("dataset", "export", recording, "-o", folder)
    return list(csv.DictReader((folder / file).open(newline="")))


def has_finding(words):
    return lambda window: any(words in finding["message"] for finding in window["findings"])


def test_faults_are_found_live_as_they_are_offline_and_a_new_load_is_none(ros, tmp_path):
    def node_in(window):
        return named(window["nodes"], "/constant_input")

    ros.start(None, sys.executable, EXAMPLE / "nodes.py", "constant_input")
    fault_switch = ros.publisher(String, "/roswright/faults")
    start_talker(ros, topic="scan", rate=15, size=4000)

    # Learn from the healthy node.
    recorder = start_roswright(ros, "monitor", "--duration=47s", "--times-only", "--record", tmp_path / "healthy")
    assert recorder.popen.wait(70) == 0
    model = tmp_path / "model.json"
    roswright("learn", tmp_path / "healthy", "-o", model)

    # Each fault is found as it happens.
    reports = ros.listen(DiagnosticArray, "/diagnostics", 10)
    monitor = Monitor(ros, "--expect", model, "--times-only", "--record", tmp_path / "faulty")
    monitor.wait_for_window(lambda window: node_in(window).get("expected_cpu_high_percent"))
    for fault, words in [
        ("unthrottled", "has cpu_percent at"),
        ("descriptor_leak", "leaks: open_fds"),
        ("sleep", "reaction_ms"),
    ]:
        fault_switch.publish(String(data=f"constant_input:{fault}"))
        monitor.wait_for_window(has_finding(words))

    def errors():
        return [status for report in reports for status in report.status if status.level == DiagnosticStatus.ERROR]

    eventually(lambda: any("cpu_percent" in status.message for status in errors()))

    # With no fault, five times the input is an unknown load, and raises no alarm.
    fault_switch.publish(String())
    start_talker(ros, "flood", "scan", rate=60, size=4000)
    monitor.wait_for_window(has_finding("unlike any in training"))
    monitor.wait_for_window()
    monitor.process.end()
    assert node_in(monitor.windows()[-1])["alarms"] == 0

    # The recording gives the same scores.
    offline = as_json("detect", model, tmp_path / "faulty", "--scores", status=1)
    offline_scores = [
        max(score["resources"], score["timing"]) for score in offline["scores"] if score["node"] == "/constant_input"
    ]
    live_scores = [node_in(window).get("degradation_score") for window in monitor.windows()]
    live_scores = [score for score in live_scores if score is not None]
    assert offline_scores == approx(live_scores[: len(offline_scores)], abs=1e-5)
    assert len(offline_scores) > 20
    assert {alarm["kind"] for alarm in offline["alarms"]} == {"resources", "leak", "timing"}
    assert offline["unknown_load"]


def prediction_at(rate_hz):
    return as_json("predict", STORED_MODEL, f"--rate=scan={rate_hz}Hz", "--node=constant_input")["nodes"][0]


def test_the_load_is_learned_and_the_model_is_not_overwritten(tmp_path):
    metrics = named(as_json("learn", HEALTHY, "-o", tmp_path / "m.json")["nodes"], "/constant_input")["metrics"]

    # The root relative squared error is 1 for a method that is no better than the mean.
    errors = metrics["cpu_percent"]["rrse"]
    assert max(error for method, error in errors.items() if method != "mean") < 0.7
    assert errors["mean"] >= 1
    assert metrics["threads"]["is_constant"]

    roswright("learn", HEALTHY, "-o", tmp_path / "m.json", status=2)


def test_a_predicted_load_follows_the_rate_and_becomes_a_cost(tmp_path):
    at_20_hz = prediction_at(20)
    assert at_20_hz["cpu_percent"] > 1.7 * prediction_at(7)["cpu_percent"]
    assert at_20_hz["unknown_load"] is False
    assert prediction_at(200)["unknown_load"] is True

    (tmp_path / "s.rw").write_text(
        "external node Lidar { publish scan: std_msgs/String { rate: 20 Hz } }\n"
        "node Filter { subscribe scan: std_msgs/String }\n"
        "system S { host h { cores: 1 }, instance lidar: Lidar, instance constant_input: Filter { on: h } }"
    )
    budgets = roswright("check", tmp_path / "s.rw", "--costs", STORED_MODEL, "--budgets").stdout
    percentages = [float(number) for number in re.findall(r"([\d.]+) ?%", budgets)]
    assert approx(at_20_hz["cpu_percent"], abs=0.6) in percentages, budgets


def test_a_healthy_recording_raises_no_alarm():
    assert as_json("detect", STORED_MODEL, HEALTHY)["alarms"] == []


def test_a_short_recording_is_refused(tmp_path):
    done = roswright("learn", ROOT / "tests/stored/recording-1", "-o", tmp_path / "x", status=2)

    assert "too little data" in done.stderr


def test_a_schedule_is_ground_truth_in_the_recording(ros, tmp_path):
    # A spreadsheet would take `=a` for a formula, and ELAN's XML must escape `<b>`.
    monitor = Monitor(ros, "--times-only", "--record", tmp_path / "bag")
    times = ["--offset=1s", "--slice=2s", "--active=1s", "--pause=500ms", "--duration=6s"]
    assert start_roswright(ros, "dataset", "schedule", "=a", "<b>", *times, "--seed=1").wait() == 0
    monitor.process.end()

    faults = exported_rows(tmp_path / "bag", tmp_path / "csv", "annotations.csv")
    durations = {fault["text"]: float(fault["end_s"]) - float(fault["start_s"]) for fault in faults}
    assert durations == approx({"'=a": 1, "<b>": 1}, abs=0.15)

    roswright("dataset", "export", tmp_path / "bag", "--to=elan", "-o", tmp_path / "elan")
    project = pympi.Eaf(str(tmp_path / "elan/recording.eaf"), suppress_version_warning=True)
    assert sorted(annotation[2] for annotation in project.get_annotation_data_for_tier("faults")) == ["<b>", "=a"]

    # An annotation that is added in ELAN comes back.
    project.add_tier("notes")
    project.add_annotation("notes", 2000, 2500, "Tür")
    project.to_file(str(tmp_path / "notes.eaf"))
    roswright("dataset", "merge", tmp_path / "bag", tmp_path / "notes.eaf", "--offset=-0.5s", "-o", tmp_path / "merged")
    annotations = exported_rows(tmp_path / "merged", tmp_path / "again", "annotations.csv")
    assert {"start_s": "1.5", "end_s": "2.0", "tier": "notes", "text": "Tür"} in annotations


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

    rows = [list(row.values()) for row in exported_rows(tmp_path / "merged", tmp_path / "csv", "data-my_sheet.csv")]
    assert rows == [["2.5", "1234.5", '\'=é, "b"\nc'], ["3.0", "-3.0", ""]]

    with AnyReader([tmp_path / "merged"]) as merged, AnyReader([HEALTHY]) as source:
        assert merged.message_count == source.message_count + 2

    scores = as_json("detect", STORED_MODEL, HEALTHY, "--scores")
    assert as_json("detect", STORED_MODEL, tmp_path / "merged", "--scores") == scores


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    """The node's CPU load as another instrument would log it, whose clock is 13 s behind."""
    folder = tmp_path_factory.mktemp("sheet")
    rows = [row for row in exported_rows(HEALTHY, folder / "csv", "nodes.csv") if row["name"] == "/constant_input"]
    lines = [f"{float(row['time_s']) - 13},{row['cpu_percent']}\n" for row in rows[20:90]]

    path = folder / "sheet.csv"
    path.write_text("t,watts\n" + "".join(lines))
    return path


def merge_offset(sheet, output, *options):
    printed = roswright("dataset", "merge", HEALTHY, sheet, *options, "-o", output).stdout
    return float(re.search(r"offset of (\S+) s", printed)[1])


def test_an_offset_is_found_from_a_signal(sheet, tmp_path):
    offset = merge_offset(sheet, tmp_path / "merged", "--signal", "watts", "/constant_input", "cpu_percent")

    # A load is the mean over the second before its time, so it belongs half a second earlier.
    assert offset == approx(13 - 0.5, abs=0.2)


def test_an_offset_is_found_from_sound(sheet, tmp_path):
    random = numpy.random.default_rng(1)
    room = numpy.convolve(random.normal(size=48_000 * 12), numpy.ones(12), "same")

    def record(name, rate, channels, start_s, room_gain=1):
        """Eight seconds of the room, with the microphone's own noise and a loud hum of 50 Hz."""
        times = start_s + numpy.arange(8 * rate) / rate
        sound = room_gain * numpy.interp(times * 48_000, range(len(room)), room) + random.normal(size=len(times))
        samples = 1000 * sound + 5000 * numpy.sin(314 * times)

        path = tmp_path / f"{name}.wav"
        with wave.open(str(path), "wb") as file:
            file.setparams((channels, 2, rate, 0, "NONE", ""))
            file.writeframes(numpy.repeat(samples, channels).astype("<i2").tobytes())
        return path

    ours = record("ours", rate=48_000, channels=1, start_s=0)
    theirs = record("theirs", rate=44_100, channels=2, start_s=2.3456)
    unrelated = record("other", rate=16_000, channels=1, start_s=0, room_gain=0)

    assert merge_offset(sheet, tmp_path / "a", "--audio", ours, theirs) == approx(2.3456, abs=0.001)
    assert merge_offset(sheet, tmp_path / "b", "--audio", theirs, ours) == approx(-2.3456, abs=0.001)
    roswright("dataset", "merge", HEALTHY, sheet, "--audio", ours, unrelated, "-o", tmp_path / "c", status=2)


def test_a_model_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(STORED_MODEL.read_text()) | {"version": 2}))
    assert "newer Roswright" in roswright("predict", tmp_path / "m.json", status=2).stderr
