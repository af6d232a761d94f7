"""`examples/warehouse`, generated and running."""

import importlib.util
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from support.live import Monitor, named, start_roswright
from support.ros import eventually
from support.tool import ROOT, Workspace, as_json, needs_sourced

ROBOTS = [f"/robot_{index}/robot" for index in range(3)]


def node_names(endpoints):
    return sorted(f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}" for endpoint in endpoints)


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("warehouse"), ROOT / "examples/warehouse")
    # Where ROS lacks `statistics_msgs`, a model of its messages gives a package to build beside the rest.
    if not importlib.util.find_spec("statistics_msgs"):
        statistics = Workspace(workspace.folder, ROOT / "tests/models/statistics.rw")
        statistics.source = workspace.folder / "layout"
        statistics.generate()
    return workspace.generate_and_build().make_importable()


def test_the_modelled_names_qos_parameters_and_messages_are_seen_from_outside(warehouse, ros):
    from warehouse_interfaces.msg import Location, Task

    ros.run_nodes(warehouse, "warehouse", "warehouse")
    eventually(lambda: ros.node_names() == {"/central", "/probe", *ROBOTS})

    reliable = ReliabilityPolicy.RELIABLE
    best_effort = ReliabilityPolicy.BEST_EFFORT
    volatile = DurabilityPolicy.VOLATILE
    latched = DurabilityPolicy.TRANSIENT_LOCAL
    ten = Duration(seconds=10)
    thirty = Duration(seconds=30)
    infinite = Duration(nanoseconds=2**63 - 1)

    # The policies are reliability, durability, deadline and lease.
    for topic, kind, publishers, subscribers, policies in [
        ("/task_action", "Task", ["/central"], ROBOTS, (reliable, latched, infinite, ten)),
        ("/location", "Location", ROBOTS, ["/central"], (best_effort, volatile, ten, ten)),
        ("/traffic", "Traffic", ["/central"], ROBOTS, (best_effort, latched, thirty, thirty)),
    ]:
        for find, nodes in [
            (ros.node.get_publishers_info_by_topic, publishers),
            (ros.node.get_subscriptions_info_by_topic, subscribers),
        ]:
            eventually(lambda find=find, topic=topic, nodes=nodes: node_names(find(topic)) == nodes)
            for endpoint in find(topic):
                qos = endpoint.qos_profile
                assert endpoint.topic_type == f"warehouse_interfaces/msg/{kind}"
                assert (qos.reliability, qos.durability, qos.deadline, qos.liveliness_lease_duration) == policies

    assert ros.parameters("/robot_1/robot", "name", "speed") == ["robot_1", 2.0]
    assert ros.parameters("/central", "shelves_x") == [[2.0, -2.0, 2.0, -2.0]]

    tasks = ros.listen(Task, "/task_action", QoSProfile(depth=10, durability=latched))
    locations = ros.listen(Location, "/location")
    eventually(lambda: {task.robot for task in tasks} == {"robot_0", "robot_1", "robot_2"})
    eventually(lambda: len({location.robot for location in locations if location.finished_task}) > 1)


def test_the_monitor_judges_what_the_subscribers_saw(warehouse, ros):
    nodes = ros.run_nodes(warehouse, "warehouse", "warehouse")
    monitor = ros.run(warehouse, "warehouse", "warehouse_qos_monitor")
    reports = ros.listen(DiagnosticArray, "/diagnostics")

    def verdicts():
        return {status.name: status.message for report in reports[-1:] for status in report.status}

    met = {name: "met" for name in ["/location at /central", *(f"/traffic at {robot}" for robot in ROBOTS)]}
    eventually(lambda: verdicts() == met)

    # A stopped subscriber sends no statistics. When it goes on, the messages that have waited are late.
    nodes["/central"].popen.send_signal(signal.SIGSTOP)
    eventually(lambda: verdicts()["/location at /central"] == "no statistics")
    nodes["/central"].popen.send_signal(signal.SIGCONT)
    monitor.wait_for_output("/location at /central: violated: delay < 250 ms")
    eventually(lambda: verdicts() == met)


def test_import_live_gives_the_model_back_and_monitor_hears_the_subscribers(warehouse, ros, tmp_path):
    ros.run_nodes(warehouse, "warehouse", "warehouse")
    monitor = Monitor(ros, ROOT / "examples/warehouse")
    monitor.wait_for_window(lambda window: len(named(window["topics"], "/traffic")["subscribers"]) == 3)
    assert start_roswright(ros, "import", "--live", "-o", tmp_path / "live").wait() == 0

    def announced(source, name):
        topic = named(as_json("graph", source)["topics"], name)
        policies = ["reliability", "durability", "deadline", "lease", "liveliness"]
        endpoints = [
            (endpoint["node"], [endpoint["qos"][policy] for policy in policies])
            for endpoint in topic["publishers"] + topic["subscriptions"]
        ]
        return topic["types"], endpoints

    for name in ["/location", "/task_action", "/traffic"]:
        assert announced(tmp_path / "live", name) == announced(ROOT / "examples/warehouse", name)


@pytest.mark.parametrize(("host", "nodes"), [("server", {"/central", "/qos_monitor"}), ("onboard", set(ROBOTS))])
def test_launch_starts_the_share_of_one_host(warehouse, ros, host, nodes):
    needs_sourced("launch_ros")
    launch = ros.launch(warehouse, "warehouse", "warehouse.launch.py", f"host:={host}")
    eventually(lambda: ros.node_names() == nodes | {"/probe"})
    assert launch.output.count("process started") == len(nodes)

    assert launch.end() == 0
    assert launch.output.count("finished cleanly") == len(nodes)


def test_the_python_passes_ruff_and_mypy(warehouse):
    warehouse.lint("warehouse")
