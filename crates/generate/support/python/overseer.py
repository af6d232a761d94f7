"""The overseer tracks the status of every node, and runs the system's state machine of modes.

Nodes on its host read and request the mode through shared memory. Others use a topic and services.
"""

import dataclasses
import functools
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String
from std_srvs.srv import Trigger

from .base_node import BaseNode
from .clocks import steady_clock
from .overseer_link import LATCHED
from .segment import Segment

# A running node counts as silent after this many periods without a heartbeat.
SILENT_AFTER_HEARTBEATS = 1.5

# How often the overseer looks for failures, and for requests in shared memory.
TICKS_PER_HEARTBEAT = 5
MAX_TICK_PERIOD_S = 0.02


@dataclasses.dataclass
class Watched:
    """One node of the system."""

    name: str
    critical: bool
    # An external node sends no heartbeat. It counts as alive while it publishes `topic`, a message type and a name,
    # every `period_s`. Without such a topic, it counts as alive while it is in the ROS graph.
    external: bool = False
    topic: tuple[Any, str] | None = None
    period_s: float = 0.0

    # "absent", "silent", or the last status that the node reported.
    status: str = "absent"
    seen_at: float = 0.0
    has_run: bool = False

    def mark_seen(self, status: str) -> None:
        self.status = status
        self.seen_at = time.monotonic()
        if status == "running":
            self.has_run = True

    def has_failed(self, startup_is_over: bool) -> bool:
        if self.status == "running":
            return False
        return self.status == "failed" or self.has_run or startup_is_over


@dataclasses.dataclass(frozen=True)
class Transition:
    name: str
    sources: tuple[str, ...]
    target: str
    # The transition fires when one of these nodes fails. If there are none, it fires on request.
    on_failure: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class System:
    """What the model says about the system."""

    heartbeat_s: float
    # How long nodes trust the last mode that they heard.
    timeout_s: float
    # How long a critical node may take to start running.
    startup_s: float
    modes: tuple[str, ...]
    initial: str
    transitions: tuple[Transition, ...]
    nodes: tuple[Watched, ...]


