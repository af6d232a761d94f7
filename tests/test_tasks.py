"""`execute` with the generated hospital."""

import json
import signal

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from support.live import start_roswright
from support.ros import eventually
from support.tool import ROOT, Workspace, needs_sourced

MODEL = ROOT / "examples/hospital"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("hospital"), MODEL).generate_and_build().make_importable()


@pytest.fixture
def courier(workspace, ros):
    ros.run(workspace, "hospital", "ward")
    process = ros.run(workspace, "hospital", "courier")
    eventually(lambda: ros.node_names() >= {"/ward", "/courier"})
    return process


class Task:
    """A goal that has been sent to the executor's action, and its feedback so far."""

    def __init__(self, ros, text):
        from hospital_interfaces.action import ExecuteTask

        self.events = []
        client = ActionClient(ros.node, ExecuteTask, "/execute_task")
        eventually(client.server_is_ready)

        sent = client.send_goal_async(ExecuteTask.Goal(task=text), lambda message: self.events.append(message.feedback))
        self.handle = eventually(sent.result)
        self.result = self.handle.get_result_async()

    def messages(self, event):
        return [feedback.message for feedback in self.events if feedback.event == event]

    def wait(self):
        response = eventually(self.result.result, timeout=60)
        return response.status, response.result.outcome


def test_a_door_closes_and_then_no_way_is_left(courier, ros):
    start_roswright(ros, "execute", MODEL)
    task = Task(ros, "Deliver(linen, room_1)")
    eventually(lambda: "move(storage, lobby)" in task.messages("action_started"))
    ros.set_parameter("/ward", "closed_doors", "north")
    assert task.wait() == (GoalStatus.STATUS_SUCCEEDED, "succeeded")
    assert "north" in task.messages("planned")[1]
    assert "Ward.door(north)" in task.messages("failure")[0]
    assert "move(south, garden)" in task.messages("action_succeeded")
    assert "/executor" in ros.node_names()

    ros.set_parameter("/ward", "closed_doors", "north south")
    task = Task(ros, "Guide(visitor, room_2)")
    assert task.wait() == (GoalStatus.STATUS_ABORTED, "dropped")
    eventually(lambda: task.messages("task_dropped"))
    assert [feedback.event for feedback in task.events[-6:]] == ["failure"] * 4 + ["remote_operation", "task_dropped"]
    assert len(task.messages("failure")) == 4

    assert Task(ros, "Dance()").wait() == (GoalStatus.STATUS_ABORTED, "refused")


def test_tasks_queue_and_cancelling_stops_the_robot(courier, ros):
    start_roswright(ros, "execute", MODEL)
    first = Task(ros, "GoTo(room_1, room_2)")
    second = Task(ros, "IsAt(room_2)")
    third = Task(ros, "Follow(visitor)")

    second.handle.cancel_goal_async()
    assert second.wait() == (GoalStatus.STATUS_CANCELED, "cancelled")
    assert not second.messages("task_started")

    # Cancel just after an action has started, so that the robot has something to stop.
    started = len(first.messages("action_started"))
    eventually(lambda: len(first.messages("action_started")) > started)
    first.handle.cancel_goal_async()
    assert first.wait() == (GoalStatus.STATUS_CANCELED, "cancelled")
    courier.wait_for_output("stopped")

    assert third.wait() == (GoalStatus.STATUS_SUCCEEDED, "succeeded")


def test_a_restarted_executor_says_what_was_under_way(workspace, ros, tmp_path):
    ros.run(workspace, "hospital", "ward")
    courier = ros.run(workspace, "hospital", "courier", "-p", "action_seconds:=60.0")
    options = [MODEL, "--journal", tmp_path / "journal", "--format", "json"]

    first = start_roswright(ros, "execute", *options, "--task", "IsAt(lobby)")
    first.wait_for_output("action_started")

    # Two executors cannot share a journal.
    assert start_roswright(ros, "execute", *options).wait() == 2

    first.end(signal.SIGKILL)
    second = start_roswright(ros, "execute", *options)
    courier.wait_for_output("stopped")
    second.wait_for_output("task_interrupted")
    assert second.end() == 0

    (event,) = [json.loads(line) for line in second.output.splitlines() if line.startswith("{")]
    assert event["task"] == "IsAt(lobby)"
    assert "`move(dock, lobby)` was under way" in event["message"]


def test_the_python_passes_ruff_and_mypy(workspace):
    workspace.lint("hospital")


def test_a_robot_in_cpp_is_asked_and_told(ros, tmp_path):
    needs_sourced("rclcpp_action")
    model = ROOT / "tests/models/lamp"
    ros.run(Workspace(tmp_path, model).generate_and_build(), "lamp", "lamp")

    executor = start_roswright(ros, "execute", model, "--task", "Lit")
    assert executor.wait() == 1
    assert executor.output.count("action succeeded") == executor.output.count("of 4: the plan has run") == 4
