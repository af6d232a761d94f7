"""What `monitor` measures, against what is known to be true."""

import signal
import socket
import struct
import time
from random import Random

import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from pytest import approx
from std_srvs.srv import Trigger
from support.live import Windows, cyclone, lossy, named, other_host, peer, result, talker, tool
from support.ros import eventually

MODEL = """external node Talker { publish chatter: std_msgs/String }
system S { partial: true, instance talker: Talker, topic "chatter" { require: { rate > 20 Hz && delay < 1 s } } }"""


def test_rates_of_both_vendors_are_within_two_percent(ros):
    peer(ros, "talker", publish=[{"names": ["fast"], "rate": 200}, {"names": ["slow"], "rate": 1.5}])
    talker(ros, "broken", "cut_off", cut=10)
    cyclone(ros, rate=20, size=200_000)
    topics = result(ros, "monitor", "--duration", "6s")["topics"]
    for name, rate in [("/fast", 200), ("/slow", 1.5), ("/from_cyclone", 20)]:
        topic = named(topics, name)
        assert (topic["rate_hz"], topic["loss"]) == (approx(rate, rel=0.02), 0)
        assert 0 < topic["delay_ms"] < 50
    assert named(topics, "/from_cyclone")["data_rate_bps"] == approx(20 * 8 * 200_000, rel=0.02)
    assert [named(topics, name)["error_rate"] for name in ("/fast", "/cut_off")] == [0, 1]


def test_a_clock_that_is_ahead_is_named_and_gives_no_delay(ros):
    cyclone(ros, seconds_ahead=3)
    report = result(ros, "monitor", "--duration", "2s")
    assert named(report["topics"], "/from_cyclone")["delay_ms"] is None
    assert "clock-skew" in [own["rule"] for own in report["findings"]]


def test_loss_is_within_two_points(ros):
    talker(ros, rate=500, best_effort=True)
    with lossy(10):
        topic = named(result(ros, "monitor", "--duration", "8s")["topics"], "/chatter")
    assert topic["loss"] == approx(0.1, abs=0.02)
    assert topic["sent_rate_hz"] == approx(500, rel=0.02)


def test_its_own_loss_is_not_the_publishers(ros):
    talker(ros, rate=500, size=500)
    monitor = Windows(ros, "--socket-buffer", "20kB")
    monitor.process.popen.send_signal(signal.SIGSTOP)
    time.sleep(1)
    monitor.process.popen.send_signal(signal.SIGCONT)
    monitor.until(lambda window: named(window["topics"], "/chatter")["missed_by_monitor"] > 100)
    assert all(not named(window["topics"], "/chatter")["loss"] for window in monitor.all())
    assert any(own["rule"] == "monitor-overrun" for window in monitor.all() for own in window["findings"])


def test_a_violation_is_raised_and_cleared_within_two_windows(ros, tmp_path):
    (tmp_path / "m.rw").write_text(MODEL)
    publisher, statuses = talker(ros), ros.listen(DiagnosticArray, "/diagnostics", 10)
    monitor = Windows(ros, tmp_path / "m.rw")
    monitor.until(lambda window: named(window["topics"], "/chatter")["rate_hz"] > 45)
    assert not any(window["violations"] for window in monitor.all())
    publisher.popen.send_signal(signal.SIGUSR1)
    assert monitor.until(lambda window: [own["metric"] for own in window["violations"]] == ["rate"]) <= 2
    eventually(lambda: any(own.level == b"\2" and "/chatter" in own.name for one in statuses for own in one.status))
    publisher.popen.send_signal(signal.SIGUSR1)
    assert monitor.until(lambda window: not window["violations"]) <= 2
    assert min(named(window["topics"], "/chatter")["availability"] for window in monitor.all()) < 0.5
    assert monitor.process.end() == 1


