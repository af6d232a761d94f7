"""Computed sizes and traffic, against rclpy and the network interface."""

import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rclpy.serialization import serialize_message
from rosidl_parser import definition
from support.ros import eventually
from support.tool import ROOT, Workspace, as_json

SHARE = Path(sys.prefix, "share")


def fullest(slot):
    """A value with every string and sequence at its bound. Raises OverflowError where there is none."""
    if isinstance(slot, definition.UnboundedSequence | definition.UnboundedString | definition.UnboundedWString):
        raise OverflowError
    if isinstance(slot, definition.AbstractNestedType):
        return [fullest(slot.value_type) for _ in range(getattr(slot, "size", None) or slot.maximum_size)]
    if isinstance(slot, definition.AbstractGenericString):
        return "x" * slot.maximum_size
    if isinstance(slot, definition.NamespacedType):
        kind = getattr(importlib.import_module(".".join(slot.namespaces)), slot.name)
        return kind(**{name: fullest(inner) for name, inner in zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES)})
    return {"boolean": False, "octet": b"\0", "float": 0.0, "double": 0.0}.get(slot.typename, 0)


def test_the_size_of_every_bounded_message_is_that_of_rclpy(tmp_path):
    expected = {}
    for package in [
        "builtin_interfaces",
        "geometry_msgs",
        "rcl_interfaces",
        "sensor_msgs",
        "shape_msgs",
        "std_msgs",
        "test_msgs",
    ]:
        for name in sorted(file.stem for file in (SHARE / package / "msg").glob("*.idl")):
            try:
                size = len(serialize_message(fullest(definition.NamespacedType([package, "msg"], name))))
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
    return Workspace(tmp_path_factory.mktemp("traffic"), ROOT / "tests/models/traffic").ready()


def bytes_on(interface):
    line = next(
        line for line in Path("/proc/net/dev").read_text().splitlines() if line.strip().startswith(f"{interface}:")
    )
    counters = line.partition(":")[2].split()
    return int(counters[0]) + int(counters[8])


def steady_bits_per_second(interface):
    """Discovery at start-up has ended when two of its periods in a row carry the same."""
    rates = []
    while len(rates) < 2 or rates[-1] != pytest.approx(rates[-2], rel=0.02):
        assert len(rates) < 20, rates
        start, before = time.monotonic(), bytes_on(interface)
        time.sleep(3)
        rates.append(8 * (bytes_on(interface) - before) / (time.monotonic() - start))
    return sum(rates[-2:]) / 2


# The robot has a network namespace of its own, behind a virtual cable.
ROBOT = """
ip link add robot type veth peer name base netns {base} && ip link set lo up &&
ip address add 10.7.0.2/24 dev robot && ip link set robot up && ip route add 224.0.0.0/4 dev robot &&
timeout 20 sh -c 'until ip link show robot | grep -q "state UP"; do sleep 0.1; done' && exec "$0"
"""


def bits_per_second_of_one_start(traffic, ros, stream):
    source, sink = traffic.executable("traffic", f"{stream}_source"), traffic.executable("traffic", "sink")
    # The fixture's own node is no part of the system, and its discovery would cross the cable.
    ros.domain = 0
    robot = ros.start(traffic, "unshare", "-n", "sh", "-c", ROBOT.format(base=os.getpid()), source)
    sinks = []
    try:
        eventually(lambda: "base:" in Path("/proc/net/dev").read_text())
        subprocess.run("ip address add 10.7.0.1/24 dev base && ip link set base up", shell=True, check=True)
        # Fast DDS uses only the interfaces that are up when it starts.
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "base"]))
        for name in ["first", "second"]:
            sinks.append(ros.start(traffic, sink, "--ros-args", "-r", f"__node:={name}"))
            sinks[-1].says("receiving")
        return steady_bits_per_second("base")
    finally:
        subprocess.run(["ip", "link", "delete", "base"], check=False)
        for process in [robot, *sinks]:
            process.end()


@pytest.mark.parametrize("stream", ["commands", "set_points", "scans", "images"])
def test_predicted_traffic_is_within_a_tenth_of_the_bytes_on_the_interface(traffic, ros, stream, record_property):
    (link,) = (
        row
        for row in as_json("check", *traffic.models, "--system", stream.title().replace("_", ""))["budgets"]
        if row["kind"] == "link"
    )
    # In a few starts the cable carries 64 kbit/s more, for no known reason. A wrong estimate misses in all three.
    for _ in range(3):
        measured = bits_per_second_of_one_start(traffic, ros, stream)
        print(f"{stream}: predicted {link['used']:.0f} bit/s, measured {measured:.0f} bit/s")
        if link["used"] == pytest.approx(measured, rel=0.1):
            break
    record_property("predicted_to_measured", link["used"] / measured)
    assert link["exact"] and link["used"] == pytest.approx(measured, rel=0.1)
