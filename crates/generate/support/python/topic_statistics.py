"""Topic statistics for rclpy: a subscription that publishes the same messages as one of rclcpp does."""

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

# Statistics are published for one window of this length at a time.
WINDOW_S = 1.0

# The constants of statistics_msgs/StatisticDataType. That package may not be installed.
AVERAGE = 1
MINIMUM = 2
MAXIMUM = 3
STDDEV = 4
SAMPLE_COUNT = 5


def describe(samples: list[float]) -> dict[int, float]:
    """The statistics of one window. As in rclcpp, those of an empty window are NaN."""
    if not samples:
        return {AVERAGE: math.nan, MINIMUM: math.nan, MAXIMUM: math.nan, STDDEV: math.nan, SAMPLE_COUNT: 0.0}

    mean = sum(samples) / len(samples)
    variance = sum((sample - mean) ** 2 for sample in samples) / len(samples)
    return {
        AVERAGE: mean,
        MINIMUM: min(samples),
        MAXIMUM: max(samples),
        STDDEV: math.sqrt(variance),
        SAMPLE_COUNT: float(len(samples)),
    }


class Collector:
    """Collects the age of each message and the time between messages, and publishes their statistics."""

    def __init__(self, node: Node, endpoint: str, messages: Any) -> None:
        """`messages` is the module `statistics_msgs.msg`."""
        self.publisher = node.create_publisher(messages.MetricsMessage, f"~/statistics/{endpoint}", 10)
        self._node = node
        self._messages = messages
        self._clock = Clock()
        self._window_start = self._clock.now().to_msg()

        # The subscription and the timer may run on different threads.
        self._lock = threading.Lock()
        self._ages_ms: list[float] = []
        self._periods_ms: list[float] = []
        self._last_received_ns: int | None = None

    def note(self, sent_ns: int) -> None:
        """Records that a message has arrived. `sent_ns` is 0 if the time of sending is unknown."""
        now_ns = time.time_ns()
        with self._lock:
            if sent_ns:
                self._ages_ms.append((now_ns - sent_ns) / 1e6)
            if self._last_received_ns:
                self._periods_ms.append((now_ns - self._last_received_ns) / 1e6)
            self._last_received_ns = now_ns

    def publish(self) -> None:
        """Publishes the statistics of the current window, and starts the next."""
        with self._lock:
            samples_by_source = {"message_age": self._ages_ms, "message_period": self._periods_ms}
            self._ages_ms = []
            self._periods_ms = []

        window_start = self._window_start
        window_stop = self._clock.now().to_msg()
        self._window_start = window_stop

        for source, samples in samples_by_source.items():
            points = [
                self._messages.StatisticDataPoint(data_type=data_type, data=value)
                for data_type, value in describe(samples).items()
            ]
            message = self._messages.MetricsMessage(
                measurement_source_name=self._node.get_name(),
                metrics_source=source,
                unit="ms",
                window_start=window_start,
                window_stop=window_stop,
                statistics=points,
            )
            self.publisher.publish(message)


def stamp_ns(message: Any) -> int:
    """The stamp in the message's header, or 0 if it has none."""
    header = getattr(message, "header", None)
    stamp = getattr(header, "stamp", None)
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec) if stamp else 0


def _measured_callback(collector: Collector, hook: Callable[[Any], None]) -> Callable[..., None]:
    """A subscription callback that records each message, and then calls `hook`."""

    def with_source_timestamp(message: Any, info: Any) -> None:
        collector.note(info["source_timestamp"])
        hook(message)

    def with_header_stamp(message: Any) -> None:
        collector.note(stamp_ns(message))
        hook(message)

    # Humble does not tell a callback when its message was sent.
    has_message_info = hasattr(Subscription, "CallbackType")
    return with_source_timestamp if has_message_info else with_header_stamp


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
    """Within this context, `node` subscribes to `name`, and publishes statistics on `~/statistics/ENDPOINT`."""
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

            callback = _measured_callback(collector, hook)

        subscription = node.create_subscription(kind, name, callback, qos, callback_group=group)
        cleanup.callback(node.destroy_subscription, subscription)
        yield
