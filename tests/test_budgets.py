"""Computed sizes and traffic, against rclpy and the network interface."""

import contextlib
import importlib
import os
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rclpy.serialization import serialize_message
from rosidl_parser import definition
from support.capture import bytes_by_message, capture
from support.ros import eventually
from support.tool import ROOT, Workspace, as_json

SHARE = Path(sys.prefix, "share")
PACKAGES = [
    "builtin_interfaces",
    "geometry_msgs",
    "rcl_interfaces",
    "sensor_msgs",
    "shape_msgs",
    "std_msgs",
    "test_msgs",
]


def largest_value(slot):
    """A value with every string and sequence at its bound. Raises OverflowError where there is none."""
    if isinstance(slot, definition.UnboundedSequence | definition.UnboundedString | definition.UnboundedWString):
        raise OverflowError

    if isinstance(slot, definition.AbstractNestedType):
        return [largest_value(slot.value_type) for _ in range(getattr(slot, "size", None) or slot.maximum_size)]
    if isinstance(slot, definition.AbstractGenericString):
        return "x" * slot.maximum_size

    if isinstance(slot, definition.NamespacedType):
        message_type = getattr(importlib.import_module(".".join(slot.namespaces)), slot.name)
        fields = zip(message_type.get_fields_and_field_types(), message_type.SLOT_TYPES)
        return message_type(**{name: largest_value(field) for name, field in fields})

    return {"boolean": False, "octet": b"\0", "float": 0.0, "double": 0.0}.get(slot.typename, 0)


def test_the_size_of_every_bounded_message_is_that_of_rclpy(tmp_path):
    expected = {}
    for package in PACKAGES:
        names = sorted(file.stem for file in (SHARE / package / "msg").glob("*.idl"))
        assert names, f"{SHARE / package} has no messages"

        for name in names:
            try:
                size = len(serialize_message(largest_value(definition.NamespacedType([package, "msg"], name))))
            except OverflowError:
                size = None
            expected[f"{package}/msg/{name}"] = size

    ports = "\n".join(f"publish p{n}: {name}" for n, name in enumerate(expected))
    (tmp_path / "m.rw").write_text(f"node N {{ {ports} }}\nsystem S {{ instance n: N }}")
    topics = as_json("graph", tmp_path / "m.rw")["topics"]

    assert {topic["types"][0]: topic["publishers"][0]["size_bytes"] for topic in topics} == expected
    assert sum(size is not None for size in expected.values()) > 40


@pytest.fixture(scope="module")
def traffic(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("traffic"), ROOT / "tests/models/traffic").generate_and_build()


# The robot has a network namespace of its own, behind a virtual cable.
ROBOT = """
ip link add robot type veth peer name base netns {base} && ip link set lo up &&
ip address add 10.7.0.2/24 dev robot && ip link set robot up && ip route add 224.0.0.0/4 dev robot &&
timeout 20 sh -c 'until ip link show robot | grep -q "state UP"; do sleep 0.1; done' && exec "$0"
"""


def clear_stale_history(sink_process):
    """Fast DDS can keep samples from the time of discovery in a writer's history, long after their ACKNACK.

    It sends a heartbeat whenever the history is full, so with eight stale samples in a history of ten that is
    every second message. Only an overflow pushes them out, and a reader that pauses causes one.
    """
    sink_process.popen.send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    sink_process.popen.send_signal(signal.SIGCONT)


@contextlib.contextmanager
def running(traffic, ros, stream):
    """The source of a stream on the robot, and two sinks at the end of its cable, which is the interface `base`."""
    source = traffic.executable("traffic", f"{stream}_source")
    sink = traffic.executable("traffic", "sink")

    # The fixture's own node is no part of the system.
    ros.domain = 0
    processes = [ros.start(traffic, "unshare", "-n", "sh", "-c", ROBOT.format(base=os.getpid()), source)]
    try:
        eventually(lambda: "base:" in Path("/proc/net/dev").read_text())
        subprocess.run("ip address add 10.7.0.1/24 dev base && ip link set base up", shell=True, check=True)

        # Fast DDS uses only the interfaces that are up when it starts.
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "base"]))
        for name in ["first", "second"]:
            processes.append(ros.start(traffic, sink, "--ros-args", "-r", f"__node:={name}"))
            processes[-1].wait_for_output("receiving")

        clear_stale_history(sink_process=processes[-1])
        yield
    finally:
        subprocess.run(["ip", "link", "delete", "base"], check=False)
        for process in processes:
            process.end()


@pytest.mark.parametrize(("stream", "rate"), [("commands", 50), ("set_points", 25), ("scans", 20), ("images", 10)])
def test_predicted_traffic_is_within_a_tenth_of_the_captured_packets(traffic, ros, stream, rate, record_property):
    budgets = as_json("check", *traffic.models, "--system", stream.title().replace("_", ""))["budgets"]
    (link,) = (row for row in budgets if row["kind"] == "link")

    with running(traffic, ros, stream):
        sizes = bytes_by_message(capture("base", seconds=6))

    # A busy host skips timer ticks and answers heartbeats late, so bytes per second would measure the host.
    # The bytes of a typical ten messages, which is one turn of the history, do not depend on it.
    turns = [sum(sizes[start : start + 10]) for start in range(len(sizes) - 9)]
    measured = 8 * rate * statistics.median(turns) / 10

    record_property("predicted_to_measured", link["used"] / measured)
    print(f"{stream}: predicted {link['used']:.0f} bit/s, measured {measured:.0f} bit/s")
    assert link["exact"], sizes
    assert link["used"] == pytest.approx(measured, rel=0.1), sizes
