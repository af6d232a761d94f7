"""A node's link to the overseer. Nothing here waits for it."""

import time
from typing import Any

from diagnostic_msgs.msg import KeyValue
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger

from .clocks import steady_clock
from .modes import Mode
from .segment import Segment

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class OverseerLink:
    def __init__(self, node: Node, heartbeat_s: float, patience_s: float) -> None:
        self._node = node
        self._patience_s = patience_s
        self._status = "starting"
        self._segment = Segment.attach(node.context.get_domain_id())
        self._heard: tuple[str, float] | None = None
        self._clients: dict[str, Any] = {}
        self._heartbeat = node.create_publisher(KeyValue, "/overseer/heartbeat", 10)
        node.create_subscription(String, "/overseer/mode", self._hear, LATCHED)
        # On the executor, so that a callback that hangs also silences the node.
        node.create_timer(heartbeat_s, self._beat, clock=steady_clock())

    @property
    def uses_shared_memory(self) -> bool:
        return self._shared_mode() is not None

    def mode(self) -> Mode | None:
        """None while no overseer is alive."""
        name, heard = self._shared_mode(), self._heard
        if name is None and heard and time.monotonic() - heard[1] <= self._patience_s:
            name = heard[0]
        return next((mode for mode in Mode if mode.value == name), None)

    def switch_to(self, mode: Mode) -> bool:
        """Asks for a mode; `mode()` later shows whether it was granted. False if the request could not be sent."""
        if self._segment and self.uses_shared_memory:
            return self._segment.request(mode.value)
        client = self._clients.get(mode.value)
        if client is None or self.mode() is None or not client.service_is_ready():
            return False
        client.call_async(Trigger.Request())
        return True

    def report(self, status: str) -> None:
        self._status = status
        self._heartbeat.publish(KeyValue(key=self._node.get_fully_qualified_name(), value=status))

    def _shared_mode(self) -> str | None:
        segment = self._segment
        return segment.mode() if segment else None

    def _attach_if_stale(self) -> None:
        if not self.uses_shared_memory:
            self._segment = Segment.attach(self._node.context.get_domain_id())

    def _beat(self) -> None:
        self.report(self._status)
        self._attach_if_stale()

    def _hear(self, message: String) -> None:
        self._attach_if_stale()
        if not self.uses_shared_memory:
            self._heard = (message.data, time.monotonic())
            for mode in Mode:
                if mode.value not in self._clients:
                    self._clients[mode.value] = self._node.create_client(Trigger, f"/overseer/switch_to/{mode.value}")
