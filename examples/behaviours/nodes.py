"""Four nodes, each with a different pattern of CPU use.

Publishing NODE:FAULT on `/roswright/faults` injects a fault into that node, and ends the fault of every other.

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

# The unit of work is hashing this block.
BLOCK = bytes(100_000)

# The faults that multiply all of a node's work.
COST_FACTORS = {"double_cost": 2, "detour": 1.5}


class Behaviour(Node):
    """What the four nodes share: an output, simulated work, and faults."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.fault = ""
        # What the current fault has leaked. It is released when the fault ends.
        self.leaked = contextlib.ExitStack()

        self.output = self.create_publisher(String, "~/output", 10)
        self.create_subscription(String, "/roswright/faults", self.on_fault_message, 10)
        self.create_timer(0.5, self.run_periodic_fault)

    def subscribe(self, topic: str, callback: Callable[[int], object]) -> None:
        """Calls `callback` with the size of each message."""

        def on_message(message: String) -> None:
            callback(len(message.data))

        self.create_subscription(String, topic, on_message, 10)

    def compute(self, blocks: float) -> None:
        # Hashing releases the GIL, so other threads can run meanwhile.
        for _ in range(round(blocks * COST_FACTORS.get(self.fault, 1))):
            hashlib.md5(BLOCK).digest()

    def publish_output(self, size: int = 10) -> None:
        if self.fault == "sleep":
            time.sleep(0.02)
        self.output.publish(String(data="x" * size))

    def on_fault_message(self, message: String) -> None:
        target, _, fault = message.data.partition(":")
        if target != self.get_name():
            fault = ""

        if fault != self.fault:
            self.leaked.close()
        self.fault = fault

    def run_periodic_fault(self) -> None:
        if self.fault == "unthrottled":
            self.compute(250)
        elif self.fault == "memory_leak":
            # The memory becomes resident only once it is written.
            memory = self.leaked.enter_context(mmap.mmap(-1, 3 * len(BLOCK)))
            memory.write(3 * BLOCK)
        elif self.fault == "descriptor_leak":
            self.leaked.callback(os.close, os.dup(0))
        elif self.fault == "thread_leak":
            released = threading.Event()
            threading.Thread(target=released.wait, daemon=True).start()
            self.leaked.callback(released.set)
        elif self.fault == "endpoint_churn":
            for _ in range(20):
                publisher = self.create_publisher(String, "/roswright/churn", 1)
                self.destroy_publisher(publisher)


class PeakLoads(Behaviour):
    """Idle except for a peak after each request. Each training makes later peaks longer, in a cycle of five."""

    def __init__(self) -> None:
        super().__init__("peak_loads")
        self.training_count = 0
        self.subscribe("request", self.recognise)
        self.subscribe("train", self.train)

    def recognise(self, _size: int) -> None:
        self.compute(300 + 20 * (self.training_count % 5))
        self.publish_output()

    def train(self, _size: int) -> None:
        self.training_count += 1
        self.compute(600)


class ConstantInput(Behaviour):
    """Its work depends on the size of each message."""

    def __init__(self) -> None:
        super().__init__("constant_input")
        self.subscribe("scan", self.filter)

    def filter(self, size: int) -> None:
        self.compute(6 + size / 300)
        self.publish_output(size // 2)


class ConstantState(Behaviour):
    """Its work depends on a state that changes by itself, and that shows only in the size of its output."""

    def __init__(self) -> None:
        super().__init__("constant_state")
        self.track_count = 3
        self.subscribe("odometry", self.track)
        self.create_timer(7.0, self.change_track_count)

    def change_track_count(self) -> None:
        self.track_count = random.randint(1, 6)

    def track(self, _size: int) -> None:
        self.compute(3 * self.track_count)
        self.publish_output(100 * self.track_count)


class ConstantComplex(Behaviour):
    """One input causes a base load, and worker threads process the other."""

    def __init__(self) -> None:
        super().__init__("constant_complex")
        self.workers = ThreadPoolExecutor(2)
        self.subscribe("odometry", lambda _size: self.compute(4))
        self.subscribe("image", lambda size: self.workers.submit(self.segment, size))

    def segment(self, size: int) -> None:
        self.compute(size / 400 * random.uniform(0.8, 1.2))
        self.publish_output()


NODES: dict[str, Callable[[], Behaviour]] = {
    "peak_loads": PeakLoads,
    "constant_input": ConstantInput,
    "constant_state": ConstantState,
    "constant_complex": ConstantComplex,
}


def main() -> None:
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        node = NODES[sys.argv[1]]()
        rclpy.spin(node)


if __name__ == "__main__":
    main()
