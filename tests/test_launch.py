"""What `graph` reads from a launch file, against what the real launch_ros starts."""

import json
import os
import shutil
import time
from types import SimpleNamespace

import pytest
from support.ros import LAUNCH, eventually
from support.tool import ROOT, as_json, needs_sourced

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
    """A node of `graph`, as `support/reporter.py` would report it."""
    return {
        "name": node["name"],
        "program": node["executable"] or node["plugin"],
        "container": node["container"],
        "parameters": node["parameters"],
        # Of two rules for one name, rcl takes the first.
        "remaps": {remap["from"]: remap["to"] for remap in reversed(node["remaps"])},
    }


def canonical(reports):
    """As text, in which 1, 1.0 and true differ."""
    return json.dumps(sorted(reports, key=lambda node: node["name"]), sort_keys=True, indent=1).splitlines()


def compare(ros, tree, file, arguments):
    """Launches the file, asserts that what starts is what `graph` has read, and returns those nodes."""
    needs_sourced("launch_ros", "launch_xml", "launch_yaml", "composition_interfaces")
    nodes = as_json("graph", tree / file, *arguments, "--path", tree)["nodes"]

    prefix = ros.folder / "prefix"
    ros.start(install(prefix, tree, nodes), "python", "-c", LAUNCH, tree / file, *arguments)
    eventually(lambda: len(list(ros.folder.glob("report-*.json"))) >= len(nodes), timeout=60)
    # A node that `graph` has missed would come about now.
    time.sleep(1.5)

    # Launch finds a package in the install, and `graph` in the source tree. Paths are compared from the package on.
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

    # This compares what launch gives. The C++ would add its own defaults, and the nodes that it makes itself.
    tree = ros.folder / "navigation2"
    shutil.copytree(os.environ["NAV2_SOURCE"], tree, ignore=shutil.ignore_patterns(".git", "*.cpp"))

    nodes = compare(ros, tree, "nav2_bringup/launch/bringup_launch.py", arguments)
    assert len(nodes) > 10