def test_a_node_and_its_children_cost_what_psutil_says(ros):
    process = psutil.Process(peer(ros, "parent", child=True, publish=[{"names": ["a"], "rate": 100}]).popen.pid)
    family = [process, *process.children()]
    monitor = Windows(ros, "--sample-period", "5s")
    before, start = sum(sum(own.cpu_times()[:2]) for own in family), time.monotonic()
    monitor.until(lambda _: True)
    load = 100 * (sum(sum(own.cpu_times()[:2]) for own in family) - before) / (time.monotonic() - start)
    node, host = named(monitor.all()[-1]["nodes"], "/parent"), monitor.all()[-1]["hosts"][0]
    assert (node["pid"], node["processes"]) == (process.pid, 2)
    assert node["cpu_percent"] == approx(load, rel=0.05)
    assert node["rss_bytes"] == approx(sum(own.memory_info().rss for own in family), rel=0.05)
    assert node["threads"] == sum(own.num_threads() for own in family)
    assert node["open_fds"] == sum(own.num_fds() for own in family)
    assert node["open_connections"] == len(process.net_connections())
    assert 100 * 100 < node["network_sent_bytes_per_second"] < 100 * 400
    assert host["memory_total_bytes"] == psutil.virtual_memory().total
    assert named(host["partitions"], "/")["total_bytes"] == psutil.disk_usage("/").total


@pytest.mark.parametrize("reading", [[], ["--reliable"]], ids=["best-effort", "reliable"])
def test_images_keep_arriving_with_a_small_socket_buffer(ros, reading, seconds=12):
    talker(ros, topic="image", image=1_000_000, rate=30)
    monitor = Windows(ros, "--socket-buffer", "208KiB", "--duration", f"{seconds}s", *reading)
    monitor.process.popen.wait(seconds + 20)
    counts = [named(window["topics"], "/image")["messages"] for window in monitor.all()[1:]]
    assert sum(counts) >= 0.97 * 30 * len(counts) and min(counts) > 20, counts


def test_services_are_measured_through_their_events(ros):
    peer(ros, "server", serve="reset")
    monitor = Windows(ros)
    for _ in range(5):
        ros.call(Trigger, "/reset")
    eventually(lambda: sum(own["calls"] for window in monitor.all() for own in window["services"]) == 5)
    assert 30 <= max(own["delay_ms"] or 0 for window in monitor.all() for own in window["services"]) < 300


def test_another_host_has_an_agent_and_keeps_its_heavy_topics(ros):
    with other_host() as robot:
        wishes = [{"names": ["image"], "image": 1000}, {"names": ["small"]}, {"names": ["bulk"], "size": 50_000}]
        far = peer(ros, "far", robot, publish=[{"rate": 20, **wish} for wish in wishes])
        report = result(ros, "monitor", "--duration", "3s")
        assert ["not_measured" in named(report["topics"], name) for name in ("/bulk", "/image", "/small")] == [1, 1, 0]
        assert named(report["topics"], "/image")["messages"] == 0
        assert named(report["nodes"], "/far")["cpu_percent"] is None
        tool(ros, "agent", prefix=robot).says("publishing")
        report = result(ros, "monitor", "--duration", "4s", "--topic", "image")
    assert named(report["topics"], "/image")["rate_hz"] == approx(20, rel=0.02)
    node = named(report["nodes"], "/far")
    assert (node["host"], node["pid"], node["cpu_percent"] > 0) == ("robot", far.popen.pid, True)
    assert named(report["hosts"], "robot")["memory_total_bytes"] > 0


def test_damaged_datagrams_do_no_harm(ros):
    """Real datagrams of the publisher, with bytes changed, and under another sender's name."""
    talker(ros, size=70_000)
    monitor, random = Windows(ros), Random(1)
    ports = {own.laddr.port for own in psutil.Process(monitor.process.popen.pid).net_connections("udp")}
    with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(3)) as capture:
        other = talker(ros, "other", "other", size=70_000)
        packets = [packet[28:] for packet in (capture.recv(70_000) for _ in range(400)) if packet[28:32] == b"RTPS"]
    other.end()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for packet in random.choices(packets, k=20_000):
            damaged = bytearray(packet[:600].replace(packet[8:20], struct.pack("<QI", 7, hash(packet[8:20]) % 99)))
            for _ in range(random.randrange(4)):
                damaged[random.randrange(20, len(damaged))] = random.choice([0, 255, random.randrange(256)])
            sender.sendto(damaged, ("127.0.0.1", random.choice([port for port in ports if port % 250 != 150])))
    monitor.until(lambda window: named(window["topics"], "/chatter")["rate_hz"] == approx(50, rel=0.05))
