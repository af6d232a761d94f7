"""How fast `check` reads a real workspace, how it grows, and how soon it gives up on source past its limits.

Usage: python benches/workspace.py CHECKOUTS [--rounds N]

CHECKOUTS is a folder that holds a clone of https://github.com/ros-navigation/navigation2.
The comparison needs `pip install ros2inspector==0.1.5`.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from measure import ROSWRIGHT, Command, side_by_side

COPIES = 10
NESTING = 20_000

CPP_NODE = """\
#include <rclcpp/rclcpp.hpp>
%s
int main(int argc, char ** argv) {
  rclcpp::init(argc, argv);
  auto node = std::make_shared<rclcpp::Node>("deep");
  auto publisher = node->create_publisher<std_msgs::msg::String>(%s, 10);
  rclcpp::spin(node);
}
"""

PYTHON_NODE = """\
import rclpy
from std_msgs.msg import String
%s
def main():
    rclpy.init()
    node = rclpy.create_node("deep")
    node.create_publisher(String, %s, 10)
    rclpy.spin(node)

if __name__ == "__main__":
    main()
"""


def nested(function: str) -> str:
    return f"{function}(" * NESTING + '"chatter"' + ")" * NESTING


# In each of these files, the name of the topic is past a limit.
PAST_LIMITS = {
    "nested.cpp": CPP_NODE % ("", nested("std::string")),
    "recursive.cpp": CPP_NODE % ("std::string name(int n) { return name(n + 1) + name(n + 2); }", "name(0)"),
    "nested.py": PYTHON_NODE % ("", nested("str")),
    "recursive.py": PYTHON_NODE % ("def name(n):\n    return name(n + 1) + name(n + 2)", "name(0)"),
}


def check_command(source: Path) -> Command:
    """`check` exits with 1 when it finds a fault, which is no failure of the benchmark."""
    return ["sh", "-c", '"$@"; [ $? -le 1 ]', "sh", ROSWRIGHT, "check", source]


def check_report(source: Path) -> Any:
    done = subprocess.run([ROSWRIGHT, "check", source, "--format", "json"], capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stderr.decode()
    return json.loads(done.stdout)


def count_checked(workspace: Path) -> int:
    """The launch files that are systems, and the programs that nothing launches."""
    report = check_report(workspace)
    return len(report["systems"]) + len(report["programs"])


def copy_renamed(repository: Path, target: Path, prefix: str) -> None:
    """Puts a prefix before each package's name, in paths and in text. Of two packages with one name, one is read."""
    names = [ElementTree.parse(manifest).findtext("name", "").strip() for manifest in repository.rglob("package.xml")]
    longest_first = sorted(names, key=len, reverse=True)
    package_name = re.compile("|".join(map(re.escape, longest_first)).encode())
    renamed = prefix.encode() + rb"\g<0>"

    for file in repository.rglob("*"):
        relative = file.relative_to(repository)
        if ".git" in relative.parts or not file.is_file():
            continue

        content = file.read_bytes()
        is_text = b"\0" not in content
        if is_text:
            content = package_name.sub(renamed, content)

        copy = target / package_name.sub(renamed, bytes(relative)).decode()
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
        shutil.copymode(file, copy)


def against_ros2inspector(repository: Path, rounds: int) -> None:
    list_nodes: Command = ["ros2inspector", "--quiet", "nodes", "--no-cache", "--path", repository]
    ours, theirs = side_by_side([check_command(repository), list_nodes], rounds)

    print(
        f"{repository.name}: check takes {ours.seconds:.2f} s and {ours.megabytes:.0f} MB, "
        f"ros2inspector {theirs.seconds:.2f} s and {theirs.megabytes:.0f} MB: "
        f"{theirs.seconds / ours.seconds:.1f} times as fast (target: 10)"
    )


def growth(repository: Path, folder: Path, rounds: int) -> None:
    one = folder / "one"
    many = folder / "many"
    copy_renamed(repository, one / "src/copy0", "copy0_")
    for index in range(COPIES):
        copy_renamed(repository, many / f"src/copy{index}", f"copy{index}_")

    checked_in_one = count_checked(one)
    checked_in_many = count_checked(many)
    assert checked_in_one > 0, "nothing was checked"
    assert 0.95 <= checked_in_many / (COPIES * checked_in_one) <= 1.05, (checked_in_one, checked_in_many)

    small, large = side_by_side([check_command(one), check_command(many)], rounds)
    print(
        f"1 copy, {checked_in_one} systems and programs: {small.seconds:.2f} s and {small.megabytes:.0f} MB; "
        f"{COPIES} copies, {checked_in_many}: {large.seconds:.2f} s and {large.megabytes:.0f} MB: "
        f"{large.seconds / small.seconds:.1f} times the time, "
        f"{large.megabytes / small.megabytes:.1f} times the memory (target: 12)"
    )


def past_limits(folder: Path, rounds: int) -> None:
    for name, source in PAST_LIMITS.items():
        file = folder / name
        file.write_text(source)

        rules = sorted({finding["rule"] for finding in check_report(file)["diagnostics"]})
        (cost,) = side_by_side([check_command(file)], rounds)
        print(
            f"{name}: {cost.seconds * 1000:.0f} ms and {cost.megabytes:.0f} MB, reports {', '.join(rules) or 'nothing'}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure `check` on navigation2.")
    parser.add_argument("checkouts", type=Path, help="a folder that holds navigation2")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    repository = arguments.checkouts / "navigation2"
    if not repository.is_dir():
        sys.exit(f"{repository} is not a folder")
    if not shutil.which("ros2inspector"):
        sys.exit("ros2inspector is not installed")

    against_ros2inspector(repository, arguments.rounds)
    with tempfile.TemporaryDirectory() as folder:
        growth(repository, Path(folder), arguments.rounds)
        past_limits(Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
