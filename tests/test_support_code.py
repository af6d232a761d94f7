"""The Python that `generate` copies into packages, run without a generated node."""

import subprocess
import sys
from pathlib import Path

SUPPORT = Path(__file__).resolve().parents[1] / "crates/generate/support"

# The node ends by itself, so the thread that wakes the executor sees the signal only after the shutdown.
LATE_SIGNAL = """
import signal
import threading

from python import base_node, process
from rclpy.node import Node


class EndsAtOnce(base_node.BaseNode):
    def start(self):
        self.has_failed = True


process.run(lambda: EndsAtOnce(Node("ends_at_once")))
(waking_thread,) = set(threading.enumerate()) - {threading.main_thread()}
signal.raise_signal(signal.SIGINT)
waking_thread.join()
"""


def test_a_signal_after_the_executor_has_shut_down_prints_no_traceback():
    command = [sys.executable, "-B", "-c", LATE_SIGNAL]
    done = subprocess.run(command, cwd=SUPPORT, capture_output=True, text=True, timeout=60, check=False)

    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
