"""Checks requirements against the topic statistics of the real subscribers, and reports on /diagnostics."""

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

# Metrics are computed over this many windows of statistics.
WINDOW_COUNT = 5
STALE_AFTER_S = 3.0

# A verdict is in three-valued logic. "And" is then the minimum, "or" the maximum, and "not" the complement.
MET = 1.0
NOT_MEASURED = 0.5
VIOLATED = 0.0

# The measured values by name, in seconds and hertz.
Metrics = dict[str, float]
# The statistics of one window, by their `StatisticDataType`.
Window = dict[int, float]


@dataclasses.dataclass(frozen=True)
class Clause:
    """A part of a requirement that must hold by itself."""

    text: str
    verdict: Callable[[Metrics], float]


def holds(metrics: Metrics, name: str, test: Callable[[float], bool]) -> float:
    """The verdict of `test` on the metric `name`."""
    if name not in metrics:
        return NOT_MEASURED
    return MET if test(metrics[name]) else VIOLATED


class Watch:
    """The requirements on one subscription, and its recent statistics."""

    def __init__(self, topic: str, subscriber: str, statistics: str, domain: int, clauses: Sequence[Clause]) -> None:
        # The topic on which the subscription publishes its statistics.
        self.statistics = statistics
        self.domain = domain
        # The last status message that was logged.
        self.reported = ""

        self._name = f"{topic} at {subscriber}"
        self._clauses = clauses
        self._age_windows: collections.deque[Window] = collections.deque(maxlen=WINDOW_COUNT)
        self._message_counts: collections.deque[float] = collections.deque(maxlen=WINDOW_COUNT)
        self._received_at = -math.inf

    def record(self, message: Any) -> None:
        """Stores one `MetricsMessage`."""
        self._received_at = time.monotonic()

        window = {point.data_type: point.data for point in message.statistics}
        if message.metrics_source == "message_age":
            self._age_windows.append(window)
        elif message.metrics_source == "message_period":
            self._message_counts.append(window[SAMPLE_COUNT])

    def metrics(self) -> Metrics:
        metrics: Metrics = {}
        if len(self._message_counts) == WINDOW_COUNT:
            metrics["rate"] = sum(self._message_counts) / (WINDOW_COUNT * WINDOW_S)

        # Ages are in milliseconds. The statistics of an empty window are NaN.
        windows = [window for window in self._age_windows if window[SAMPLE_COUNT] > 0]
        if windows:
            metrics["delay"] = max(window[MAXIMUM] for window in windows) / 1000
            metrics["jitter"] = combined_standard_deviation(windows) / 1000
        return metrics

    def status(self) -> DiagnosticStatus:
        metrics = self.metrics()
        violated = [clause.text for clause in self._clauses if clause.verdict(metrics) == VIOLATED]
        unmeasured = [clause.text for clause in self._clauses if clause.verdict(metrics) == NOT_MEASURED]

        status = DiagnosticStatus(name=self._name)
        if time.monotonic() - self._received_at > STALE_AFTER_S:
            status.level = DiagnosticStatus.STALE
            status.message = "no statistics"
        elif violated:
            status.level = DiagnosticStatus.ERROR
            status.message = "violated: " + ", ".join(violated)
        elif unmeasured:
            status.level = DiagnosticStatus.WARN
            status.message = "not measured: " + ", ".join(unmeasured)
        else:
            status.level = DiagnosticStatus.OK
            status.message = "met"

        status.values = [KeyValue(key=name, value=f"{value:.6f}") for name, value in sorted(metrics.items())]
        return status


def combined_standard_deviation(windows: Sequence[Window]) -> float:
    """The standard deviation of the samples of all `windows` together."""
    count = sum(window[SAMPLE_COUNT] for window in windows)
    mean = sum(window[SAMPLE_COUNT] * window[AVERAGE] for window in windows) / count

    # By the law of total variance, each window adds its variance and its mean's distance from the overall mean.
    squared_deviations = sum(
        window[SAMPLE_COUNT] * (window[STDDEV] ** 2 + (window[AVERAGE] - mean) ** 2) for window in windows
    )
    return math.sqrt(squared_deviations / count)


class QosMonitor(BaseNode):
    def __init__(self, watches: Sequence[Watch]) -> None:
        super().__init__(Node("qos_monitor"))

        # A system that spans several domains starts one monitor in each.
        spans_domains = len({watch.domain for watch in watches}) > 1
        if spans_domains:
            domain = self.node.context.get_domain_id()
            watches = [watch for watch in watches if watch.domain == domain]

        self._watches = watches
        self._diagnostics_publisher = self.node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def _reset_state(self) -> None:
        pass

    def _create_inputs(self) -> None:
        try:
            from statistics_msgs.msg import MetricsMessage
        except ImportError:
            self.logger.error("statistics_msgs is not installed, so no requirement is measured")
        else:
            for watch in self._watches:
                self.node.create_subscription(MetricsMessage, watch.statistics, watch.record, 10)

        self.node.create_timer(WINDOW_S, self._publish_report, clock=steady_clock())

    def _publish_report(self) -> None:
        report = DiagnosticArray(status=[watch.status() for watch in self._watches])
        report.header.stamp = self.now()
        self._diagnostics_publisher.publish(report)

        for watch, status in zip(self._watches, report.status):
            if status.message != watch.reported:
                self._log_status(status)
                watch.reported = status.message

    def _log_status(self, status: DiagnosticStatus) -> None:
        if status.level == DiagnosticStatus.ERROR:
            self.logger.error(f"{status.name}: {status.message}")
        else:
            self.logger.info(f"{status.name}: {status.message}")
