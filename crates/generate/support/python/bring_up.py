"""Configures and activates managed nodes, and then exits.

Usage: bring_up NODE...
"""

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

TOTAL_TIMEOUT_S = 120.0
RESPONSE_TIMEOUT_S = 2.0
POLL_PERIOD_S = 0.05
# The pause after a transition has failed.
RETRY_DELAY_S = 1.0

NEXT_TRANSITION = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}


class LifecycleClient:
    """Drives one managed node towards the active state."""

    def __init__(self, node: Node, name: str) -> None:
        self.name = name
        self._node = node
        self._get_state = node.create_client(GetState, f"{name}/get_state")
        self._change_state = node.create_client(ChangeState, f"{name}/change_state")
        self._retry_at = 0.0

    def advance(self) -> bool:
        """Requests the next transition, if there is one. Returns whether the node was active already."""
        if time.monotonic() < self._retry_at:
            return False
        if not (self._get_state.service_is_ready() and self._change_state.service_is_ready()):
            return False

        # The state is queried every time, because the response to a transition can be lost.
        response = self._call(self._get_state, GetState.Request())
        if response is None:
            return False

        state = response.current_state.id
        if state in NEXT_TRANSITION:
            self._request_transition(NEXT_TRANSITION[state])
        return bool(state == State.PRIMARY_STATE_ACTIVE)

    def _request_transition(self, transition_id: int) -> None:
        request = ChangeState.Request(transition=Transition(id=transition_id))
        response = self._call(self._change_state, request)
        if response and not response.success:
            self._retry_at = time.monotonic() + RETRY_DELAY_S

    def _call(self, client: Any, request: Any) -> Any:
        """Returns the response, or None on a timeout."""
        future = client.call_async(request)
        rclpy.spin_until_future_complete(self._node, future, timeout_sec=RESPONSE_TIMEOUT_S)
        return future.result()


def bring_up() -> int:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    # The leading underscore hides the node from `ros2 node list`.
    node = Node(f"_bring_up_{os.getpid()}")
    pending = [LifecycleClient(node, name) for name in remove_ros_args()[1:]]
    deadline = time.monotonic() + TOTAL_TIMEOUT_S

    while True:
        pending = [client for client in pending if not client.advance()]
        if not pending:
            return 0

        if time.monotonic() > deadline:
            names = ", ".join(client.name for client in pending)
            print(f"error: not active after {TOTAL_TIMEOUT_S:.0f} s: {names}", file=sys.stderr)
            return 1
        time.sleep(POLL_PERIOD_S)


def main() -> int:
    exit_code = 0
    with contextlib.suppress(KeyboardInterrupt):
        exit_code = bring_up()

    # If a SIGINT ended the process while it exits, launch would report that it has died.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try_shutdown()
    return exit_code
