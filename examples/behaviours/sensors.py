"""Feeds the four nodes, at rates and sizes that change every few seconds. An argument multiplies the rates."""

import contextlib
import random
import sys
import threading
import time

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

# The least and the most of each topic's rate, and of its size.
TOPICS = {
    "scan": ((4.0, 24.0), (500, 4000)),
    "odometry": ((5.0, 20.0), (700, 700)),
    "image": ((2.0, 8.0), (5000, 20_000)),
    "request": ((0.2, 0.8), (50, 50)),
    "train": ((0.05, 0.1), (50, 50)),
}
LONGEST_LIFE_S = 86_400


def feed(topic: str, factor: float) -> None:
    publisher, (rates, sizes), start = node.create_publisher(String, topic, 10), TOPICS[topic], time.monotonic()
    while time.monotonic() < start + LONGEST_LIFE_S:
        rate, message = factor * random.uniform(*rates), String(data="x" * random.randint(*sizes))
        for _ in range(max(1, round(rate * random.uniform(3, 12)))):
            time.sleep(1 / rate)
            publisher.publish(message)


rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
node = rclpy.create_node("sensors")
for name in TOPICS:
    threading.Thread(target=feed, args=[name, float(sys.argv[1]) if sys.argv[1:] else 1.0], daemon=True).start()
with contextlib.suppress(KeyboardInterrupt):
    time.sleep(LONGEST_LIFE_S)
