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

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Signals:
    """Records SIGINT and SIGTERM.

    rclpy's handlers would shut the context down at once, after which `tear_down` could not publish.
    """

    def __init__(self) -> None:
        self.received = False
        self._is_waking = True
        self._waking_lock = threading.Lock()

        # Python writes the number of each signal to this pipe, even while the main thread is blocked.
        self._read_end, write_end = os.pipe()
        os.set_blocking(write_end, False)
        signal.set_wakeup_fd(write_end)

        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)

    def wake(self, executor: Executor) -> None:
        """Makes a signal end the executor's wait. Until that ends, Python cannot run a signal handler."""
        threading.Thread(target=self._wake_on_signal, args=[executor], daemon=True).start()

    def stop_waking(self) -> None:
        """Call this before the executor shuts down, after which it raises if it is given a task."""
        with self._waking_lock:
            self._is_waking = False

    def _on_signal(self, _number: int, _frame: object) -> None:
        self.received = True

    def _wake_on_signal(self, executor: Executor) -> None:
        while not self.received:
            (number,) = os.read(self._read_end, 1)
            if number in STOP_SIGNALS:
                self.received = True

        with self._waking_lock:
            if self._is_waking:
                # An empty task ends the wait.
                executor.create_task(lambda: None)


def run(make: Callable[[], BaseNode]) -> int:
    """Runs the node that `make` returns until it fails or a signal arrives. Returns the exit code."""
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
        _finish_running_callbacks(node, executor)
    finally:
        signals.stop_waking()
        node.stop()
        executor.shutdown(timeout_sec=1.0)
        node.node.destroy_node()
        try_shutdown()

    return 1 if node.has_failed else 0


def _finish_running_callbacks(node: BaseNode, executor: Executor) -> None:
    """Keeps spinning meanwhile, because a callback may be waiting for a response."""
    node.pause()

    deadline = time.monotonic() + LONGEST_WAIT_S
    while not node.is_idle and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=POLL_S)
