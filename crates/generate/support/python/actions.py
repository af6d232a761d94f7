"""The server and the client of an action."""

import queue
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from action_msgs.msg import GoalStatus
from rclpy.action import client, server
from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from .base_node import returned
from .guard import Guard

Request = TypeVar("Request")
Result = TypeVar("Result")
Feedback = TypeVar("Feedback")


def service_qos(qos: QoSProfile) -> dict[str, Any]:
    """The keyword arguments that give an action's three services this QoS."""
    return {
        "goal_service_qos_profile": qos,
        "result_service_qos_profile": qos,
        "cancel_service_qos_profile": qos,
    }


class Goal(Generic[Request, Feedback]):
    """An accepted goal, as the server's hook sees it."""

    def __init__(self, handle: Any, guard: Guard) -> None:
        self.request: Request = handle.request
        self.is_aborted = False
        self._handle = handle
        self._guard = guard

    @property
    def is_cancelled(self) -> bool:
        """Whether the client has cancelled, or the node is stopping. The hook should then return."""
        return bool(self._handle.is_cancel_requested) or not self._guard.is_open

    def send_feedback(self, feedback: Feedback) -> None:
        self._handle.publish_feedback(feedback)

    def abort(self) -> None:
        """Makes the goal end as aborted when the hook returns."""
        self.is_aborted = True


def serve(
    node: Node,
    guard: Guard,
    kind: Any,
    name: str,
    qos: QoSProfile,
    hook: Callable[[Any], Any],
    group: CallbackGroup | None,
) -> Any:
    """Creates a server for the action type `kind`, which runs `hook` on a new thread for each goal."""
    guarded_hook = guard.wrap(lambda goal: returned(kind.Result, hook(goal), name))

    def accept_if_running(_request: Any) -> Any:
        return server.GoalResponse.ACCEPT if guard.is_open else server.GoalResponse.REJECT

    async def execute(handle: Any) -> Any:
        goal: Goal[Any, Any] = Goal(handle, guard)
        result = await _run_on_thread(node, lambda: guarded_hook(goal))

        # The result is None if the hook was skipped or raised.
        if handle.is_cancel_requested:
            handle.canceled()
        elif result is None or goal.is_aborted or not guard.is_open:
            handle.abort()
        else:
            handle.succeed()
        return result or kind.Result()

    return server.ActionServer(
        node,
        kind,
        name,
        execute,
        goal_callback=accept_if_running,
        cancel_callback=lambda _: server.CancelResponse.ACCEPT,
        callback_group=group,
        **service_qos(qos),
    )


def _run_on_thread(node: Node, function: Callable[[], Any]) -> Any:
    """Returns a future for the result of `function`, which a coroutine on the node's executor can await."""
    future = Future(executor=node.executor)
    # Scheduling a callback wakes the executor, which then resumes the coroutine.
    future.add_done_callback(lambda _: None)

    threading.Thread(target=lambda: future.set_result(function()), daemon=True).start()
    return future


class ActionClient(Generic[Request, Result, Feedback]):
    def __init__(
        self, node: Node, guard: Guard, kind: Any, name: str, qos: QoSProfile, group: CallbackGroup | None
    ) -> None:
        self._client = client.ActionClient(node, kind, name, callback_group=group, **service_qos(qos))
        self._guard = guard
        self._result_type = kind.Result
        # For each goal that has not ended, the future for its goal handle.
        self._open_goals: list[Any] = []

    def call(
        self,
        request: Request,
        done: Callable[[bool, Result], None] | None = None,
        feedback: Callable[[Feedback], None] | None = None,
    ) -> bool:
        """Sends a goal without waiting. Returns False if no server is available.

        `done` is later called with whether the goal succeeded, and with its result.
        """
        on_done = self._guard.wrap(done) if done else lambda *_: None
        on_feedback = self._guard.wrap(lambda message: feedback(message.feedback)) if feedback else None
        return self._send(request, on_done, on_feedback) is not None

    def call_and_wait(self, request: Request, timeout_s: float) -> Result | None:
        """Sends a goal, and returns its result if it succeeds. On a timeout, the goal is cancelled.

        Use this only in a callback whose model says `blocks_on`.
        """
        outcome: queue.SimpleQueue[Result | None] = queue.SimpleQueue()

        def on_done(succeeded: bool, result: Result) -> None:
            outcome.put(result if succeeded else None)

        handle_future = self._send(request, on_done, on_feedback=None)
        if handle_future is None:
            return None

        try:
            return outcome.get(timeout=timeout_s)
        except queue.Empty:
            self._cancel_when_accepted(handle_future)
            return None

    def cancel(self) -> None:
        """Asks the server to cancel every open goal of this client."""
        for handle_future in self._open_goals.copy():
            self._cancel_when_accepted(handle_future)

    def _cancel_when_accepted(self, handle_future: Any) -> None:
        def on_response(_future: Any) -> None:
            handle = handle_future.result()
            if handle.accepted:
                handle.cancel_goal_async()

        handle_future.add_done_callback(on_response)

    def _send(self, request: Request, on_done: Callable[[bool, Result], object], on_feedback: Any) -> Any:
        """Returns the future for the goal handle, or None if no server is available."""
        if not self._client.server_is_ready():
            return None

        handle_future = self._client.send_goal_async(request, on_feedback)
        self._open_goals.append(handle_future)

        def finish(succeeded: bool, result: Result) -> None:
            self._open_goals.remove(handle_future)
            on_done(succeeded, result)

        def on_result(result_future: Any) -> None:
            response = result_future.result()
            finish(response.status == GoalStatus.STATUS_SUCCEEDED, response.result)

        def on_response(_future: Any) -> None:
            handle = handle_future.result()
            if handle.accepted:
                handle.get_result_async().add_done_callback(on_result)
            else:
                finish(False, self._result_type())

        handle_future.add_done_callback(on_response)
        return handle_future
