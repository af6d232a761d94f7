"""Every kind of member, with the same checks for Python and for C++."""

import contextlib
import itertools
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, Vector3
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Range
from std_msgs.msg import String
from std_srvs.srv import Trigger
from support.ros import eventually
from support.tool import ROOT, Workspace, copy_in_language, needs_sourced, roswright

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture(scope="module", params=["python", "cpp"])
def language(request):
    if request.param == "cpp":
        needs_sourced("rclcpp_action", "rclcpp_components", "rclcpp_lifecycle")
    return request.param


def build(name, language, tmp_path_factory):
    folder = tmp_path_factory.mktemp(name)
    return Workspace(
        folder, copy_in_language(ROOT / "tests/models" / name, folder / "model", language)
    ).generate_and_build()


@pytest.fixture(scope="module")
def members(language, tmp_path_factory):
    return build("members", language, tmp_path_factory)


class Dialogue:
    """Sends a node words on one topic, and reads its answers on another.

    The words are those that the nodes in `tests/models/members/logic` understand.
    """

    def __init__(self, ros, inward="/input", outward="/output"):
        self.heard = ros.listen(String, outward, LATCHED)
        self.publisher = ros.node.create_publisher(String, inward, 10)

    def answers(self):
        return [message.data for message in self.heard]

    def wait_for(self, text, times=1):
        eventually(lambda: self.answers().count(text) >= times)

    def say(self, text):
        self.publisher.publish(String(data=text))

    def repeat_until(self, text, start):
        """Forgets all answers, says the text until one has this start, and returns that one.

        Words are lost until the node's subscription has discovered this end, which cannot be seen from here.
        This also polls for a state that takes time, such as the overseer's mode.
        """

        def first_match():
            return next((answer for answer in self.answers() if answer.startswith(start)), None)

        self.heard.clear()
        for _ in range(100):
            self.say(text)
            with contextlib.suppress(AssertionError):
                return eventually(first_match, timeout=0.3)
        raise AssertionError(f"{text!r} got {self.answers()[-3:]}, not {start!r}")


def test_parameters_are_typed_validated_and_read_only(members, ros):
    overrides = ["-p", "filter.kind:=median", "-p", "filter.taps:=[4,5]", "-p", "output_topic:=other"]
    ros.run(members, "members", "worker", *overrides)
    worker = Dialogue(ros, outward="/other")
    assert worker.repeat_until("status", "seen").endswith("gain 0.5 median 9")

    # Read-only, out of range, and of the wrong type.
    assert not ros.set_parameter("/worker", "filter.kind", "mean").successful
    assert not ros.set_parameter("/worker", "gain", 2.5).successful
    assert not ros.set_parameter("/worker", "gain", 1).successful

    assert ros.set_parameter("/worker", "gain", 1.5).successful
    assert worker.repeat_until("status", "seen").endswith("gain 1.5 median 9")


@pytest.mark.parametrize("wrong", ["gain:=2.5", "gain:=1", "gain:=.nan", "filter.kind:=mode", "filter.taps:=[1,10]"])
def test_a_wrong_parameter_stops_start_up_and_is_named(members, ros, wrong):
    process = ros.run(members, "members", "worker", "-p", wrong)
    assert process.wait() == 1
    assert f"the parameter '{wrong.partition(':')[0]}'" in process.output
    assert "Traceback" not in process.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_runs_tear_down_while_it_can_publish(members, ros, number):
    process = ros.run(members, "members", "worker")
    worker = Dialogue(ros)
    worker.repeat_until("status", "seen")

    assert process.end(number) == 0
    worker.wait_for("torn down")


def test_the_error_hook_chooses_between_initialising_again_and_shutting_down(members, ros):
    process = ros.run(members, "members", "worker")
    worker = Dialogue(ros)

    for failure in ["raise again", "write fault"]:
        worker.repeat_until("write hello", "echoed hello")
        worker.say(failure)
        worker.wait_for("torn down")
        worker.wait_for("prepared")
        assert worker.repeat_until("status", "seen").startswith("seen 1 ")

    worker.say("raise fatal")
    assert process.wait() == 1
    assert "the device is gone" in process.output


