"""What `dry-run` reads from a launch file, against what the real launch_ros starts."""

import json
import os
import re
import shutil
import subprocess
import time
from types import SimpleNamespace

import pytest
import rclpy
from support.ros import LAUNCH, eventually
from support.tool import ROOT, as_json, needs_sourced, roswright

LAUNCHED = ROOT / "tests/models/launched"


def install(prefix, tree, nodes):
    """Every package of the tree, with the reporter as each program that is started."""
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)

    for folder in (manifest.parent for manifest in tree.rglob("package.xml")):
        (prefix / "share" / folder.name).symlink_to(folder)
        (index / folder.name).touch()

    for package, executable in {(node["package"], node["executable"]) for node in nodes if node["executable"]}:
        (prefix / "lib" / package).mkdir(parents=True, exist_ok=True)
        (prefix / "lib" / package / executable).symlink_to(ROOT / "tests/support/reporter.py")
        (index / package).touch()

    # Nav2's launch files import `nav2_common`.
    paths = {"AMENT_PREFIX_PATH": prefix, "PYTHONPATH": tree / "nav2_common"}
    return SimpleNamespace(environment={name: f"{path}:{os.environ.get(name, '')}" for name, path in paths.items()})


def as_reported(node):
    """A node of `dry-run`, as `support/reporter.py` would report it."""
    return {
        "name": node["name"],
        "program": node["plugin"] if node["container"] else node["executable"],
        "container": node["container"],
        "parameters": {name: given["value"] for name, given in node["parameters"].items()},
        # Of two rules for one name, rcl takes the first.
        "remaps": {remap["from"]: remap["to"] for remap in reversed(node["remaps"])},
    }


def canonical(reports):
    """As text, in which 1, 1.0 and true differ."""
    return json.dumps(sorted(reports, key=lambda node: node["name"]), sort_keys=True, indent=1).splitlines()


def first_of_each_line(nodes):
    """Leaves out those that a program makes beside its main one, such as a costmap. The reporter makes none."""
    return list({(node["file"], node["line"]): node for node in reversed(nodes)}.values())


def compare(ros, tree, file, arguments, pick=list):
    """Launches the file, asserts that what starts is what `dry-run` has read, and returns those nodes."""
    needs_sourced("launch_ros", "launch_xml", "launch_yaml", "composition_interfaces")
    nodes = pick(as_json("dry-run", tree / file, *arguments, "--path", tree, status=None)["nodes"])

    prefix = ros.folder / "prefix"
    ros.start(install(prefix, tree, nodes), "python", "-c", LAUNCH, tree / file, *arguments)
    eventually(lambda: len(list(ros.folder.glob("report-*.json"))) >= len(nodes), timeout=60)
    # A node that `dry-run` has missed would come about now.
    time.sleep(1.5)

    # Launch finds a package in the install, and `dry-run` in the source tree. Paths are compared from the package on.
    packages = tree.parent if (tree / "package.xml").exists() else tree
    started = [report.read_text().replace(f"{prefix}/share/", "") for report in ros.folder.glob("report-*.json")]
    read = [json.dumps(as_reported(node)).replace(f"{packages}/", "") for node in nodes]

    assert canonical(map(json.loads, read)) == canonical(map(json.loads, started))
    return nodes


@pytest.mark.parametrize("arguments", [[], ["robot:=rover", "fast:=true"]], ids=["defaults", "arguments"])
@pytest.mark.parametrize("file", ["robot_launch.py", "robot.launch.xml", "robot.launch.yaml"])
def test_every_construct(ros, file, arguments):
    assert len(compare(ros, LAUNCHED, f"launch/{file}", arguments)) >= 3


@pytest.mark.parametrize("namespace", [[], ["namespace:=robot1", "use_namespace:=true"]], ids=["root", "namespace"])
@pytest.mark.parametrize("composed", ["True", "False"])
def test_nav2_bringup(ros, composed, namespace):
    if "NAV2_SOURCE" not in os.environ:
        pytest.skip("Nav2 is in no registry; set NAV2_SOURCE to a checkout of ros-navigation/navigation2")
    arguments = [f"use_composition:={composed}", "map:=/maps/depot.yaml", *namespace]

    # This compares what launch gives. Reading the C++ would only take time.
    tree = ros.folder / "navigation2"
    shutil.copytree(os.environ["NAV2_SOURCE"], tree, ignore=shutil.ignore_patterns(".git", "*.cpp"))

    nodes = compare(ros, tree, "nav2_bringup/launch/bringup_launch.py", arguments, first_of_each_line)
    assert len(nodes) > 10


# Stands for any program, and writes down how it was started.
RECORDER = """#!/usr/bin/env python
import json, os, sys
facts = {"words": sys.argv, "folder": os.getcwd(), "variables": {k: v for k, v in os.environ.items() if "DRY_" in k}}
with open(os.path.join(os.environ["RECORDS"], os.path.basename(sys.argv[0])), "w") as file:
    json.dump(facts, file)
"""

