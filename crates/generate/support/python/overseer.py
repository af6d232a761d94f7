"""Tracks every node's state, and runs the system's state machine."""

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

SILENT_AFTER_HEARTBEATS = 1.5
LONGEST_TICK_S = 0.02


@dataclasses.dataclass
class Watched:
    name: str
    critical: bool
    # An external node sends no heartbeat. Its sign of life is a periodic topic, or else its name in the graph.
    external: bool = False
    topic: tuple[Any, str] | None = None
    period_s: float = 0.0
    status: str = "absent"
    seen_at: float = 0.0
    has_run: bool = False


@dataclasses.dataclass(frozen=True)
class Transition:
    name: str
    sources: tuple[str, ...]
    target: str
    on_failure: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class System:
    heartbeat_s: float
    patience_s: float
    startup_s: float
    modes: tuple[str, ...]
    initial: str
    transitions: tuple[Transition, ...]
    nodes: tuple[Watched, ...]


class Overseer(BaseNode):
    def __init__(self, system: System) -> None:
        super().__init__(Node("overseer"))
        self._system = system
        self._nodes = {watched.name: watched for watched in system.nodes}
        self._mode = system.initial
        self._failed: set[str] = set()
        self._started_at = self._ticked_at = time.monotonic()
        self._domain = self.node.context.get_domain_id()
        self._segment: Segment | None = None
        self._handled = [0] * len(system.modes)
        self._modes = self.node.create_publisher(String, "/overseer/mode", LATCHED)
        self._states = self.node.create_publisher(DiagnosticArray, "/overseer/nodes", LATCHED)

    def prepare(self) -> None:
        try:
            self._segment = Segment.create(self._domain, self._system.modes, self._system.patience_s)
        except OSError as error:
            self.logger.warning(f"there is no shared memory ({error}); all nodes use the services")
        self._announce()

    def tear_down(self) -> None:
        if self._segment:
            self._segment.retire(self._domain)

    def _reset_state(self) -> None:
        pass

    def _create_inputs(self) -> None:
        node, steady = self.node, steady_clock()
        depth = 10 * len(self._nodes) + 10
        node.create_subscription(KeyValue, "/overseer/heartbeat", self._hear, depth)
        for watched in self._nodes.values():
            if watched.topic:
                sign = functools.partial(lambda name, _: self._see(name, "running"), watched.name)
                node.create_subscription(*watched.topic, sign, qos_profile_sensor_data, raw=True)
        for mode in self._system.modes:
            node.create_service(Trigger, f"/overseer/switch_to/{mode}", functools.partial(self._serve_switch, mode))
        node.create_service(
            Trigger, "/overseer/get_mode", lambda *_: Trigger.Response(success=True, message=self._mode)
        )
        node.create_timer(min(self._system.heartbeat_s / 5, LONGEST_TICK_S), self._tick, clock=steady)
        node.create_timer(self._system.heartbeat_s, self._beat, clock=steady)

    def _hear(self, beat: Any) -> None:
        self._see(beat.key, beat.value)

    def _see(self, name: str, status: str) -> None:
        if watched := self._nodes.get(name):
            watched.status, watched.seen_at = status, time.monotonic()
            watched.has_run |= status == "running"

    def _tick(self) -> None:
        now = time.monotonic()
        # If the overseer itself was held up, heartbeats may still be in its queue.
        was_held_up, self._ticked_at = now - self._ticked_at > self._system.heartbeat_s, now
        for watched in self._nodes.values():
            period = max(self._system.heartbeat_s, watched.period_s)
            if was_held_up:
                watched.seen_at = now
            elif watched.status == "running" and now - watched.seen_at > SILENT_AFTER_HEARTBEATS * period:
                watched.status = "silent"
        is_late = now - self._started_at > self._system.startup_s
        critical = (watched for watched in self._nodes.values() if watched.critical)
        failed = {w.name for w in critical if w.status != "running" and (w.has_run or is_late or w.status == "failed")}
        for name in sorted(failed - self._failed):
            self.logger.error(f"the critical node {name} is {self._nodes[name].status}")
        self._failed = failed
        if transition := self._forced_from(self._mode):
            self._enter(transition)
        if self._segment:
            self._segment.announce(self._mode_index())
            stamps = self._segment.requests()
            asked = [(new, mode) for new, old, mode in zip(stamps, self._handled, self._system.modes) if new != old]
            self._handled = stamps
            for _, mode in sorted(asked):
                self._switch(mode)

    def _beat(self) -> None:
        present = {f"{namespace.rstrip('/')}/{name}" for name, namespace in self.node.get_node_names_and_namespaces()}
        for watched in self._nodes.values():
            if watched.external and not watched.topic and watched.name in present:
                self._see(watched.name, "running")
        self._announce()

    def _mode_index(self) -> int:
        return self._system.modes.index(self._mode) if self._system.modes else 0

    def _forced_from(self, mode: str) -> Transition | None:
        """Of the transitions that a failure fires, the first declared decides."""
        fired = (t for t in self._system.transitions if mode in t.sources and self._failed.intersection(t.on_failure))
        first = next(fired, None)
        return first if first and first.target != mode else None

    def _switch(self, mode: str) -> tuple[bool, str]:
        ways = [
            t for t in self._system.transitions if self._mode in t.sources and t.target == mode and not t.on_failure
        ]
        if mode == self._mode:
            return True, mode
        if not ways:
            refusal = f"no transition leads from {self._mode} to {mode}"
        elif forced := self._forced_from(mode):
            refusal = f"{mode} needs {', '.join(sorted(self._failed.intersection(forced.on_failure)))}"
        else:
            self._enter(ways[0])
            return True, mode
        self.logger.warning(f"refused: {refusal}", throttle_duration_sec=1.0)
        return False, refusal

    def _serve_switch(self, mode: str, _request: Any, response: Any) -> Any:
        response.success, response.message = self._switch(mode)
        return response

    def _enter(self, transition: Transition) -> None:
        self.logger.info(f"{self._mode} -> {transition.target} ({transition.name})")
        self._mode = transition.target
        self._announce()

    def _announce(self) -> None:
        if self._segment:
            self._segment.announce(self._mode_index())
        self._modes.publish(String(data=self._mode))
        states = DiagnosticArray(status=[self._state_of(watched) for watched in self._nodes.values()])
        states.header.stamp = self.now()
        self._states.publish(states)

    def _state_of(self, watched: Watched) -> DiagnosticStatus:
        level = DiagnosticStatus.OK if watched.status == "running" else DiagnosticStatus.WARN
        level = DiagnosticStatus.ERROR if watched.name in self._failed else level
        return DiagnosticStatus(level=level, name=watched.name, message=watched.status)