class Overseer(BaseNode):
    def __init__(self, system: System) -> None:
        super().__init__(Node("overseer"))
        self._system = system
        self._mode = system.initial
        self._nodes = {watched.name: watched for watched in system.nodes}
        self._failed_critical_nodes: set[str] = set()
        self._started_at = time.monotonic()
        self._last_tick_at = self._started_at

        self._domain = self.node.context.get_domain_id()
        self._segment: Segment | None = None
        # For each mode, the time of the last request in shared memory that has been handled.
        self._handled_requests = [0] * len(system.modes)

        self._mode_publisher = self.node.create_publisher(String, "/overseer/mode", LATCHED)
        self._nodes_publisher = self.node.create_publisher(DiagnosticArray, "/overseer/nodes", LATCHED)

    def prepare(self) -> None:
        try:
            self._segment = Segment.create(self._domain, self._system.modes, self._system.timeout_s)
        except OSError as error:
            self.logger.warning(f"there is no shared memory ({error}); all nodes use the services")
        self._announce()

    def tear_down(self) -> None:
        if self._segment:
            self._segment.retire(self._domain)

    def _reset_state(self) -> None:
        pass

    def _create_inputs(self) -> None:
        node = self.node

        # All nodes share one topic, so the queue grows with their number.
        queue_depth = 10 * len(self._nodes) + 10
        node.create_subscription(KeyValue, "/overseer/heartbeat", self._on_heartbeat, queue_depth)
        for watched in self._nodes.values():
            self._subscribe_to_liveness_topic(watched)

        for mode in self._system.modes:
            node.create_service(Trigger, f"/overseer/switch_to/{mode}", functools.partial(self._on_switch_to, mode))
        node.create_service(Trigger, "/overseer/get_mode", self._on_get_mode)

        clock = steady_clock()
        heartbeat_s = self._system.heartbeat_s
        node.create_timer(min(heartbeat_s / TICKS_PER_HEARTBEAT, MAX_TICK_PERIOD_S), self._on_tick, clock=clock)
        node.create_timer(heartbeat_s, self._on_heartbeat_timer, clock=clock)

    def _subscribe_to_liveness_topic(self, watched: Watched) -> None:
        if watched.topic is None:
            return

        # Only the arrival matters, so messages are not deserialised.
        message_type, topic = watched.topic
        self.node.create_subscription(
            message_type, topic, lambda _: watched.mark_seen("running"), qos_profile_sensor_data, raw=True
        )

    # Callbacks.

    def _on_heartbeat(self, heartbeat: Any) -> None:
        if watched := self._nodes.get(heartbeat.key):
            watched.mark_seen(heartbeat.value)

    def _on_switch_to(self, mode: str, _request: Any, response: Any) -> Any:
        refusal = self._try_to_switch(mode)
        response.success = refusal is None
        response.message = refusal or mode
        return response

    def _on_get_mode(self, _request: Any, _response: Any) -> Any:
        return Trigger.Response(success=True, message=self._mode)

    def _on_heartbeat_timer(self) -> None:
        names_in_graph = {
            f"{namespace.rstrip('/')}/{name}" for name, namespace in self.node.get_node_names_and_namespaces()
        }
        for watched in self._nodes.values():
            if watched.external and not watched.topic and watched.name in names_in_graph:
                watched.mark_seen("running")

        self._announce()

    def _on_tick(self) -> None:
        now = time.monotonic()
        self._mark_silent_nodes(now)
        self._update_failed_nodes(now)

        if transition := self._failure_transition(self._mode):
            self._take(transition)

        if self._segment:
            self._segment.announce(self._mode_index())
            self._handle_shared_memory_requests(self._segment)

    # Watching the nodes.

    def _mark_silent_nodes(self, now: float) -> None:
        was_stalled = now - self._last_tick_at > self._system.heartbeat_s
        self._last_tick_at = now

        for watched in self._nodes.values():
            period_s = max(self._system.heartbeat_s, watched.period_s)
            if was_stalled:
                # The overseer itself was held up, so heartbeats may still be in its queue.
                watched.seen_at = now
            elif watched.status == "running" and now - watched.seen_at > SILENT_AFTER_HEARTBEATS * period_s:
                watched.status = "silent"

    def _update_failed_nodes(self, now: float) -> None:
        startup_is_over = now - self._started_at > self._system.startup_s
        failed = {
            watched.name for watched in self._nodes.values() if watched.critical and watched.has_failed(startup_is_over)
        }

        for name in sorted(failed - self._failed_critical_nodes):
            self.logger.error(f"the critical node {name} is {self._nodes[name].status}")
        self._failed_critical_nodes = failed

    # Switching modes.

    def _handle_shared_memory_requests(self, segment: Segment) -> None:
        request_times = segment.requests()
        new_requests = [
            (requested_at, mode)
            for mode, requested_at, handled_at in zip(self._system.modes, request_times, self._handled_requests)
            if requested_at != handled_at
        ]
        self._handled_requests = request_times

        # Oldest first.
        for _, mode in sorted(new_requests):
            self._try_to_switch(mode)

    def _try_to_switch(self, mode: str) -> str | None:
        """Handles a request for `mode`. Returns the reason if it is refused."""
        if mode == self._mode:
            return None

        transition = self._requestable_transition(mode)
        if transition is None:
            refusal = f"no transition leads from {self._mode} to {mode}"
        elif forced := self._failure_transition(mode):
            # The system would leave the mode again at once.
            missing_nodes = sorted(self._failed_critical_nodes.intersection(forced.on_failure))
            refusal = f"{mode} needs {', '.join(missing_nodes)}"
        else:
            self._take(transition)
            return None

        self.logger.warning(f"refused: {refusal}", throttle_duration_sec=1.0)
        return refusal

    def _requestable_transition(self, target: str) -> Transition | None:
        for transition in self._system.transitions:
            if self._mode in transition.sources and transition.target == target and not transition.on_failure:
                return transition
        return None

    def _failure_transition(self, mode: str) -> Transition | None:
        """The transition by which the current failures force the system out of `mode`."""
        for transition in self._system.transitions:
            if mode in transition.sources and self._failed_critical_nodes.intersection(transition.on_failure):
                # The first one in the model decides, even if it stays in the mode.
                return transition if transition.target != mode else None
        return None

    def _take(self, transition: Transition) -> None:
        self.logger.info(f"{self._mode} -> {transition.target} ({transition.name})")
        self._mode = transition.target
        self._announce()

    # Reporting.

    def _announce(self) -> None:
        """Publishes the mode, and the status of every node."""
        if self._segment:
            self._segment.announce(self._mode_index())
        self._mode_publisher.publish(String(data=self._mode))

        report = DiagnosticArray(status=[self._diagnose(watched) for watched in self._nodes.values()])
        report.header.stamp = self.now()
        self._nodes_publisher.publish(report)

    def _mode_index(self) -> int:
        return self._system.modes.index(self._mode) if self._system.modes else 0

    def _diagnose(self, watched: Watched) -> DiagnosticStatus:
        if watched.name in self._failed_critical_nodes:
            level = DiagnosticStatus.ERROR
        elif watched.status == "running":
            level = DiagnosticStatus.OK
        else:
            level = DiagnosticStatus.WARN
        return DiagnosticStatus(level=level, name=watched.name, message=watched.status)
