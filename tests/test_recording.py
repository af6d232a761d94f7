"""`monitor --record`, `monitor --bag` and `replay`."""

import signal
import time

import pytest
from mcap.reader import make_reader
from pytest import approx
from rosbags.highlevel import AnyReader
from support.live import Windows, cyclone, named, peer, result, talker, tool
from support.tool import BINARY, ROOT, as_json

MODEL = """external node Talker { publish chatter: std_msgs/String }
system S { partial: true, instance talker: Talker, topic "chatter" { require: { rate > 60 Hz } } }"""


@pytest.mark.parametrize("contents", [[], ["--times-only"]], ids=["messages", "times"])
def test_others_read_a_recording_and_it_is_judged_as_it_was_live(ros, tmp_path, contents):
    peer(
        ros,
        "talker",
        publish=[{"names": ["chatter"], "rate": 50}, {"names": ["map"], "rate": 1, "count": 1, "latched": 1}],
    )
    bag, model = tmp_path / "bag", tmp_path / "m.rw"
    model.write_text(MODEL)
    live = result(ros, "monitor", "--duration", "3s", "--record", bag, *contents)
    with AnyReader([bag]) as reader:
        texts = [(own.topic, reader.deserialize(raw, own.msgtype)) for own, _, raw in reader.messages()]
    chatter = [message.data for topic, message in texts if topic == "/chatter"]
    assert chatter == ([] if contents else ["x" * 20] * len(chatter))
    assert contents or (len(chatter) >= named(live["topics"], "/chatter")["messages"] > 100 and "/map" in dict(texts))
    with (bag / "recording_0.mcap").open("rb") as file:
        assert make_reader(file, validate_crcs=True).get_summary().statistics.message_count == len(texts)
    offline = as_json("monitor", model, "--bag", bag, status=1)
    assert (offline["topics"], offline["nodes"]) == (live["topics"], [approx(row, abs=1e-4) for row in live["nodes"]])
    assert [(own["topic"], own["metric"]) for own in offline["violations"]] == [("/chatter", "rate")]
    assert tool(ros, "monitor", "--record", bag).wait() == 2


def test_a_killed_recorder_loses_at_most_a_second(ros, tmp_path):
    talker(ros, rate=100)
    monitor = Windows(ros, "--record", tmp_path / "bag")
    time.sleep(1.7)
    killed = time.time()
    monitor.process.end(signal.SIGKILL)
    start = monitor.all()[0]["time_ns"] / 1e9 - monitor.all()[0]["elapsed_s"]
    assert named(as_json("graph", tmp_path / "bag")["topics"], "/chatter")["messages"] >= 100 * (killed - start - 1)
    assert named(as_json("monitor", "--bag", tmp_path / "bag")["topics"], "/chatter")["rate_hz"] == approx(
        100, rel=0.02
    )


def test_a_full_disk_is_named(ros, tmp_path):
    talker(ros, size=20_000)
    (tmp_path / "disk").mkdir()
    script = (
        f"mount -t tmpfs -o size=1m none disk; {BINARY} monitor --record disk/bag; echo $?; {BINARY} graph disk/bag"
    )
    process = ros.start(None, "unshare", "-m", "sh", "-c", f"cd {tmp_path}; {script}")
    assert process.wait() == 0
    assert "error: cannot write the recording in disk/bag: No space left on device" in process.output
    assert "\n2\n" in process.output and "/chatter" in process.output


def test_replay_reaches_both_vendors_with_its_qos(ros, tmp_path):
    wishes = [
        {"names": ["to_cyclone"], "rate": 10, "size": 300_000},
        {"names": ["map"], "rate": 1, "count": 1, "latched": 1},
    ]
    source = peer(ros, "source", publish=wishes)
    result(ros, "monitor", "--duration", "2s", "--record", tmp_path / "bag")
    source.end()
    recorded = named(as_json("graph", tmp_path / "bag")["topics"], "/to_cyclone")["messages"]
    listeners = [cyclone(ros), peer(ros, "listener", subscribe=[{"name": "to_cyclone"}], report_every=1)]
    player = tool(ros, "replay", tmp_path / "bag", "--speed", "0.5")
    listeners[1].says("heard")
    peer(ros, "late", subscribe=[{"name": "map", "latched": True}], report_every=1).says("heard 1")
    assert player.wait() == 0
    listeners[0].says("heard 300000", times=recorded)
    listeners[1].says(f"heard {recorded}\n")


def test_a_recording_of_the_first_format_opens():
    report = as_json("monitor", "--bag", ROOT / "tests/stored/recording-1")
    assert named(report["topics"], "/chatter")["rate_hz"] == approx(10, rel=0.02)
    assert named(report["nodes"], "/talker")["rss_bytes"] > 0
