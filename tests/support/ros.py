"""Starts processes, and watches them from outside with rclpy."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import rclpy
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python

from .tool import as_json

# `ros2 launch FILE NAME:=VALUE...`, without ros2cli.
LAUNCH = """
import sys, launch
from launch.actions import IncludeLaunchDescription
include = IncludeLaunchDescription(sys.argv[1], launch_arguments=[pair.split(":=") for pair in sys.argv[2:]])
service = launch.LaunchService(noninteractive=True)
service.include_launch_description(launch.LaunchDescription([include]))
sys.exit(service.run())
"""


def eventually(condition, timeout=30.0):
    """Waits until the condition gives a true value, and returns that value."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.005)
    return result


class Process:
    """A process in a session of its own, whose stdout and stderr go to one log."""

    def __init__(self, command, environment, log):
        self.log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)), env=environment, stdout=output, stderr=output, start_new_session=True
            )

    @property
    def output(self):
        return self.log.read_text()

    def complete_lines(self):
        """The output, without a last line that is still being written."""
        return self.output.split("\n")[:-1]

    def wait_for_output(self, text, times=1):
        return eventually(lambda: self.output.count(text) >= times)

    def end(self, number=signal.SIGINT):
        self.popen.send_signal(number)
        return self.wait()

    def wait(self):
        return self.popen.wait(20)


class Ros:
    """One domain, with a node to watch it from."""

    def __init__(self, domain, folder):
        self.domain = domain
        self.folder = folder
        self.processes = []
        self.clients = {}

        self.context = rclpy.Context()
        self.context.init(domain_id=domain)
        self.node = rclpy.create_node("probe", context=self.context)

        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.thread = threading.Thread(target=self.executor.spin)
        self.thread.start()

    def close(self):
        for process in self.processes:
            process.popen.send_signal(signal.SIGINT)

        for process in self.processes:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.popen.wait(8)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.popen.pid, signal.SIGKILL)
            # pytest shows this if the test has failed.
            print(f"--- {process.popen.args[0]}\n{process.output}")

        self.executor.shutdown()
        self.thread.join()
        self.node.destroy_node()
        self.context.shutdown()

    def start(self, workspace, *command):
        """Runs any command in this domain. `workspace` is a built one to source first, or None."""
        settings = {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_HOME": str(self.folder),
            "PYTHONUNBUFFERED": "1",
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(Path(__file__).with_name("patient_services.xml")),
        }
        environment = os.environ | (workspace.environment if workspace else {}) | settings

        self.processes.append(Process(command, environment, self.folder / f"process-{len(self.processes)}.log"))
        return self.processes[-1]

    def run(self, workspace, package, executable, *ros_arguments):
        return self.start(workspace, workspace.executable(package, executable), "--ros-args", *ros_arguments)

    def launch(self, workspace, package, file, *arguments):
        path = workspace.folder / "install/share" / package / "launch" / file
        return self.start(workspace, "python", "-c", LAUNCH, path, *arguments)

    def run_nodes(self, workspace, package, system):
        """Starts each node by hand, with its generated parameter file."""
        started = {}
        for node in as_json("graph", *workspace.models)["nodes"]:
            namespace, _, name = node["name"].rpartition("/")
            rules = [f"__node:={name}", f"__ns:={namespace or '/'}"]
            rules += [f"{remap['from']}:={remap['to']}" for remap in node["remaps"]]

            parameters = workspace.folder / "install/share" / package / "config" / system / f"{node['instance']}.yaml"
            arguments = [word for rule in rules for word in ("-r", rule)] + ["--params-file", parameters]
            started[node["name"]] = self.run(workspace, node["package"], node["executable"], *arguments)
        return started

    def listen(self, ros_type, name, qos=rclpy.qos.qos_profile_sensor_data):
        """A list that grows with each message."""
        heard = []
        self.node.create_subscription(ros_type, name, heard.append, qos)
        return heard

    def publisher(self, ros_type, name, qos=10):
        """Waits until the publisher has a subscription."""
        publisher = self.node.create_publisher(ros_type, name, qos)
        eventually(publisher.get_subscription_count)
        return publisher

    def call(self, ros_type, name, **fields):
        if name not in self.clients:
            self.clients[name] = self.node.create_client(ros_type, name)
        client = self.clients[name]

        eventually(client.service_is_ready)
        return eventually(client.call_async(ros_type.Request(**fields)).result)

    def parameters(self, node, *names):
        values = self.call(GetParameters, f"{node}/get_parameters", names=names).values
        return [parameter_value_to_python(value) for value in values]

    def set_parameter(self, node, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]

    def node_names(self):
        return {f"{namespace.rstrip('/')}/{name}" for name, namespace in self.node.get_node_names_and_namespaces()}
