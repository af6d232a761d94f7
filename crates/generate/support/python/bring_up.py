"""Configures and activates the managed nodes that are named as arguments, and then exits."""

import contextlib
import os
import signal
import sys
import time
from typing import Any

import rclpy
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args, try_shutdown

PATIENCE_S = 120.0
REPLY_S = 2.0
NEXT_STEP = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}


class Managed:
    def __init__(self, node: Node, name: str) -> None:
        self.name = name
        self._node = node
        self._get = node.create_client(GetState, f"{name}/get_state")
        self._change = node.create_client(ChangeState, f"{name}/change_state")
        self._retry_at = 0.0

    def _await(self, future: Any) -> Any:
        rclpy.spin_until_future_complete(self._node, future, timeout_sec=REPLY_S)
        return future.result()

    def advance(self) -> bool:
        """Takes one step, and says whether the node is active. The state is asked anew, because a reply can be lost."""
        if time.monotonic() < self._retry_at or not (self._get.service_is_ready() and self._change.service_is_ready()):
            return False
        reply = self._await(self._get.call_async(GetState.Request()))
        state = reply.current_state.id if reply else None
        if state in NEXT_STEP:
            changed = self._await(
                self._change.call_async(ChangeState.Request(transition=Transition(id=NEXT_STEP[state])))
            )
            if changed and not changed.success:
                self._retry_at = time.monotonic() + 1.0
        return bool(state == State.PRIMARY_STATE_ACTIVE)


def bring_up() -> int:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node(f"_bring_up_{os.getpid()}")
    waiting = [Managed(node, name) for name in remove_ros_args()[1:]]
    deadline = time.monotonic() + PATIENCE_S
    while waiting := [managed for managed in waiting if not managed.advance()]:
        if time.monotonic() > deadline:
            print(f"error: not active after {PATIENCE_S:.0f} s: {', '.join(m.name for m in waiting)}", file=sys.stderr)
            return 1
        time.sleep(0.05)
    return 0


def main() -> int:
    status = 0
    with contextlib.suppress(KeyboardInterrupt):
        status = bring_up()
    # Launch reports a process that a signal ends on its way out as dead.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try_shutdown()
    return status
