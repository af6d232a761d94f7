"""What is read from the source of a Python node."""

import pytest
from support.workspace import PYTHON_IMPORTS, SourceWorkspace, block, python_node

SOURCE = "src/demo/demo/robot.py"


@pytest.fixture
def workspace(tmp_path):
    return SourceWorkspace(tmp_path)


def launch(workspace, source, *settings):
    workspace.python_package("demo", {"robot": source})
    workspace.launch("demo", *settings)


def test_each_kind_of_endpoint_is_found_with_its_line(workspace):
    imports = """
        from example_interfaces.action import Fibonacci
        from rclpy.action import ActionClient, ActionServer
    """
    constructor = """
        self.create_publisher(String, "chatter", 10)
        self.create_subscription(msg_type=Image, topic="/image", callback=print, qos_profile=10)
        self.create_service(Trigger, "~/reset", print)
        self.create_client(Trigger, "start")
        ActionServer(self, Fibonacci, "count", print)
        ActionClient(self, Fibonacci, "recount")
    """
    launch(workspace, python_node(constructor, before=imports))

    graph = workspace.graph()
    publisher = graph.publishers["/chatter"]
    assert publisher["type"] == "std_msgs/msg/String"
    assert publisher["certain"]
    assert (publisher["file"], publisher["line"]) == (SOURCE, workspace.line_of(SOURCE, "create_publisher"))

    assert graph.subscriptions["/image"]["type"] == "sensor_msgs/msg/Image"
    assert graph.servers["/robot/reset"]["type"] == "std_srvs/srv/Trigger"
    assert list(graph.clients) == ["/start"]
    assert graph.action_servers["/count"]["type"] == "example_interfaces/action/Fibonacci"
    assert list(graph.action_clients) == ["/recount"]
    assert graph.nodes["/robot"]["complete"]


@pytest.mark.parametrize(
    "name",
    [
        "TOPIC",
        "self.topic",
        "Robot.CLASS_TOPIC",
        'SIDE + "/scan"',
        'f"{SIDE}/scan"',
        '"%s/scan" % SIDE',
        '"{}/scan".format(SIDE)',
        '"/".join([SIDE, "scan"])',
        'TOPICS["laser"]',
        "self.scan_topic(SIDE)",
    ],
)
def test_a_name_is_followed_through_constants_members_and_strings(workspace, name):
    constants = """
        SIDE = "left"
        TOPIC = "left/scan"
        TOPICS = {"laser": TOPIC}
    """
    constructor = f"""
        self.topic = "left/scan"
        self.create_publisher(String, {name}, 10)
    """
    methods = """
        CLASS_TOPIC = "left/scan"
        def scan_topic(self, side):
            return side + "/scan"
    """
    launch(workspace, python_node(constructor, before=constants, methods=methods))

    assert list(workspace.graph().publishers) == ["/left/scan"]


@pytest.mark.parametrize(
    ("settings", "topic"),
    [
        ("", "/front/scan"),
        ('<param name="side" value="rear"/>', "/rear/scan"),
        ('<param name="side" value="rear"/><remap from="rear/scan" to="scan"/>', "/scan"),
    ],
)
def test_a_name_is_computed_from_the_launched_parameter(workspace, settings, topic):
    constructor = """
        self.declare_parameter("side", "front")
        side = self.get_parameter("side").get_parameter_value().string_value
        self.create_publisher(String, f"{side}/scan", 10)
    """
    launch(workspace, python_node(constructor), settings)

    assert list(workspace.graph().publishers) == [topic]


def test_a_loop_gives_an_endpoint_for_each_turn(workspace):
    constructor = """
        for side in self.declare_parameter("sides", ["front"]).value:
            self.create_publisher(String, side, 10)
        self.wheels = [self.create_publisher(String, f"wheel{index}", 10) for index in range(2)]
    """
    launch(workspace, python_node(constructor), '<param name="sides" value="left,right" value-sep=","/>')

    assert set(workspace.graph().publishers) == {"/left", "/right", "/wheel0", "/wheel1"}


def test_a_base_class_and_a_helper_are_followed_into_another_package(workspace):
    library = """
        class Monitored(Node):
            def __init__(self, name):
                super().__init__(name)
                self.create_publisher(String, "~/heartbeat", 1)

        def add_reset(node, name):
            node.create_service(Trigger, name, print)
    """
    program = """
        import rclpy
        from common.base import Monitored, add_reset

        class Robot(Monitored):
            def __init__(self):
                super().__init__("arm")
                add_reset(self, "home")

        def main():
            rclpy.init()
            rclpy.spin(Robot())
    """
    workspace.python_package("common", {})
    workspace.write("src/common/common/base.py", PYTHON_IMPORTS + block(library))
    workspace.python_package("demo", {"robot": block(program)}, depends=["common"])
    workspace.launch("demo")

    graph = workspace.graph()
    assert graph.publishers["/arm/heartbeat"]["file"] == "src/common/common/base.py"
    assert list(graph.servers) == ["/home"]
    assert graph.nodes["/arm"]["complete"]


