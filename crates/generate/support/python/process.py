"""Runs a node as a process."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable

import rclpy
from rclpy.executors import Executor, MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import ok, try_shutdown

from .base_node import LONGEST_WAIT_S, POLL_S, BaseNode
from .parameters import ParameterError


class Signals:
    """ROS's own handlers shut the context down first, after which `tear_down` could not publish."""

    def __init__(self) -> None:
        self.received = False
        self._reading, writing = os.pipe()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "received", True))

    def wake(self, executor: Executor) -> None:
        """Python runs a handler only once the executor stops waiting, which a task makes it do."""

        def forward() -> None:
            while not self.received:
                if os.read(self._reading, 1)[0] in (signal.SIGINT, signal.SIGTERM):
                    self.received = True
            executor.create_task(lambda: None)

        threading.Thread(target=forward, daemon=True).start()


def run(make: Callable[[], BaseNode]) -> int:
    signals = Signals()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make()
    except ParameterError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    executor = MultiThreadedExecutor(node.THREADS) if node.THREADS > 1 else SingleThreadedExecutor()
    executor.add_node(node.node)
    signals.wake(executor)
    try:
        node.start()
        while not signals.received and not node.has_failed and ok():
            executor.spin_once()
        node.pause()
        deadline = time.monotonic() + LONGEST_WAIT_S
        while not node.is_idle and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=POLL_S)
    finally:
        node.stop()
        executor.shutdown(timeout_sec=1.0)
        node.node.destroy_node()
        try_shutdown()
    return int(node.has_failed)