PROCESSES = r"""
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import *
from launch_ros.actions import *
from launch_ros.parameter_descriptions import Parameter

def generate_launch_description():
    share = get_package_share_directory("dry")
    texts = ["a b", "it's", "$(id) `id` $HOME *", "", "line\nbreak", "\x1b[2J", "größe;#"]
    return LaunchDescription([
        SetEnvironmentVariable("DRY_ALL", "a 'b' $c"),
        Node(package="dry", executable="bare"),
        Node(package="dry", executable="texts", arguments=texts, cwd=share, additional_env={"DRY_ONE": "1"}),
        GroupAction([
            PushRosNamespace("robot"),
            SetParameter("gain", 1.5),
            SetParameter("flags", [True, False]),
            SetRemap("a", "b"),
            UnsetEnvironmentVariable("DRY_SHELL"),
            Node(
                package="dry", executable="full", name="n", namespace="arm", ros_arguments=["--log-level", "warn"],
                parameters=[share + "/n.yaml", share + "/none.yaml", {"a": 1}, Parameter("b", 2), Parameter("c", "d")],
                remappings=[("c", "/d")],
            ),
        ]),
        Node(package="dry", executable="prefixed", prefix="env 'DRY_PREFIX=a b'"),
        Node(package="dry", executable="shelled", arguments=["a b", "'c d'"], shell=True),
        TimerAction(period=0.1, actions=[ExecuteProcess(cmd=[share + "/../../lib/dry/late", "x y"])]),
    ])
"""
PROGRAMS = ["bare", "texts", "full", "prefixed", "shelled", "late"]


def recorded(folder):
    """What each recorder has written, without the random names of temporary files."""
    text = json.dumps({name: json.loads((folder / name).read_text()) for name in PROGRAMS})
    return json.loads(re.sub(r'[^"]*/launch_params_\w+', "<temporary file>", text))


def test_the_script_of_a_dry_run_starts_what_launch_starts(ros):
    needs_sourced("launch_ros")
    prefix = ros.folder / "prefix"
    files = {
        "share/ament_index/resource_index/packages/dry": "",
        "share/dry/package.xml": "<package><name>dry</name></package>",
        "share/dry/n.yaml": "/**: {ros__parameters: {a: 0}}",
        "share/dry/a_launch.py": PROCESSES,
    } | {f"lib/dry/{name}": RECORDER for name in PROGRAMS}
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
        (prefix / name).chmod(0o755)

    def environment(records):
        (ros.folder / records).mkdir()
        paths = f"{prefix}:{os.environ['AMENT_PREFIX_PATH']}"
        return {"AMENT_PREFIX_PATH": paths, "RECORDS": str(ros.folder / records), "DRY_SHELL": "kept"}

    file = prefix / "share/dry/a_launch.py"
    launch = ros.start(SimpleNamespace(environment=environment("launched")), "python", "-c", LAUNCH, file)
    assert launch.popen.wait(60) == 0

    script = roswright("dry-run", file, "--commands").stdout
    subprocess.run(["sh", "-ec", script], env=os.environ | environment("scripted"), check=True, timeout=60)
    assert recorded(ros.folder / "scripted") == recorded(ros.folder / "launched")


VALUES = {
    "texts": ["1", "true", "yes", "", "a: b # c", 'it\'s "so" \\'],
    "lines": "<a>\n  <b/>\t\n\n </a> \n",
    "controls": "\x1b\x7f\x85\u2028 größe \U0001f916",
    "doubles": [1.0, 1e21, 1e-7, float("-inf")],
    "largest": 2**63 - 1,
    "on": False,
    "odd: name #": 1,
    "group.member": 2.0,
}


def test_rclpy_gets_the_same_values_from_a_written_file(ros):
    given = repr(VALUES).replace("-inf", "float('-inf')")
    file = ros.folder / "a_launch.py"
    file.write_text(
        "from launch import LaunchDescription\nfrom launch_ros.actions import Node\n"
        "def generate_launch_description():\n    return LaunchDescription([\n"
        f"Node(package='p', executable='e', name='n', namespace='robot', parameters=[{{'lines': 'a\\nb'}}, {given}]),\n"
        "Node(package='p', executable='e', name='empty')])\n"
    )
    roswright("dry-run", file, "-o", ros.folder / "out")
    (ros.folder / "all.yaml").write_text(roswright("dry-run", file, "--parameters").stdout)

    def values_from(path):
        arguments = ["--ros-args", "--params-file", str(ros.folder / path)]
        node = rclpy.create_node("n", namespace="robot", cli_args=arguments, context=ros.context)
        values = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
        node.destroy_node()
        return json.dumps(values, default=list, sort_keys=True)

    assert values_from("out/robot.n.yaml") == json.dumps(VALUES, sort_keys=True)
    assert values_from("all.yaml") == json.dumps(VALUES, sort_keys=True)
    assert values_from("out/empty.yaml") == "{}"


@pytest.mark.parametrize(
    "comment", ["a:b", "a: b", "see:\n", "a#b", "a #b", "a\tb", "a\n\n\n  b", "\n... \n", "\n...b\n", "[{'\"&*!|>%@"]
)
@pytest.mark.parametrize("ending", ["\n", ""], ids=["lines", "one-line"])
def test_a_description_without_a_type_fares_as_in_launch_ros(tmp_path, comment, ending):
    needs_sourced("launch_ros")
    from launch import LaunchContext
    from launch.substitutions import TextSubstitution
    from launch_ros.utilities import evaluate_parameters, normalize_parameters

    text = f"<robot name='a'><!-- {comment} -->{ending}<link name='a'/></robot>{ending}"
    (tmp_path / "a.urdf").write_text(text)
    file = tmp_path / "a.launch.xml"
    parameter = '<param name="d" value="$(file-content $(dirname)/a.urdf)"/>'
    file.write_text(f'<launch><node pkg="p" exec="e">{parameter}</node></launch>')

    try:
        [real] = evaluate_parameters(LaunchContext(), normalize_parameters([{"d": TextSubstitution(text=text)}]))
    except TypeError:
        assert "reads this XML as YAML" in roswright("dry-run", file, status=1).stderr
    else:
        assert as_json("dry-run", file)["nodes"][0]["parameters"]["d"]["value"] == real["d"]
