"""Writes small ROS 2 workspaces, and runs roswright inside them."""

import json
import os
import subprocess
from textwrap import dedent, indent

from support.tool import BINARY

PYTHON_IMPORTS = """\
import os
import rclpy
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import Image
from std_msgs.msg import String
from std_srvs.srv import Trigger
"""

CPP_INCLUDES = """\
#include <rclcpp/rclcpp.hpp>
#include <std_msgs/msg/string.hpp>
using namespace std::chrono_literals;
using std_msgs::msg::String;
"""


def block(text, spaces=0):
    return indent(dedent(text).strip("\n"), " " * spaces) + "\n"


def python_node(constructor, *, name="robot", before="", methods="", spin="rclpy.spin(node)"):
    """A whole program, from the body of its node's constructor."""
    return "".join(
        [
            PYTHON_IMPORTS,
            block(before),
            "class Robot(Node):\n",
            "    def __init__(self):\n",
            f'        super().__init__("{name}")\n',
            block(constructor, 8),
            block(methods, 4),
            "def main():\n",
            "    rclpy.init()\n",
            "    node = Robot()\n",
            block(spin, 4),
        ]
    )


def cpp_main(node_class, spin="rclcpp::spin(node);"):
    return "".join(
        [
            "int main(int argc, char ** argv) {\n",
            "  rclcpp::init(argc, argv);\n",
            f"  auto node = std::make_shared<{node_class}>();\n",
            block(spin, 2),
            "}\n",
        ]
    )


def cpp_node(constructor, *, name="robot", before="", members="", spin="rclcpp::spin(node);"):
    """A whole program, from the body of its node's constructor."""
    return "".join(
        [
            CPP_INCLUDES,
            block(before),
            "class Robot : public rclcpp::Node {\n",
            "public:\n",
            f'  Robot() : Node("{name}") {{\n',
            block(constructor, 4),
            "  }\n",
            block(members, 2),
            "};\n",
            cpp_main("Robot", spin),
        ]
    )


def launch_xml(*elements):
    return "\n".join(["<launch>", *elements, "</launch>", ""])


class Graph:
    """The JSON of `roswright graph`."""

    def __init__(self, data):
        self.data = data
        self.nodes = {node["name"]: node for node in data["nodes"]}
        self.publishers = self.endpoints("topics", "publishers")
        self.subscriptions = self.endpoints("topics", "subscriptions")
        self.servers = self.endpoints("services", "servers")
        self.clients = self.endpoints("services", "clients")
        self.action_servers = self.endpoints("actions", "servers")
        self.action_clients = self.endpoints("actions", "clients")

    def endpoints(self, section, side):
        """The first endpoint on this side of each name."""
        return {entry["name"]: entry[side][0] for entry in self.data[section] if entry[side]}

    def connections(self):
        """Each endpoint, without the place that declares it."""
        sides = {
            "topics": ["publishers", "subscriptions"],
            "services": ["servers", "clients"],
            "actions": ["servers", "clients"],
        }
        return {
            (entry["name"], side, endpoint["node"], endpoint["type"], json.dumps(endpoint["qos"]))
            for section in sides
            for entry in self.data[section]
            for side in sides[section]
            for endpoint in entry[side]
        }


class Report:
    """The JSON of `roswright check`."""

    def __init__(self, data):
        self.diagnostics = data["diagnostics"]
        self.launch_files = sorted(system["launch"] for system in data.get("systems", []))
        self.programs = sorted(program["program"] for program in data.get("programs", []))
        self.faults = sorted(finding["rule"] for finding in self.diagnostics if finding["severity"] != "note")

    def of_rule(self, rule):
        return [finding for finding in self.diagnostics if finding["rule"] == rule]