def test_one_process_holds_several_nodes(workspace):
    spin = """
        logger = rclpy.create_node("logger")
        logger.create_subscription(String, "chatter", print, 10)
        executor = rclpy.executors.SingleThreadedExecutor()
        executor.add_node(node)
        executor.add_node(logger)
        executor.spin()
    """
    launch(workspace, python_node('self.create_publisher(String, "chatter", 10)', spin=spin))

    graph = workspace.graph()
    assert graph.publishers["/chatter"]["node"] == "/robot"
    assert graph.subscriptions["/chatter"]["node"] == "/logger"


@pytest.mark.parametrize(
    ("qos", "expected"),
    [
        ("7", ("reliable", "volatile", 7)),
        ("qos_profile_sensor_data", ("best_effort", "volatile", 5)),
        ("QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)", ("reliable", "transient_local", 1)),
        ("changed", ("best_effort", "volatile", 3)),
    ],
)
def test_qos_is_read(workspace, qos, expected):
    constructor = f"""
        changed = QoSProfile(depth=3)
        changed.reliability = ReliabilityPolicy.BEST_EFFORT
        self.create_publisher(String, "chatter", {qos})
    """
    launch(workspace, python_node(constructor))

    found = workspace.graph().publishers["/chatter"]["qos"]
    assert (found["reliability"], found["durability"], found["depth"]) == expected


@pytest.mark.parametrize(
    ("options", "reliability", "faults"),
    [("QoSOverridingOptions.with_default_policies()", "best_effort", []), ("None", "reliable", ["qos-override"])],
)
def test_a_qos_override_applies_only_where_the_code_allows_it(workspace, options, reliability, faults):
    imports = "from rclpy.qos_overriding_options import QoSOverridingOptions"
    constructor = f'self.create_publisher(String, "chatter", 10, qos_overriding_options={options})'
    override = '<param name="qos_overrides./chatter.publisher.reliability" value="best_effort"/>'
    launch(workspace, python_node(constructor, before=imports), override)

    assert workspace.graph().publishers["/chatter"]["qos"]["reliability"] == reliability
    assert workspace.check().faults == faults


def test_a_lifecycle_node_has_the_endpoints_of_its_transitions(workspace):
    program = """
        from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

        class Robot(LifecycleNode):
            def on_configure(self, state):
                self.publisher = self.create_lifecycle_publisher(String, "chatter", 10)
                return TransitionCallbackReturn.SUCCESS

        def main():
            rclpy.init()
            rclpy.spin(Robot("robot"))
    """
    launch(workspace, PYTHON_IMPORTS + block(program))

    graph = workspace.graph()
    assert graph.nodes["/robot"]["managed"]
    assert "/chatter" in graph.publishers


def test_message_filters_and_tf2_make_endpoints(workspace):
    constructor = """
        left = message_filters.Subscriber(self, Image, "left", qos_profile=qos_profile_sensor_data)
        right = message_filters.Subscriber(self, Image, "right")
        message_filters.TimeSynchronizer([left, right], 10).registerCallback(print)
        self.listener = tf2_ros.TransformListener(tf2_ros.Buffer(), self)
        self.broadcaster = tf2_ros.StaticTransformBroadcaster(self)
    """
    launch(workspace, python_node(constructor, before="import message_filters, tf2_ros"))

    graph = workspace.graph("--plumbing")
    assert set(graph.subscriptions) == {"/left", "/right", "/tf", "/tf_static"}
    assert graph.subscriptions["/left"]["qos"]["reliability"] == "best_effort"
    assert graph.subscriptions["/right"]["qos"]["reliability"] == "reliable"
    assert graph.publishers["/tf_static"]["qos"]["durability"] == "transient_local"
    assert graph.nodes["/robot"]["complete"]


def test_declared_parameters_have_types_and_defaults(workspace):
    constructor = """
        self.declare_parameter("rate", 10.0)
        self.declare_parameters("wheel", [("count", 4), ("driven", True)])
        self.declare_parameter("port", rclpy.Parameter.Type.STRING)
    """
    launch(workspace, python_node(constructor))

    node = workspace.graph().nodes["/robot"]
    assert node["declared_parameters"] == {
        "rate": "float64",
        "wheel.count": "int64",
        "wheel.driven": "bool",
        "port": "string",
    }
    assert node["parameters"]["wheel.count"] == 4


