"""Publishes the inputs of the four nodes, at rates and sizes that change every few seconds.

Usage: sensors.py [RATE_FACTOR]
"""

import contextlib
import random
import sys
import threading
import time
from typing import NamedTuple

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String


class Topic(NamedTuple):
    name: str
    rate_range_hz: tuple[float, float]
    size_range_bytes: tuple[int, int]


TOPICS = [
    Topic("scan", rate_range_hz=(4.0, 24.0), size_range_bytes=(500, 4000)),
    Topic("odometry", rate_range_hz=(5.0, 20.0), size_range_bytes=(700, 700)),
    Topic("image", rate_range_hz=(2.0, 8.0), size_range_bytes=(5000, 20_000)),
    Topic("request", rate_range_hz=(0.2, 0.8), size_range_bytes=(50, 50)),
    Topic("train", rate_range_hz=(0.05, 0.1), size_range_bytes=(50, 50)),
]

# For how long a topic keeps one rate and size.
PHASE_RANGE_S = (3, 12)
MAX_RUN_TIME_S = 86_400


def publish_phases(node: Node, topic: Topic, rate_factor: float) -> None:
    publisher = node.create_publisher(String, topic.name, 10)
    deadline = time.monotonic() + MAX_RUN_TIME_S

    while time.monotonic() < deadline:
        rate_hz = rate_factor * random.uniform(*topic.rate_range_hz)
        message = String(data="x" * random.randint(*topic.size_range_bytes))
        phase_s = random.uniform(*PHASE_RANGE_S)

        for _ in range(max(1, round(rate_hz * phase_s))):
            time.sleep(1 / rate_hz)
            publisher.publish(message)


def main() -> None:
    rate_factor = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0

    # rclpy's signal handler would shut the context down while the threads still publish.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("sensors")
    for topic in TOPICS:
        threading.Thread(target=publish_phases, args=[node, topic, rate_factor], daemon=True).start()

    with contextlib.suppress(KeyboardInterrupt):
        time.sleep(MAX_RUN_TIME_S)


if __name__ == "__main__":
    main()
