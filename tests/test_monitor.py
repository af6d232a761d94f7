"""What `monitor` measures, against what is known to be true."""

import signal
import socket
import struct
import time
from random import Random

import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from pytest import approx
from std_srvs.srv import Trigger
from support.capture import ETH_P_ALL
from support.live import (
    Monitor,
    live_json,
    lossy,
    named,
    other_host,
    start_cyclone,
    start_peer,
    start_roswright,
    start_talker,
)
from support.ros import eventually

IP_AND_UDP_HEADER_BYTES = 28
MODEL = """external node Talker { publish chatter: std_msgs/String }
system S { partial: true, instance talker: Talker, topic "chatter" { require: { rate > 20 Hz && delay < 1 s } } }"""


def chatter(report):
    return named(report["topics"], "/chatter")


def test_rates_of_both_vendors_are_within_two_percent(ros):
    start_peer(ros, "talker", publish=[{"names": ["fast"], "rate": 200}, {"names": ["slow"], "rate": 1.5}])
    start_talker(ros, "broken", "cut_off", cut=10)
    start_cyclone(ros, rate=20, size=200_000)
    topics = live_json(ros, "monitor", "--duration", "6s")["topics"]

    for name, rate in [("/fast", 200), ("/slow", 1.5), ("/from_cyclone", 20)]:
        topic = named(topics, name)
        assert (topic["rate_hz"], topic["loss"]) == (approx(rate, rel=0.02), 0)
        assert 0 < topic["delay_ms"] < 50

    assert named(topics, "/from_cyclone")["data_rate_bps"] == approx(20 * 8 * 200_000, rel=0.02)
    assert [named(topics, name)["error_rate"] for name in ("/fast", "/cut_off")] == [0, 1]


def test_a_clock_that_is_ahead_is_named_and_gives_no_delay(ros):
    start_cyclone(ros, seconds_ahead=3)
    report = live_json(ros, "monitor", "--duration", "2s")

    assert named(report["topics"], "/from_cyclone")["delay_ms"] is None
    assert "clock-skew" in [finding["rule"] for finding in report["findings"]]


def test_loss_is_within_two_points(ros):
    start_talker(ros, rate=500, best_effort=True)
    with lossy(10):
        topic = chatter(live_json(ros, "monitor", "--duration", "8s"))

    assert topic["loss"] == approx(0.1, abs=0.02)
    assert topic["sent_rate_hz"] == approx(500, rel=0.02)


def test_its_own_loss_is_not_the_publishers(ros):
    start_talker(ros, rate=500, size=500)
    monitor = Monitor(ros, "--socket-buffer", "20kB")

    # While the monitor is stopped, its socket overflows.
    monitor.process.popen.send_signal(signal.SIGSTOP)
    time.sleep(1)
    monitor.process.popen.send_signal(signal.SIGCONT)

    monitor.wait_for_window(lambda window: chatter(window)["missed_by_monitor"] > 100)
    assert all(not chatter(window)["loss"] for window in monitor.windows())
    findings = [finding for window in monitor.windows() for finding in window["findings"]]
    assert any(finding["rule"] == "monitor-overrun" for finding in findings)


def test_a_violation_is_raised_and_cleared_within_two_windows(ros, tmp_path):
    (tmp_path / "m.rw").write_text(MODEL)
    publisher = start_talker(ros)
    reports = ros.listen(DiagnosticArray, "/diagnostics", 10)
    monitor = Monitor(ros, tmp_path / "m.rw")

    def violated_metrics(window):
        return [violation["metric"] for violation in window["violations"]]

    def errors():
        return [status for report in reports for status in report.status if status.level == DiagnosticStatus.ERROR]

    monitor.wait_for_window(lambda window: chatter(window)["rate_hz"] > 45)
    assert not any(window["violations"] for window in monitor.windows())

    # The publisher pauses.
    publisher.popen.send_signal(signal.SIGUSR1)
    assert monitor.wait_for_window(lambda window: violated_metrics(window) == ["rate"]) <= 2
    eventually(lambda: any("/chatter" in status.name for status in errors()))

    # It resumes.
    publisher.popen.send_signal(signal.SIGUSR1)
    assert monitor.wait_for_window(lambda window: not window["violations"]) <= 2
    assert min(chatter(window)["availability"] for window in monitor.windows()) < 0.5
    assert monitor.process.end() == 1


def cpu_seconds(processes):
    times = [process.cpu_times() for process in processes]
    return sum(spent.user + spent.system for spent in times)