class SourceWorkspace:
    """A colcon workspace that is never built."""

    def __init__(self, root):
        self.root = root
        self.distro = "jazzy"

    def write(self, path, content):
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    def replace(self, path, old, new):
        content = (self.root / path).read_text()
        assert old in content
        self.write(path, content.replace(old, new))

    def line_of(self, path, text):
        lines = (self.root / path).read_bytes().split(b"\n")
        (number,) = [number for number, line in enumerate(lines, 1) if text.encode() in line]
        return number

    def manifest(self, folder, name, build_type, depends=()):
        lines = [
            '<package format="3">',
            f"  <name>{name}</name>",
            *(f"  <depend>{dependency}</depend>" for dependency in depends),
            f"  <export><build_type>{build_type}</build_type></export>",
            "</package>",
        ]
        self.write(f"{folder}/package.xml", "\n".join(lines))

    def python_package(self, name, programs, *, under="src", depends=()):
        """`programs` maps the name of each program to its source."""
        folder = f"{under}/{name}"
        self.manifest(folder, name, "ament_python", depends)
        self.write(f"{folder}/{name}/__init__.py", "")
        for program, source in programs.items():
            self.write(f"{folder}/{name}/{program}.py", source)

        scripts = [f"{program} = {name}.{program}:main" for program in programs]
        setup = f"""
            from setuptools import setup
            setup(name="{name}", packages=["{name}"], entry_points={{"console_scripts": {scripts}}})
        """
        self.write(f"{folder}/setup.py", block(setup))
        self.write(f"{folder}/setup.cfg", f"[install]\ninstall_scripts=$base/lib/{name}\n")

    def cmake_package(self, name, commands, *, under="src", depends=()):
        folder = f"{under}/{name}"
        self.manifest(folder, name, "ament_cmake", depends)
        self.write(f"{folder}/CMakeLists.txt", f"project({name})\n{block(commands)}ament_package()\n")

    def cpp_package(self, name, programs, *, under="src", depends=()):
        """`programs` maps the name of each program to its source."""
        commands = []
        for program, source in programs.items():
            self.write(f"{under}/{name}/src/{program}.cpp", source)
            commands.append(f"add_executable({program} src/{program}.cpp)")
            commands.append(f"ament_target_dependencies({program} rclcpp {' '.join(depends)})")
            commands.append(f"install(TARGETS {program} DESTINATION lib/${{PROJECT_NAME}})")

        self.cmake_package(name, "\n".join(commands), under=under, depends=depends)

    def bringup(self, files, *, depends=()):
        """A package that installs these files in its `launch` folder."""
        self.cmake_package("bringup", "install(DIRECTORY launch DESTINATION share/bringup)", depends=depends)
        for name, content in files.items():
            self.write(f"src/bringup/launch/{name}", content)

    def launch(self, package, *settings):
        """Launches the package's program `robot`, with these XML elements as its settings."""
        elements = [f'<node pkg="{package}" exec="robot">', *settings, "</node>"]
        self.bringup({"robot.launch.xml": launch_xml(*elements)}, depends=[package])

    def camera_and_viewer(self):
        """A C++ publisher and a Python subscription, whose reliabilities do not match."""
        camera = 'publisher_ = create_publisher<String>("image", rclcpp::SensorDataQoS());'
        viewer = 'self.create_subscription(String, "image", print, 10)'
        members = "rclcpp::Publisher<String>::SharedPtr publisher_;"
        self.cpp_package("driver", {"camera": cpp_node(camera, name="camera", members=members)})
        self.python_package("display", {"viewer": python_node(viewer, name="viewer")})

        nodes = launch_xml('<node pkg="driver" exec="camera"/>', '<node pkg="display" exec="viewer"/>')
        self.bringup({"robot.launch.xml": nodes}, depends=["driver", "display"])

    def run(self, *arguments, status=0, inside="."):
        environment = {name: value for name, value in os.environ.items() if name != "ROS_DISTRO"}
        if self.distro:
            environment["ROS_DISTRO"] = self.distro

        command = [BINARY, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.root / inside, env=environment, capture_output=True, text=True, timeout=120, check=False
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def check(self, *arguments, status=0, inside="."):
        done = self.run("check", *arguments, "--format", "json", status=status, inside=inside)
        return Report(json.loads(done.stdout))

    def graph(self, *arguments):
        return Graph(json.loads(self.run("graph", *arguments, "--format", "json").stdout))
