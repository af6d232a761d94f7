"""`monitor --record`, `monitor --bag` and `replay`."""

import signal
import time

import pytest
from mcap.reader import make_reader
from pytest import approx
from rosbags.highlevel import AnyReader
from support.live import Monitor, live_json, named, start_cyclone, start_peer, start_roswright, start_talker
from support.tool import BINARY, ROOT, as_json

MODEL = """external node Talker { publish chatter: std_msgs/String }
system S { partial: true, instance talker: Talker, topic "chatter" { require: { rate > 60 Hz } } }"""
LATCHED_MAP = {"names": ["map"], "rate": 1, "count": 1, "latched": True}


@pytest.mark.parametrize("times_only", [False, True], ids=["messages", "times"])
def test_others_read_a_recording_and_it_is_judged_as_it_was_live(ros, tmp_path, times_only):
    bag = tmp_path / "bag"
    model = tmp_path / "m.rw"
    model.write_text(MODEL)

    start_peer(ros, "talker", publish=[{"names": ["chatter"], "rate": 50}, LATCHED_MAP])
    options = ["--times-only"] if times_only else []
    live = live_json(ros, "monitor", "--duration", "3s", "--record", bag, *options)

    with AnyReader([bag]) as reader:
        messages = [
            (connection.topic, reader.deserialize(raw, connection.msgtype)) for connection, _, raw in reader.messages()
        ]
    chatter = [message.data for topic, message in messages if topic == "/chatter"]
    if times_only:
        assert chatter == []
    else:
        assert set(chatter) == {"x" * 20}
        assert len(chatter) >= named(live["topics"], "/chatter")["messages"] > 100
        assert "/map" in dict(messages)

    with (bag / "recording_0.mcap").open("rb") as file:
        assert make_reader(file, validate_crcs=True).get_summary().statistics.message_count == len(messages)

    offline = as_json("monitor", model, "--bag", bag, status=1)
    assert offline["topics"] == live["topics"]
    assert offline["nodes"] == [approx(row, abs=1e-4) for row in live["nodes"]]
    assert [(violation["topic"], violation["metric"]) for violation in offline["violations"]] == [("/chatter", "rate")]

    # A recording is never overwritten.
    assert start_roswright(ros, "monitor", "--record", bag).wait() == 2


def test_a_killed_recorder_loses_at_most_a_second(ros, tmp_path):
    start_talker(ros, rate=100)
    monitor = Monitor(ros, "--record", tmp_path / "bag")
    time.sleep(1.7)
    killed = time.time()
    monitor.process.end(signal.SIGKILL)

    first_window = monitor.windows()[0]
    start = first_window["time_ns"] / 1e9 - first_window["elapsed_s"]
    recorded = named(as_json("graph", tmp_path / "bag")["topics"], "/chatter")["messages"]
    assert recorded >= 100 * (killed - start - 1)

    report = as_json("monitor", "--bag", tmp_path / "bag")
    assert named(report["topics"], "/chatter")["rate_hz"] == approx(100, rel=0.02)


def test_a_full_disk_is_named(ros, tmp_path):
    start_talker(ros, size=20_000)
    (tmp_path / "disk").mkdir()

    # The disk of 1 MB exists only in a mount namespace, so `graph` must read it there.
    script = (
        f"mount -t tmpfs -o size=1m none disk; {BINARY} monitor --record disk/bag; echo $?; {BINARY} graph disk/bag"
    )
    process = ros.start(None, "unshare", "-m", "sh", "-c", f"cd {tmp_path}; {script}")

    assert process.wait() == 0
    assert "error: cannot write the recording in disk/bag: No space left on device" in process.output
    assert "\n2\n" in process.output
    assert "/chatter" in process.output


def test_replay_reaches_both_vendors_with_its_qos(ros, tmp_path):
    source = start_peer(ros, "source", publish=[{"names": ["to_cyclone"], "rate": 10, "size": 300_000}, LATCHED_MAP])
    live_json(ros, "monitor", "--duration", "2s", "--record", tmp_path / "bag")
    source.end()
    recorded = named(as_json("graph", tmp_path / "bag")["topics"], "/to_cyclone")["messages"]

    cyclone = start_cyclone(ros)
    fast_dds = start_peer(ros, "listener", subscribe=[{"name": "to_cyclone"}], report_every=1)
    player = start_roswright(ros, "replay", tmp_path / "bag", "--speed", "0.5")
    fast_dds.wait_for_output("heard")

    # A subscriber that joins during the replay still gets the latched message.
    start_peer(ros, "late", subscribe=[{"name": "map", "latched": True}], report_every=1).wait_for_output("heard 1")

    assert player.wait() == 0
    cyclone.wait_for_output("heard 300000", times=recorded)
    fast_dds.wait_for_output(f"heard {recorded}\n")


def test_a_recording_of_the_first_format_opens():
    report = as_json("monitor", "--bag", ROOT / "tests/stored/recording-1")
    assert named(report["topics"], "/chatter")["rate_hz"] == approx(10, rel=0.02)
    assert named(report["nodes"], "/talker")["rss_bytes"] > 0
