"""`examples/wheelchair`, generated and running."""

import os
import re
import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger
from support.ros import eventually
from support.tool import ROOT, Workspace, copy_in_language, needs_sourced

HEARTBEAT_S = 0.5
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture(scope="module", params=["python", "mixed"])
def wheelchair(request, tmp_path_factory):
    """As it is written, it needs rclcpp and launch_ros. All in Python and started by hand, it runs anywhere."""
    folder = tmp_path_factory.mktemp("wheelchair")
    model = ROOT / "examples/wheelchair"
    if request.param == "mixed":
        needs_sourced("rclcpp_components", "rclcpp_lifecycle", "launch_ros")
    else:
        model = copy_in_language(model, folder / "model", "python")

    workspace = Workspace(folder, model).generate_and_build()
    workspace.is_launched = request.param == "mixed"
    return workspace


def start(wheelchair, ros):
    """Gives the process id of the follower."""
    if wheelchair.is_launched:
        launch = ros.launch(wheelchair, "wheelchair", "wheelchair.launch.py")
        started = eventually(lambda: re.search(r"follower-\d+\]: process started with pid \[(\d+)", launch.output))
        return int(started[1])

    ros.run(wheelchair, "wheelchair", "wheelchair_overseer")
    ros.start(wheelchair, wheelchair.executable("wheelchair", "bring_up"), "/platform/follower")
    return ros.run_nodes(wheelchair, "wheelchair", "wheelchair")["/platform/follower"].popen.pid


def test_modes_obstacles_and_the_death_of_a_critical_node(wheelchair, ros, record_property):
    follower_pid = start(wheelchair, ros)
    wheels = ros.listen(Twist, "/velocity")
    modes = ros.listen(String, "/overseer/mode", LATCHED)
    states = ros.listen(DiagnosticArray, "/overseer/nodes", LATCHED)

    def wait_for(mode, speed):
        """Waits for the mode, and then for ten commands in a row with this speed."""
        eventually(lambda: modes[-1].data == mode)
        wheels.clear()
        eventually(lambda: [twist.linear.x for twist in wheels[-10:]] == pytest.approx([speed] * 10, abs=0.01))

    eventually(lambda: states and [node.message for node in states[-1].status] == ["running"] * 11, timeout=60)
    assert ros.set_parameter("/teleop/joypad", "forward", 0.8).successful
    assert ros.set_parameter("/sensing/left", "obstacle", 1.5).successful
    wait_for("manual", 0.8)

    assert ros.set_parameter("/teleop/joypad", "button", 1).successful
    wait_for("assisted", 0.4)
    assert ros.set_parameter("/teleop/joypad", "button", -1).successful
    assert ros.set_parameter("/sensing/left", "obstacle", 0.4).successful
    wait_for("assisted", 0.0)

    assert ros.set_parameter("/teleop/joypad", "forward", 1.0).successful
    assert ros.set_parameter("/sensing/left", "obstacle", 8.0).successful
    wait_for("assisted", 1.0)
    assert ros.call(Trigger, "/overseer/switch_to/autonomous").success
    wait_for("autonomous", 0.4)

    os.kill(follower_pid, signal.SIGKILL)
    killed_at = time.monotonic()
    eventually(lambda: modes[-1].data == "safe")
    delay = time.monotonic() - killed_at
    record_property("seconds_to_safe_mode", delay)
    assert delay < 2 * HEARTBEAT_S

    wait_for("safe", 0.0)
    refusal = ros.call(Trigger, "/overseer/switch_to/manual")
    assert (refusal.success, refusal.message) == (False, "manual needs /platform/follower")


def test_the_python_passes_ruff_and_mypy(wheelchair):
    wheelchair.lint("wheelchair")
