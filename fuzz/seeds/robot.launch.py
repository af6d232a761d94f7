import os

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution, PythonExpression
from launch_ros.actions import Node, PushRosNamespace


def robots(context: object, *more: object, **named: object) -> list[object]:
    count = int(LaunchConfiguration("count").perform(context))
    names = {number: f"robot_{number:02d}" for number in range(count) if number % 2 == 0 or number > 1}
    nodes = []
    for number, name in sorted(names.items(), key=lambda pair: -pair[0])[::-1]:
        try:
            values = {"a": [1.5 * number] * 2, "b": name.upper().split("_")[-1][1:], "c": name.format(2**number)}
        except KeyError:
            continue
        nodes += [Node(package="p", executable="e", name=name, parameters=[values], remappings=[("a", "/b")])]
    return nodes


def generate_launch_description() -> LaunchDescription:
    wanted = IfCondition(PythonExpression([LaunchConfiguration("count"), " > 1 and 'a' in 'ab'"]))
    path = PathJoinSubstitution([os.path.dirname(__file__), os.path.join("a", "b").replace("a", "c")])
    group = GroupAction([PushRosNamespace("fleet"), OpaqueFunction(function=robots)], condition=wanted)
    arguments = [DeclareLaunchArgument("count", default_value="3"), DeclareLaunchArgument("p", default_value=path)]
    return LaunchDescription([*arguments, group])