def test_a_managed_node_calls_services_and_actions_only_while_it_is_active(members, ros):
    def change(transition):
        assert ros.call(ChangeState, "/caller/change_state", transition=Transition(id=transition)).success

    ros.run(members, "members", "worker")
    process = ros.run(members, "members", "caller")
    caller = Dialogue(ros, "/order", "/report")
    assert ros.call(GetState, "/caller/get_state").current_state.label == "unconfigured"

    change(Transition.TRANSITION_CONFIGURE)
    caller.wait_for("prepared")
    assert caller.publisher.get_subscription_count() == 0
    change(Transition.TRANSITION_ACTIVATE)

    caller.repeat_until("ping", "pong")
    caller.repeat_until("wait", "waited pong 2")

    # Both servers are discovered now, so every call must succeed at its first attempt.
    caller.heard.clear()
    for _ in range(3):
        caller.say("wait")
    caller.wait_for("waited pong 2", times=3)
    assert "nothing" not in caller.answers()

    caller.say("count 5")
    caller.wait_for("at 3")
    caller.wait_for("reached 5")
    caller.say("count -1")
    caller.wait_for("failed")

    # The worker still answers a service while this goal runs.
    caller.say("count 100000")
    caller.wait_for("at 7")
    assert ros.call(Trigger, "/ping").message == "pong"
    caller.say("cancel")
    caller.wait_for("failed", times=2)

    change(Transition.TRANSITION_DEACTIVATE)
    eventually(lambda: caller.publisher.get_subscription_count() == 0)
    change(Transition.TRANSITION_CLEANUP)
    caller.wait_for("torn down")
    assert process.end() == 0


def test_launch_brings_managed_nodes_up_and_remaps_actions(members, ros):
    needs_sourced("launch_ros")
    launch = ros.launch(members, "members", "members.launch.py")
    Dialogue(ros, "/order", "/report").repeat_until("wait", "waited pong 2")
    assert "/renamed/_action/feedback" in dict(ros.node.get_topic_names_and_types())

    assert launch.end() == 0
    assert "died" not in launch.output


@pytest.mark.parametrize("shared", [1, 0], ids=["same host", "other host"])
def test_both_paths_to_the_overseer_and_its_death(members, ros, shared):
    # With a /dev/shm of its own, the node is as good as on another host.
    elsewhere = [] if shared else ["unshare", "-m", "sh", "-c", 'mount -t tmpfs none /dev/shm && exec "$0"']
    ros.start(members, *elsewhere, members.executable("members", "worker"))
    worker = Dialogue(ros)
    worker.repeat_until("mode", "none shared 0")

    overseer = ros.run(members, "members", "members_overseer")
    worker.repeat_until("mode", f"idle shared {shared}")

    worker.repeat_until("switch locked", "sent 1")
    overseer.wait_for_output("refused: no transition leads from idle to locked")
    worker.repeat_until("switch busy", "sent 1")
    worker.repeat_until("mode", f"busy shared {shared}")

    overseer.end(signal.SIGKILL)
    worker.repeat_until("mode", "none shared 0")
    assert worker.repeat_until("switch busy", "sent") == "sent 0"

    ros.run(members, "members", "members_overseer")
    worker.repeat_until("mode", f"idle shared {shared}")


def test_the_monitor_is_in_the_language_of_the_system(members, language, ros):
    needs_sourced("statistics_msgs")
    monitor = members.executable("members", "members_qos_monitor")
    assert monitor.read_bytes().startswith(b"\x7fELF" if language == "cpp" else b"#!")

    ros.run(members, "members", "worker")
    ros.start(members, monitor)
    reports = ros.listen(DiagnosticArray, "/diagnostics")
    worker = Dialogue(ros)

    timer = ros.node.create_timer(0.1, lambda: worker.say("status"))
    eventually(lambda: reports and reports[-1].status[0].message == "met")

    timer.cancel()
    eventually(lambda: reports[-1].status[0].message == "violated: !(rate < 1 Hz)")


@pytest.mark.parametrize("language", ["cpp"], indirect=True)
def test_a_node_loads_as_a_component(members, ros):
    from ament_index_python import get_package_prefix
    from composition_interfaces.srv import LoadNode, UnloadNode

    ros.start(members, f"{get_package_prefix('rclcpp_components')}/lib/rclcpp_components/component_container")
    load = {"package_name": "members", "plugin_name": "members::components::Worker"}
    loaded = ros.call(LoadNode, "/ComponentManager/_container/load_node", **load)
    worker = Dialogue(ros)

    assert loaded.success, loaded.error_message
    worker.repeat_until("write hello", "echoed hello")

    assert ros.call(UnloadNode, "/ComponentManager/_container/unload_node", unique_id=loaded.unique_id).success
    worker.wait_for("torn down")


