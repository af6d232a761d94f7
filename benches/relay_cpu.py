"""CPU per message of a generated relay, and of a plain one in the same language."""

import contextlib
import io
import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measure import cpu_nanoseconds
from support.isolation import enter_private_network
from support.tool import Workspace, copy_in_language, is_sourced

RELAY = Path(__file__).parent / "relay"
ROUNDS = 60
MESSAGES = 200


class Relay:
    """A running relay, and its CPU time for each message, by round."""

    def __init__(self, ros: Any, workspace: Any, name: str, *command: object) -> None:
        from geometry_msgs.msg import Twist

        self.pid: int = ros.start(workspace, *command, "--ros-args", "-r", f"__ns:=/{name}").popen.pid
        self.heard: list[object] = ros.listen(Twist, f"/{name}/output", 10)
        self.publisher = ros.publisher(Twist, f"/{name}/input")
        self.message = Twist()
        self.microseconds: list[float] = []

    def measure_round(self) -> None:
        self.heard.clear()
        before = cpu_nanoseconds(self.pid)

        for _ in range(MESSAGES):
            self.publisher.publish(self.message)
            time.sleep(0.002)
        time.sleep(0.02)

        self.microseconds.append((cpu_nanoseconds(self.pid) - before) / 1000 / max(len(self.heard), 1))


def compare(language: str, folder: Path) -> str:
    from support.ros import Ros

    workspace = Workspace(folder, copy_in_language(RELAY, folder / "model", language))
    workspace.generate()
    if language == "cpp":
        # The plain relay is built in the generated package, and so with the same flags.
        shutil.copy(RELAY / "extra.cmake", workspace.source / "relay")
        shutil.copy(RELAY / "plain.cpp", workspace.source / "relay")
        plain_command = [workspace.executable("relay", "plain")]
    else:
        plain_command = [sys.executable, RELAY / "plain.py"]
    workspace.build()

    with contextlib.redirect_stdout(io.StringIO()), contextlib.closing(Ros(1, folder)) as ros:
        generated = Relay(ros, workspace, "generated", workspace.executable("relay", "relay"))
        plain = Relay(ros, workspace, "plain", *plain_command)

        # Each goes first in every second round.
        for turn in range(ROUNDS):
            for relay in (generated, plain) if turn % 2 else (plain, generated):
                relay.measure_round()

    low, ratio, high = statistics.quantiles(a / b for a, b in zip(generated.microseconds, plain.microseconds))
    return (
        f"{statistics.median(generated.microseconds):.0f} us against {statistics.median(plain.microseconds):.0f} us: "
        f"{ratio:.3f} times the CPU, with quartiles {low:.2f} and {high:.2f} (target: 1.05)"
    )


def main() -> None:
    enter_private_network()
    os.environ["CMAKE_BUILD_TYPE"] = "Release"

    for language in ["python", "cpp"]:
        with tempfile.TemporaryDirectory() as folder:
            can_run = language == "python" or is_sourced("rclcpp_components")
            print(f"{language}: {compare(language, Path(folder)) if can_run else 'skipped: rclcpp is not sourced'}")


if __name__ == "__main__":
    main()
