"""Four ways for a node to use its processor, each with faults that `/roswright/faults` switches on as NODE:FAULT.

Usage: nodes.py peak_loads | constant_input | constant_state | constant_complex
"""

import contextlib
import hashlib
import mmap
import os
import random
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from std_msgs.msg import String

BLOCK = bytes(100_000)


class Behaviour(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.fault = ""
        self.leaked = contextlib.ExitStack()
        self.output = self.create_publisher(String, "~/output", 10)
        self.create_subscription(String, "/roswright/faults", self.switch, 10)
        self.create_timer(0.5, self.misbehave)

    def listen(self, topic: str, callback: Callable[[int], object]) -> None:
        def receive(message: String) -> None:
            callback(len(message.data))

        self.create_subscription(String, topic, receive, 10)

    def switch(self, message: String) -> None:
        node, _, fault = message.data.partition(":")
        fault = fault if node == self.get_name() else ""
        if fault != self.fault:
            self.leaked.close()
        self.fault = fault

    def compute(self, blocks: float) -> None:
        """Hashing lets other threads run."""
        for _ in range(round(blocks * {"double_cost": 2, "detour": 1.5}.get(self.fault, 1))):
            hashlib.md5(BLOCK).digest()

    def answer(self, size: int = 10) -> None:
        if self.fault == "sleep":
            time.sleep(0.02)
        self.output.publish(String(data="x" * size))

    def misbehave(self) -> None:
        if self.fault == "unthrottled":
            self.compute(250)
        elif self.fault == "memory_leak":
            self.leaked.enter_context(mmap.mmap(-1, 300_000)).write(BLOCK * 3)
        elif self.fault == "descriptor_leak":
            self.leaked.callback(os.close, os.dup(0))
        elif self.fault == "thread_leak":
            released = threading.Event()
            threading.Thread(target=released.wait, daemon=True).start()
            self.leaked.callback(released.set)
        elif self.fault == "endpoint_churn":
            for _ in range(20):
                self.destroy_publisher(self.create_publisher(String, "/roswright/churn", 1))


class PeakLoads(Behaviour):
    """Idle, but for a peak after each request. Each training makes later peaks longer, up to a point."""

    def __init__(self) -> None:
        super().__init__("peak_loads")
        self.trainings = 0
        self.listen("request", self.recognise)
        self.listen("train", self.train)

    def recognise(self, _: int) -> None:
        self.compute(300 + 20 * (self.trainings % 5))
        self.answer()

    def train(self, _: int) -> None:
        self.trainings += 1
        self.compute(600)


class ConstantInput(Behaviour):
    """Its work follows the size of each message."""

    def __init__(self) -> None:
        super().__init__("constant_input")
        self.listen("scan", self.filter)

    def filter(self, size: int) -> None:
        self.compute(6 + size / 300)
        self.answer(size // 2)


class ConstantState(Behaviour):
    """Its work also follows a state that changes by itself, and that the size of its output gives away."""

    def __init__(self) -> None:
        super().__init__("constant_state")
        self.tracks = 3
        self.listen("odometry", self.track)
        self.create_timer(7.0, lambda: setattr(self, "tracks", random.randint(1, 6)))

    def track(self, _: int) -> None:
        self.compute(3 * self.tracks)
        self.answer(100 * self.tracks)


class ConstantComplex(Behaviour):
    """One input gives a base load, and worker threads take the other."""

    def __init__(self) -> None:
        super().__init__("constant_complex")
        self.workers = ThreadPoolExecutor(2)
        self.listen("odometry", lambda _: self.compute(4))
        self.listen("image", lambda size: self.workers.submit(self.segment, size))

    def segment(self, size: int) -> None:
        self.compute(size / 400 * random.uniform(0.8, 1.2))
        self.answer()


if __name__ == "__main__":
    rclpy.init()
    kinds = {"peak_loads": PeakLoads, "constant_input": ConstantInput}
    kinds |= {"constant_state": ConstantState, "constant_complex": ConstantComplex}
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(kinds[sys.argv[1]]())
