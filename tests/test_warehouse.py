import importlib.util
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from support.live import Windows, named, tool
from support.ros import eventually
from support.tool import ROOT, Workspace, as_json, needs_sourced

ROBOTS = [f"/robot_{index}/robot" for index in range(3)]


def owners(ends):
    return sorted(f"{end.node_namespace.rstrip('/')}/{end.node_name}" for end in ends)


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("warehouse"), ROOT / "examples/warehouse")
    if not importlib.util.find_spec("statistics_msgs"):
        layout = Workspace(workspace.folder, ROOT / "tests/models/statistics.rw")
        layout.source = workspace.folder / "layout"
        layout.generate()
    return workspace.ready().make_importable()


def test_the_modelled_names_qos_parameters_and_messages_are_seen_from_outside(warehouse, ros):
    from warehouse_interfaces.msg import Location, Task

    ros.run_nodes(warehouse, "warehouse", "warehouse")
    eventually(lambda: ros.node_names() == {"/central", "/probe", *ROBOTS})

    reliable, best_effort = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT
    volatile, latched = DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL
    ten, thirty, infinite = Duration(seconds=10), Duration(seconds=30), Duration(nanoseconds=2**63 - 1)
    for topic, kind, publishers, subscribers, policies in [
        ("/task_action", "Task", ["/central"], ROBOTS, (reliable, latched, infinite, ten)),
        ("/location", "Location", ROBOTS, ["/central"], (best_effort, volatile, ten, ten)),
        ("/traffic", "Traffic", ["/central"], ROBOTS, (best_effort, latched, thirty, thirty)),
    ]:
        for find, nodes in [
            (ros.node.get_publishers_info_by_topic, publishers),
            (ros.node.get_subscriptions_info_by_topic, subscribers),
        ]:
            eventually(lambda find=find, topic=topic, nodes=nodes: owners(find(topic)) == nodes)
            for end in find(topic):
                qos = end.qos_profile
                assert end.topic_type == f"warehouse_interfaces/msg/{kind}"
                assert (qos.reliability, qos.durability, qos.deadline, qos.liveliness_lease_duration) == policies

    assert ros.parameters("/robot_1/robot", "name", "speed") == ["robot_1", 2.0]
    assert ros.parameters("/central", "shelves_x") == [[2.0, -2.0, 2.0, -2.0]]
    tasks, locations = (
        ros.listen(Task, "/task_action", QoSProfile(depth=10, durability=latched)),
        ros.listen(Location, "/location"),
    )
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
    nodes["/central"].popen.send_signal(signal.SIGSTOP)
    eventually(lambda: verdicts()["/location at /central"] == "no statistics")
    nodes["/central"].popen.send_signal(signal.SIGCONT)
    monitor.says("/location at /central: violated: delay < 250 ms")
    eventually(lambda: verdicts() == met)


def test_import_live_gives_the_model_back_and_monitor_hears_the_subscribers(warehouse, ros, tmp_path):
    ros.run_nodes(warehouse, "warehouse", "warehouse")
    monitor = Windows(ros, ROOT / "examples/warehouse")
    monitor.until(lambda window: len(named(window["topics"], "/traffic")["subscribers"]) == 3)
    assert tool(ros, "import", "--live", "-o", tmp_path / "live").wait() == 0

    def announced(source, name):
        topic = named(as_json("graph", source)["topics"], name)
        policies = ["reliability", "durability", "deadline", "lease", "liveliness"]
        ends = [
            (end["node"], [end["qos"][own] for own in policies]) for end in topic["publishers"] + topic["subscriptions"]
        ]
        return topic["types"], ends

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
