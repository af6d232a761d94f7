"""Judges requirements by the statistics that the real subscribers publish, and reports on /diagnostics."""

import collections
import dataclasses
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from .base_node import BaseNode
from .clocks import steady_clock
from .topic_statistics import AVERAGE, MAXIMUM, SAMPLE_COUNT, STDDEV, WINDOW_S

WINDOWS = 5
STALE_AFTER_S = 3.0

# A verdict is 1 where a condition holds, 0 where it does not, and one half where a metric is not measured.
# "And" is then the minimum, "or" the maximum, and "not" the complement.
Metrics = dict[str, float]
Clause = tuple[str, Callable[[Metrics], float]]


def holds(metrics: Metrics, name: str, test: Callable[[float], bool]) -> float:
    return float(test(metrics[name])) if name in metrics else 0.5


@dataclasses.dataclass
class Watch:
    topic: str
    subscriber: str
    statistics: str
    domain: int
    clauses: Sequence[Clause]
    ages: collections.deque[dict[int, float]] = dataclasses.field(
        default_factory=lambda: collections.deque(maxlen=WINDOWS)
    )
    counts: collections.deque[float] = dataclasses.field(default_factory=lambda: collections.deque(maxlen=WINDOWS))
    heard_at: float = -math.inf
    reported: str = ""

    def note(self, message: Any) -> None:
        self.heard_at = time.monotonic()
        window = {point.data_type: point.data for point in message.statistics}
        if message.metrics_source == "message_age":
            self.ages.append(window)
        elif message.metrics_source == "message_period":
            self.counts.append(window[SAMPLE_COUNT])

    def metrics(self) -> Metrics:
        """In seconds and hertz, over the last windows."""
        metrics = {"rate": sum(self.counts) / (WINDOWS * WINDOW_S)} if len(self.counts) == WINDOWS else {}
        if ages := [window for window in self.ages if window[SAMPLE_COUNT] > 0]:
            count = sum(window[SAMPLE_COUNT] for window in ages)
            mean = sum(window[SAMPLE_COUNT] * window[AVERAGE] for window in ages) / count
            spread = sum(w[SAMPLE_COUNT] * (w[STDDEV] ** 2 + (w[AVERAGE] - mean) ** 2) for w in ages) / count
            metrics.update(delay=max(window[MAXIMUM] for window in ages) / 1000, jitter=math.sqrt(spread) / 1000)
        return metrics

    def status(self) -> DiagnosticStatus:
        metrics = self.metrics()
        broken = [text for text, verdict in self.clauses if verdict(metrics) == 0]
        unmeasured = [text for text, verdict in self.clauses if verdict(metrics) == 0.5]
        if time.monotonic() - self.heard_at > STALE_AFTER_S:
            level, message = DiagnosticStatus.STALE, "no statistics"
        elif broken:
            level, message = DiagnosticStatus.ERROR, "violated: " + ", ".join(broken)
        elif unmeasured:
            level, message = DiagnosticStatus.WARN, "not measured: " + ", ".join(unmeasured)
        else:
            level, message = DiagnosticStatus.OK, "met"
        values = [KeyValue(key=name, value=f"{value:.6f}") for name, value in sorted(metrics.items())]
        return DiagnosticStatus(level=level, name=f"{self.topic} at {self.subscriber}", message=message, values=values)


class QosMonitor(BaseNode):
    def __init__(self, watches: Sequence[Watch]) -> None:
        super().__init__(Node("qos_monitor"))
        spans_domains = len({watch.domain for watch in watches}) > 1
        self._watches = [w for w in watches if not spans_domains or w.domain == self.node.context.get_domain_id()]
        self._diagnostics = self.node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def _reset_state(self) -> None:
        pass

    def _create_inputs(self) -> None:
        try:
            from statistics_msgs.msg import MetricsMessage
        except ImportError:
            self.logger.error("statistics_msgs is not installed, so no requirement is measured")
        else:
            for watch in self._watches:
                self.node.create_subscription(MetricsMessage, watch.statistics, watch.note, 10)
        self.node.create_timer(WINDOW_S, self._judge, clock=steady_clock())

    def _judge(self) -> None:
        report = DiagnosticArray(status=[watch.status() for watch in self._watches])
        report.header.stamp = self.now()
        self._diagnostics.publish(report)
        for watch, status in zip(self._watches, report.status):
            if status.message != watch.reported and status.level == DiagnosticStatus.ERROR:
                self.logger.error(f"{status.name}: {status.message}")
            elif status.message != watch.reported:
                self.logger.info(f"{status.name}: {status.message}")
            watch.reported = status.message