def test_synchronised_subscriptions_and_transforms(language, tmp_path_factory, ros):
    needs_sourced("message_filters", "tf2_ros_py")
    workspace = build("geometry", language, tmp_path_factory)
    ros.run(workspace, "geometry", "fusion")
    positions = ros.listen(Vector3, "/position")
    matched = ros.listen(PointStamped, "/matched")

    left = ros.publisher(PointStamped, "/left")
    right = ros.publisher(PointStamped, "/right")
    exact_a = ros.publisher(PointStamped, "/exact_a")
    exact_b = ros.publisher(Range, "/exact_b")
    seconds = itertools.count(1)

    def point(x):
        message = PointStamped()
        message.point.x = x
        return message

    def tick():
        second = next(seconds)
        for publisher, message, millisecond in [
            # The approximate policy joins only the first pair.
            (left, point(1.0), 0),
            (right, point(2.0), 10),
            (left, point(10.0), 300),
            (right, point(20.0), 600),
            # So does the exact one.
            (exact_a, point(1.0), 0),
            (exact_b, Range(), 0),
            (exact_a, point(10.0), 300),
            (exact_b, Range(), 301),
        ]:
            message.header.stamp.sec = second
            message.header.stamp.nanosec = millisecond * 1_000_000
            publisher.publish(message)

    ros.node.create_timer(0.1, tick)
    eventually(lambda: len(positions) > 20 and len(matched) > 5)
    assert {position.x for position in positions} == {3.0}
    assert {message.point.x for message in matched} == {1.0}

    if language == "python":
        workspace.lint("geometry")


def test_keywords_and_awkward_text_arrive_unchanged(language, tmp_path_factory, ros):
    workspace = build("awkward", language, tmp_path_factory).make_importable()
    from awkward_interfaces.msg import Notes

    names = ["class", "import.for", "import.float", "import.errno", "with-dash", "needed", "NULL"]
    text = 'a "quote", a \\, a\nline, */ ??/ $(var x) é 😀'
    values = [text, True, 1e-7, -(2**63), ["yes", "1", ""], 'true: "x" # y\n\ttab', float("inf")]

    ros.run_nodes(workspace, "awkward", "none")
    assert ros.parameters("/pass", *names) == values

    # With no parameter file, the defaults come from the generated code.
    ros.run(workspace, "awkward", "lambda", "-r", "__node:=bare", "-p", "needed:=x")
    assert ros.parameters("/bare", *names[:5]) == values[:5]
    ros.run(workspace, "awkward", "lambda").wait_for_output("the parameter 'needed'")

    notes = ros.listen(Notes, "/def")
    assert eventually(lambda: notes)[0].text == "plain text"

    if language == "python":
        workspace.lint("awkward")


def test_an_edit_survives_a_change_of_the_model_and_it_builds(language, tmp_path, ros):
    roswright("init", tmp_path / "model", "--name", "edits", "--language", language)
    workspace = Workspace(tmp_path, tmp_path / "model")
    workspace.generate()

    file, old, new = {
        "python": ("edits/talker.py", "String()", "String(data=self.params.greeting)"),
        "cpp": ("src/talker.cpp", "String()", "String().set__data(params().greeting)"),
    }[language]
    logic = workspace.source / "edits" / file
    edited = logic.read_text().replace(old, new)
    logic.write_text(edited)

    # The model gets another greeting, and a service that the edited file has no hook for.
    model = tmp_path / "model/edits.rw"
    model.write_text(model.read_text().replace('"hello"', '"changed"\n  serve reset: std_srvs/Trigger'))
    assert "lacks the hook `on_reset`" in workspace.generate().stderr
    assert logic.read_text() == edited

    ros.run_nodes(workspace.build(), "edits", "robot")
    chatter = ros.listen(String, "/chatter")
    assert eventually(lambda: chatter)[0].data == "changed"
    assert not ros.call(Trigger, "/reset").success

    if language == "python":
        workspace.lint("edits")


def test_the_python_passes_ruff_and_mypy(tmp_path):
    workspace = Workspace(tmp_path, ROOT / "tests/models/members")
    workspace.generate()
    workspace.lint("members")
