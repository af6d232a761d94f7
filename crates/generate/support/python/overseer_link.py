"""A node's link to the overseer. Nothing here waits for the overseer."""

import time
from typing import Any, NamedTuple

from diagnostic_msgs.msg import KeyValue
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger

from .clocks import steady_clock
from .modes import Mode
from .segment import Segment

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _ModeMessage(NamedTuple):
    name: str
    received_at: float


class OverseerLink:
    """Sends the node's heartbeat, and reads and requests the system's mode.

    On the overseer's host, the mode goes through shared memory. Elsewhere, it goes through a topic and services.
    """

    def __init__(self, node: Node, heartbeat_s: float, timeout_s: float) -> None:
        self._node = node
        self._timeout_s = timeout_s
        self._status = "starting"
        self._segment = Segment.attach(node.context.get_domain_id())

        # These are used only without shared memory.
        self._last_message: _ModeMessage | None = None
        self._clients_by_mode: dict[str, Any] = {}

        self._heartbeat_publisher = node.create_publisher(KeyValue, "/overseer/heartbeat", 10)
        node.create_subscription(String, "/overseer/mode", self._on_mode, LATCHED)
        # The timer runs on the node's executor, so that a callback that hangs also stops the heartbeat.
        node.create_timer(heartbeat_s, self._on_heartbeat_timer, clock=steady_clock())

    @property
    def uses_shared_memory(self) -> bool:
        return self._mode_in_shared_memory() is not None

    def mode(self) -> Mode | None:
        """The system's mode, or None while no overseer is alive."""
        name = self._mode_in_shared_memory() or self._mode_on_topic()
        for mode in Mode:
            if mode.value == name:
                return mode
        return None

    def switch_to(self, mode: Mode) -> bool:
        """Requests a mode, and returns whether the request was sent. `mode()` later shows if it was granted."""
        if self._segment and self.uses_shared_memory:
            return self._segment.request(mode.value)

        client = self._clients_by_mode.get(mode.value)
        if client is None or self.mode() is None or not client.service_is_ready():
            return False
        client.call_async(Trigger.Request())
        return True

    def report(self, status: str) -> None:
        """Sends `status` now, and with every later heartbeat."""
        self._status = status
        self._heartbeat_publisher.publish(KeyValue(key=self._node.get_fully_qualified_name(), value=status))

    def _mode_in_shared_memory(self) -> str | None:
        # The attribute is read once, because another thread may replace it.
        segment = self._segment
        return segment.mode() if segment else None

    def _mode_on_topic(self) -> str | None:
        message = self._last_message
        if message and time.monotonic() - message.received_at <= self._timeout_s:
            return message.name
        return None

    def _attach_if_stale(self) -> None:
        """An overseer that starts or restarts creates a new segment."""
        if not self.uses_shared_memory:
            self._segment = Segment.attach(self._node.context.get_domain_id())

    def _on_heartbeat_timer(self) -> None:
        self.report(self._status)
        self._attach_if_stale()

    def _on_mode(self, message: String) -> None:
        self._attach_if_stale()
        if self.uses_shared_memory:
            return

        self._last_message = _ModeMessage(message.data, time.monotonic())

        # Clients cost the executor time, so only a node that needs them creates them.
        for mode in Mode:
            if mode.value not in self._clients_by_mode:
                service = f"/overseer/switch_to/{mode.value}"
                self._clients_by_mode[mode.value] = self._node.create_client(Trigger, service)
