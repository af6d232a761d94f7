"""A subscription that publishes the same topic statistics as one of rclcpp."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from .clocks import steady_clock

WINDOW_S = 1.0
AVERAGE, MINIMUM, MAXIMUM, STDDEV, SAMPLE_COUNT = 1, 2, 3, 4, 5


def describe(samples: list[float]) -> dict[int, float]:
    mean = sum(samples) / len(samples) if samples else math.nan
    variance = sum((sample - mean) ** 2 for sample in samples) / len(samples) if samples else math.nan
    extremes = {MINIMUM: min(samples, default=math.nan), MAXIMUM: max(samples, default=math.nan)}
    return {AVERAGE: mean, **extremes, STDDEV: math.sqrt(variance), SAMPLE_COUNT: float(len(samples))}


class Collector:
    def __init__(self, node: Node, endpoint: str, messages: Any) -> None:
        self._node, self._messages = node, messages
        self.publisher = node.create_publisher(messages.MetricsMessage, f"~/statistics/{endpoint}", 10)
        self._clock = Clock()
        self._window_start = self._clock.now().to_msg()
        self._ages_ms: list[float] = []
        self._periods_ms: list[float] = []
        self._last_ns: int | None = None
        self._lock = threading.Lock()

    def note(self, sent_ns: int) -> None:
        now_ns = time.time_ns()
        with self._lock:
            if sent_ns:
                self._ages_ms.append((now_ns - sent_ns) / 1e6)
            if self._last_ns:
                self._periods_ms.append((now_ns - self._last_ns) / 1e6)
            self._last_ns = now_ns

    def publish(self) -> None:
        with self._lock:
            windows = {"message_age": self._ages_ms, "message_period": self._periods_ms}
            self._ages_ms, self._periods_ms = [], []
        start, self._window_start = self._window_start, self._clock.now().to_msg()
        for source, samples in windows.items():
            message = self._messages.MetricsMessage(
                measurement_source_name=self._node.get_name(), metrics_source=source
            )
            message.unit, message.window_start, message.window_stop = "ms", start, self._window_start
            points = describe(samples).items()
            message.statistics = [self._messages.StatisticDataPoint(data_type=kind, data=data) for kind, data in points]
            self.publisher.publish(message)


def stamp_ns(message: Any) -> int:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec) if stamp else 0


@contextlib.contextmanager
def measured_subscription(
    node: Node,
    endpoint: str,
    kind: Any,
    name: str,
    qos: QoSProfile,
    hook: Callable[[Any], None],
    group: CallbackGroup | None,
) -> Iterator[None]:
    with contextlib.ExitStack() as cleanup:
        callback: Callable[..., None] = hook
        try:
            import statistics_msgs.msg
        except ImportError:
            node.get_logger().warning(f"statistics_msgs is not installed, so {name} is not measured")
        else:
            collector = Collector(node, endpoint, statistics_msgs.msg)
            cleanup.callback(node.destroy_publisher, collector.publisher)
            timer = node.create_timer(WINDOW_S, collector.publish, clock=steady_clock())
            cleanup.callback(node.destroy_timer, timer)

            def with_time_of_sending(message: Any, info: Any) -> None:
                collector.note(info["source_timestamp"])
                hook(message)

            def with_stamp(message: Any) -> None:
                collector.note(stamp_ns(message))
                hook(message)

            # Humble does not tell a callback when its message was sent.
            callback = with_time_of_sending if hasattr(Subscription, "CallbackType") else with_stamp
        cleanup.callback(
            node.destroy_subscription, node.create_subscription(kind, name, callback, qos, callback_group=group)
        )
        yield
