"""Both ends of an action."""

import contextlib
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
    return {f"{service}_service_qos_profile": qos for service in ("goal", "result", "cancel")}


class Goal(Generic[Request, Feedback]):
    """A goal that is being worked on, on a thread of its own."""

    def __init__(self, handle: Any, guard: Guard) -> None:
        self.request: Request = handle.request
        self.is_aborted = False
        self._handle = handle
        self._guard = guard

    @property
    def is_cancelled(self) -> bool:
        """The client has asked, or the node is stopping. The hook should then return."""
        return bool(self._handle.is_cancel_requested) or not self._guard.is_open

    def send_feedback(self, feedback: Feedback) -> None:
        self._handle.publish_feedback(feedback)

    def abort(self) -> None:
        """Makes the result that the hook returns a failure."""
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
    work = guard.wrap(lambda goal: returned(kind.Result, hook(goal), name))

    async def execute(handle: Any) -> Any:
        goal: Goal[Any, Any] = Goal(handle, guard)
        finished = Future(executor=node.executor)
        # Running a callback wakes the executor, which then resumes this coroutine.
        finished.add_done_callback(lambda _: None)
        threading.Thread(target=lambda: finished.set_result(work(goal)), daemon=True).start()
        result = await finished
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
        goal_callback=lambda _: server.GoalResponse.ACCEPT if guard.is_open else server.GoalResponse.REJECT,
        cancel_callback=lambda _: server.CancelResponse.ACCEPT,
        callback_group=group,
        **service_qos(qos),
    )


class ActionClient(Generic[Request, Result, Feedback]):
    def __init__(
        self, node: Node, guard: Guard, kind: Any, name: str, qos: QoSProfile, group: CallbackGroup | None
    ) -> None:
        self._client = client.ActionClient(node, kind, name, callback_group=group, **service_qos(qos))
        self._guard = guard
        self._empty_result = kind.Result
        self._open_goals: list[Any] = []

    def call(
        self,
        request: Request,
        done: Callable[[bool, Result], None] | None = None,
        feedback: Callable[[Feedback], None] | None = None,
    ) -> bool:
        """Sends the goal without waiting. `done` learns whether it succeeded. False if no server is there."""
        on_feedback = self._guard.wrap(lambda message: feedback(message.feedback)) if feedback else None
        return self._send(request, self._guard.wrap(done) if done else lambda *_: None, on_feedback) is not None

    def call_and_wait(self, request: Request, timeout_s: float) -> Result | None:
        """For callbacks that say `blocks_on`. None unless the goal succeeds; one that is late is cancelled."""
        outcomes: queue.SimpleQueue[Result | None] = queue.SimpleQueue()
        sent = self._send(request, lambda succeeded, result: outcomes.put(result if succeeded else None), None)
        if sent is not None:
            with contextlib.suppress(queue.Empty):
                return outcomes.get(timeout=timeout_s)
            self._cancel(sent)
        return None

    def cancel(self) -> None:
        """Asks the server to cancel every open goal of this client."""
        for sent in self._open_goals.copy():
            self._cancel(sent)

    def _cancel(self, sent: Any) -> None:
        sent.add_done_callback(lambda _: sent.result().accepted and sent.result().cancel_goal_async())

    def _send(self, request: Request, done: Callable[[bool, Result], object], feedback: Any) -> Any:
        if not self._client.server_is_ready():
            return None
        sent = self._client.send_goal_async(request, feedback)
        self._open_goals.append(sent)

        def finish(succeeded: bool, result: Result) -> None:
            self._open_goals.remove(sent)
            done(succeeded, result)

        def ended(reply: Any) -> None:
            finish(reply.result().status == GoalStatus.STATUS_SUCCEEDED, reply.result().result)

        def answered(_: Any) -> None:
            if sent.result().accepted:
                sent.result().get_result_async().add_done_callback(ended)
            else:
                finish(False, self._empty_result())

        sent.add_done_callback(answered)
        return sent