def test_a_node_and_its_children_cost_what_psutil_says(ros):
    peer = start_peer(ros, "parent", child=True, publish=[{"names": ["a"], "rate": 100}])
    process = psutil.Process(peer.popen.pid)
    family = [process, *process.children()]

    # psutil measures from the end of the first window to the end of the second.
    monitor = Monitor(ros, "--sample-period", "5s")
    cpu_before = cpu_seconds(family)
    start = time.monotonic()
    monitor.wait_for_window()
    load = 100 * (cpu_seconds(family) - cpu_before) / (time.monotonic() - start)

    window = monitor.windows()[-1]
    node = named(window["nodes"], "/parent")
    assert (node["pid"], node["processes"]) == (process.pid, 2)
    assert node["cpu_percent"] == approx(load, rel=0.05)
    assert node["rss_bytes"] == approx(sum(member.memory_info().rss for member in family), rel=0.05)
    assert node["threads"] == sum(member.num_threads() for member in family)
    assert node["open_fds"] == sum(member.num_fds() for member in family)
    assert node["open_connections"] == len(process.net_connections())
    assert 100 * 100 < node["network_sent_bytes_per_second"] < 100 * 400

    host = window["hosts"][0]
    assert host["memory_total_bytes"] == psutil.virtual_memory().total
    assert named(host["partitions"], "/")["total_bytes"] == psutil.disk_usage("/").total


@pytest.mark.parametrize("reading", [[], ["--reliable"]], ids=["best-effort", "reliable"])
def test_images_keep_arriving_with_a_small_socket_buffer(ros, reading):
    seconds = 12
    start_talker(ros, topic="image", image=1_000_000, rate=30)
    monitor = Monitor(ros, "--socket-buffer", "208KiB", "--duration", f"{seconds}s", *reading)
    monitor.process.popen.wait(seconds + 20)

    # The first window includes discovery.
    counts = [named(window["topics"], "/image")["messages"] for window in monitor.windows()[1:]]
    assert sum(counts) >= 0.97 * 30 * len(counts), counts
    assert min(counts) > 20, counts


def test_services_are_measured_through_their_events(ros):
    start_peer(ros, "server", serve="reset")
    monitor = Monitor(ros)
    for _ in range(5):
        ros.call(Trigger, "/reset")

    def rows():
        return [service for window in monitor.windows() for service in window["services"]]

    eventually(lambda: sum(row["calls"] for row in rows()) == 5)
    assert 30 <= max(row["delay_ms"] or 0 for row in rows()) < 300


def test_another_host_has_an_agent_and_keeps_its_heavy_topics(ros):
    with other_host() as robot:
        topics = [{"names": ["image"], "image": 1000}, {"names": ["small"]}, {"names": ["bulk"], "size": 50_000}]
        far = start_peer(ros, "far", robot, publish=[{"rate": 20, **topic} for topic in topics])

        # Reading a topic of another host loads the link, so images and large messages are left out.
        report = live_json(ros, "monitor", "--duration", "3s")
        assert "not_measured" in named(report["topics"], "/bulk")
        assert "not_measured" in named(report["topics"], "/image")
        assert "not_measured" not in named(report["topics"], "/small")
        assert named(report["topics"], "/image")["messages"] == 0
        assert named(report["nodes"], "/far")["cpu_percent"] is None

        start_roswright(ros, "agent", prefix=robot).wait_for_output("publishing")
        report = live_json(ros, "monitor", "--duration", "4s", "--topic", "image")

    assert named(report["topics"], "/image")["rate_hz"] == approx(20, rel=0.02)
    node = named(report["nodes"], "/far")
    assert (node["host"], node["pid"]) == ("robot", far.popen.pid)
    assert node["cpu_percent"] > 0
    assert named(report["hosts"], "robot")["memory_total_bytes"] > 0


def damage(datagram, random):
    """Cuts an RTPS message short, gives it another GUID prefix, and changes up to three bytes after its header."""
    guid_prefix = datagram[8:20]
    other_prefix = struct.pack("<QI", 7, hash(guid_prefix) % 99)
    damaged = bytearray(datagram[:600].replace(guid_prefix, other_prefix))

    for _ in range(random.randrange(4)):
        damaged[random.randrange(20, len(damaged))] = random.choice([0, 255, random.randrange(256)])
    return damaged


def test_damaged_datagrams_do_no_harm(ros):
    """Real datagrams of the publisher, with bytes changed, and under another sender's name."""
    start_talker(ros, size=70_000)
    monitor = Monitor(ros)

    # A domain's ports start at 7400 + 250 * domain. That first one, for multicast discovery, is shared by all.
    ports = {udp.laddr.port for udp in psutil.Process(monitor.process.popen.pid).net_connections("udp")}
    ports = [port for port in ports if (port - 7400) % 250 != 0]

    # A talker that starts during the capture puts discovery traffic into it.
    with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETH_P_ALL)) as capture:
        other = start_talker(ros, "other", "other", size=70_000)
        payloads = [capture.recv(70_000)[IP_AND_UDP_HEADER_BYTES:] for _ in range(400)]
    other.end()
    datagrams = [payload for payload in payloads if payload.startswith(b"RTPS")]

    random = Random(1)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in random.choices(datagrams, k=20_000):
            sender.sendto(damage(datagram, random), ("127.0.0.1", random.choice(ports)))

    monitor.wait_for_window(lambda window: chatter(window)["rate_hz"] == approx(50, rel=0.05))
