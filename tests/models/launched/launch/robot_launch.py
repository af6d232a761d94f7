import os
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription, Substitution
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution, PythonExpression
from launch_ros.actions import (
    ComposableNodeContainer,
    LifecycleNode,
    LoadComposableNodes,
    Node,
    PushROSNamespace,
    SetParameter,
    SetParametersFromFile,
)
from launch_ros.descriptions import ComposableNode
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue
from launch_ros.substitutions import FindPackageShare

SHARE = get_package_share_directory("launched")
COMMON = os.path.join(SHARE, "config", "common.yaml")


class Shouted(Substitution):
    def __init__(self, inner):
        super().__init__()
        self.inner = inner

    def perform(self, context):
        return self.inner.perform(context).upper()


def wheel(index, **more):
    return Node(package="drivers", executable="wheel", name=f"wheel_{index:02d}", parameters=[more])


def wheels(context, scale):
    count = 3 if LaunchConfiguration("fast").perform(context) == "true" else 2
    with open(COMMON) as file:
        limits = yaml.safe_load(file)["/**"]["ros__parameters"]["limits"]
    return [wheel(index, top=limits["high"] * scale, even=index % 2 == 0) for index in range(count)]


def generate_launch_description():
    robot = LaunchConfiguration("robot")
    values = {
        "pid": {"p": 1, "gains": [1, 2.5]},
        "exponent": "1e3",
        "digits": "42",
        "typed": PythonExpression(["len('", robot, "')"]),
        "kept": ParameterValue(LaunchConfiguration("fast"), value_type=str),
        "joined": [robot, "_link"],
        "names": ["a", "1"],
        "loud": Shouted(robot),
    }
    templated = ParameterFile(Path(__file__).parent.parent / "config" / "templated.yaml", allow_substs=True)
    first = Node(package="tools", executable="first", parameters=[{"rate": 1}, COMMON])
    box = ComposableNodeContainer(
        package="rclcpp_components", executable="component_container", name="box", namespace=""
    )
    component = ComposableNode(package="filters", plugin="filters::Median", name="filter", parameters=[COMMON, values])
    description = LaunchDescription(
        [
            DeclareLaunchArgument(name, default_value=value)
            for name, value in {"robot": "chair", "fast": "false"}.items()
        ]
    )
    sensors = PathJoinSubstitution([FindPackageShare("launched"), "launch", "sensors.launch.xml"])
    for action in [
        GroupAction(
            [
                PushROSNamespace(robot),
                SetParameter("inherited", "y"),
                LifecycleNode(
                    package="drivers",
                    executable="base_node",
                    name="base",
                    namespace="",
                    parameters=[templated, values],
                    remappings=[("cmd_vel", ["/", robot, "/cmd"])],
                ),
                box,
                LoadComposableNodes(target_container=box, composable_node_descriptions=[component]),
                *[IncludeLaunchDescription(sensors, launch_arguments={"side": s}.items()) for s in ("left", "right")],
            ]
        ),
        GroupAction([SetParametersFromFile(COMMON), OpaqueFunction(function=wheels, args=[0.5])]),
        Node(package="tools", executable="booster", condition=IfCondition(LaunchConfiguration("fast"))),
        RegisterEventHandler(OnProcessExit(target_action=first, on_exit=[Node(package="tools", executable="second")])),
        first,
        # Without a namespace, these values go under `/**`, and lose to the section that names the node.
        Node(
            package="drivers", executable="lidar_node", name="lidar", parameters=[COMMON, {"frame": "lost", "rate": 3}]
        ),
    ]:
        description.add_action(action)
    return description
