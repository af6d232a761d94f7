"""`execute` with the generated hospital."""

import json
import signal

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from support.live import tool
from support.ros import eventually
from support.tool import ROOT, Workspace, needs_sourced

MODEL = ROOT / "examples/hospital"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("hospital"), MODEL).ready().make_importable()


@pytest.fixture
def courier(workspace, ros):
    ros.run(workspace, "hospital", "ward")
    process = ros.run(workspace, "hospital", "courier")
    eventually(lambda: ros.node_names() >= {"/ward", "/courier"})
    return process


class Task:
    def __init__(self, ros, text):
        from hospital_interfaces.action import ExecuteTask

        client, self.events = ActionClient(ros.node, ExecuteTask, "/execute_task"), []
        eventually(client.server_is_ready)
        sent = client.send_goal_async(ExecuteTask.Goal(task=text), lambda own: self.events.append(own.feedback))
        self.handle = eventually(sent.result)
        self.result = self.handle.get_result_async()

    def told(self, event):
        return [own.message for own in self.events if own.event == event]

    def end(self):
        ended = eventually(self.result.result, timeout=60)
        return ended.status, ended.result.outcome


def test_a_door_closes_and_then_no_way_is_left(courier, ros):
    tool(ros, "execute", MODEL)
    task = Task(ros, "Deliver(linen, room_1)")
    eventually(lambda: "move(storage, lobby)" in task.told("action_started"))
    ros.set("/ward", "closed_doors", "north")
    assert task.end() == (GoalStatus.STATUS_SUCCEEDED, "succeeded")
    assert "north" in task.told("planned")[1] and "Ward.door(north)" in task.told("failure")[0]
    assert "move(south, garden)" in task.told("action_succeeded") and "/executor" in ros.node_names()

    ros.set("/ward", "closed_doors", "north south")
    task = Task(ros, "Guide(visitor, room_2)")
    assert task.end() == (GoalStatus.STATUS_ABORTED, "dropped")
    eventually(lambda: task.told("task_dropped"))
    assert [own.event for own in task.events[-6:]] == ["failure"] * 4 + ["remote_operation", "task_dropped"]
    assert len(task.told("failure")) == 4
    assert Task(ros, "Dance()").end() == (GoalStatus.STATUS_ABORTED, "refused")


def test_tasks_queue_and_cancelling_stops_the_robot(courier, ros):
    tool(ros, "execute", MODEL)
    first, second, third = (Task(ros, text) for text in ["GoTo(room_1, room_2)", "IsAt(room_2)", "Follow(visitor)"])
    second.handle.cancel_goal_async()
    assert second.end() == (GoalStatus.STATUS_CANCELED, "cancelled") and not second.told("task_started")
    started = len(first.told("action_started"))
    eventually(lambda: len(first.told("action_started")) > started)
    first.handle.cancel_goal_async()
    assert first.end() == (GoalStatus.STATUS_CANCELED, "cancelled")
    courier.says("stopped")
    assert third.end() == (GoalStatus.STATUS_SUCCEEDED, "succeeded")


def test_a_restarted_executor_says_what_was_under_way(workspace, ros, tmp_path):
    ros.run(workspace, "hospital", "ward")
    courier = ros.run(workspace, "hospital", "courier", "-p", "action_seconds:=60.0")
    options = [MODEL, "--journal", tmp_path / "journal", "--format", "json"]
    first = tool(ros, "execute", *options, "--task", "IsAt(lobby)")
    first.says("action_started")
    assert tool(ros, "execute", *options).wait() == 2
    first.end(signal.SIGKILL)
    second = tool(ros, "execute", *options)
    courier.says("stopped")
    second.says("task_interrupted")
    assert second.end() == 0
    (event,) = [json.loads(line) for line in second.output.splitlines() if line.startswith("{")]
    assert (event["task"], "`move(dock, lobby)` was under way" in event["message"]) == ("IsAt(lobby)", True)


def test_the_python_passes_ruff_and_mypy(workspace):
    workspace.lint("hospital")


def test_a_robot_in_cpp_is_asked_and_told(ros, tmp_path):
    needs_sourced("rclcpp_action")
    model = ROOT / "tests/models/lamp"
    ros.run(Workspace(tmp_path, model).ready(), "lamp", "lamp")
    executor = tool(ros, "execute", model, "--task", "Lit")
    assert executor.wait() == 1
    assert executor.output.count("action succeeded") == executor.output.count("of 4: the plan has run") == 4