@pytest.mark.parametrize(
    ("name", "value", "faults", "status"),
    [
        ("gear", "5", [], 0),
        ("gear", "6", ["parameter-range"], 1),
        ("gear", "2.5", ["parameter-type"], 1),
        ("gaer", "2", ["parameter-unknown"], 0),
    ],
)
def test_launched_values_are_checked_against_the_declaration(workspace, name, value, faults, status):
    imports = "from rcl_interfaces.msg import IntegerRange, ParameterDescriptor"
    constructor = """
        gears = IntegerRange(from_value=1, to_value=5)
        self.declare_parameter("gear", 1, ParameterDescriptor(integer_range=[gears]))
    """
    launch(workspace, python_node(constructor, before=imports), f'<param name="{name}" value="{value}"/>')

    assert workspace.check(status=status).faults == faults


def test_a_parameter_that_is_declared_twice_is_an_error(workspace):
    launch(workspace, python_node('self.declare_parameter("rate", 1)\nself.declare_parameter("rate", 2)'))

    (finding,) = workspace.check(status=1).of_rule("parameter-redeclared")
    assert finding["line"] == workspace.line_of(SOURCE, '"rate", 2')


def test_an_endpoint_under_an_unknown_condition_is_not_certain(workspace):
    constructor = """
        if os.path.exists("/dev/ttyUSB0"):
            self.create_publisher(String, "serial", 10)
        else:
            self.create_publisher(String, "simulated", 10)
        self.create_publisher(String, "always", 10)
    """
    launch(workspace, python_node(constructor))

    certain = {name: publisher["certain"] for name, publisher in workspace.graph().publishers.items()}
    assert certain == {"/serial": False, "/simulated": False, "/always": True}


@pytest.mark.parametrize(("debug", "expected"), [("true", {"/debug": True}), ("false", {})])
def test_a_launched_parameter_decides_a_condition(workspace, debug, expected):
    constructor = """
        if self.declare_parameter("debug", False).value:
            self.create_publisher(String, "debug", 10)
    """
    launch(workspace, python_node(constructor), f'<param name="debug" value="{debug}"/>')

    assert {name: publisher["certain"] for name, publisher in workspace.graph().publishers.items()} == expected


@pytest.mark.parametrize("unknown", ["vendor.attach(self)", "self.create_publisher(String, vendor.topic(), 10)"])
def test_what_is_not_understood_makes_the_node_incomplete(workspace, unknown):
    constructor = f'{unknown}\nself.create_publisher(String, "known", 10)'
    launch(workspace, python_node(constructor, before="import vendor"))

    graph = workspace.graph()
    assert not graph.nodes["/robot"]["complete"]
    assert list(graph.publishers) == ["/known"]

    (note,) = workspace.check().of_rule("node-incomplete")
    assert (note["file"], note["line"]) == (SOURCE, workspace.line_of(SOURCE, unknown))


@pytest.mark.parametrize(
    ("call", "group", "threads", "deadlocks"),
    [
        ("call", "None", "Single", True),
        ("call", "None", "Multi", True),
        ("call", "ReentrantCallbackGroup()", "Single", True),
        ("call", "ReentrantCallbackGroup()", "Multi", False),
        ("call_async", "None", "Single", False),
    ],
)
def test_a_blocking_call_needs_its_own_group_and_thread(workspace, call, group, threads, deadlocks):
    imports = """
        from rclpy.callback_groups import ReentrantCallbackGroup
        from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
    """
    constructor = f"""
        self.client = self.create_client(Trigger, "reset", callback_group={group})
        self.create_timer(1.0, self.tick)
    """
    methods = f"""
        def tick(self):
            self.client.{call}(Trigger.Request())
    """
    spin = f"rclpy.spin(node, executor={threads}ThreadedExecutor())"
    launch(workspace, python_node(constructor, before=imports, methods=methods, spin=spin))

    report = workspace.check(status=1 if deadlocks else 0)
    assert report.faults == (["callback-deadlock"] if deadlocks else [])


def test_the_source_is_never_run(workspace):
    marker = workspace.root / "ran"
    write_marker = f'open("{marker}", "w").close()'
    launch(workspace, python_node(write_marker, before=write_marker))
    workspace.replace("src/demo/setup.py", "setup(", f"{write_marker}\nsetup(")

    assert "/robot" in workspace.graph().nodes
    assert not marker.exists()


def test_qos_that_unknown_code_may_change_is_unknown(workspace):
    constructor = """
        qos = QoSProfile(depth=1)
        vendor.tune(qos)
        self.create_publisher(String, "x", qos)
    """
    launch(workspace, python_node(constructor, before="import vendor"))

    assert workspace.graph().publishers["/x"]["qos"]["reliability"] is None


def test_endpoints_in_opposite_branches_do_not_conflict(workspace):
    constructor = """
        if vendor.has_camera():
            self.create_publisher(Image, "data", 1)
        else:
            self.create_subscription(String, "data", print, 1)
    """
    launch(workspace, python_node(constructor, before="import vendor"))

    report = workspace.check()
    (finding,) = report.of_rule("type-mismatch")
    assert finding["severity"] == "note"
