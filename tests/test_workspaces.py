"""What `check`, `graph` and `import` find in a workspace that has no model."""

import pytest
from support.workspace import SourceWorkspace, cpp_node, launch_xml, python_node

CAMERA = "src/driver/src/camera.cpp"
VIEWER = "src/display/display/viewer.py"
LAUNCH = "src/bringup/launch/robot.launch.xml"
TALKER = python_node('self.create_publisher(String, "chatter", 10)')


@pytest.fixture
def workspace(tmp_path):
    workspace = SourceWorkspace(tmp_path)
    workspace.camera_and_viewer()
    return workspace


def test_a_fault_between_cpp_and_python_points_at_both_lines(workspace):
    report = workspace.check(status=1)

    assert report.faults == ["qos-incompatible"]
    (finding,) = report.of_rule("qos-incompatible")
    assert {(label["file"], label["line"]) for label in finding["labels"]} == {
        (CAMERA, workspace.line_of(CAMERA, "create_publisher")),
        (VIEWER, workspace.line_of(VIEWER, "create_subscription")),
    }


def test_the_fixed_workspace_is_clean(workspace):
    workspace.replace(VIEWER, "print, 10", "print, qos_profile_sensor_data")

    assert workspace.check().diagnostics == []


@pytest.mark.parametrize("folder", ["src", "src/driver", "src/driver/src", "src/display/display"])
def test_no_argument_takes_the_workspace_around_the_current_folder(workspace, folder):
    assert workspace.check(status=1, inside=folder).faults == ["qos-incompatible"]


@pytest.mark.parametrize("source", [["."], ["src"], ["src/bringup"], [LAUNCH], ["bringup", "robot.launch.xml"]])
def test_each_way_to_name_the_system_finds_the_fault(workspace, source):
    assert workspace.check(*source, status=1).faults == ["qos-incompatible"]


def test_one_package_is_checked_without_the_launch_files_of_others(workspace):
    report = workspace.check("src/driver")

    assert report.launch_files == []
    assert report.programs == ["camera"]


def test_a_launch_file_that_the_package_lacks_is_refused(workspace):
    assert "absent.launch.xml" in workspace.run("check", "bringup", "absent.launch.xml", status=2).stderr


def test_sibling_git_clones_are_found(workspace):
    for package in ["driver", "display", "bringup"]:
        workspace.write(f"src/{package}/.git/HEAD", "ref: refs/heads/main\n")

    assert workspace.check(status=1, inside="src/bringup").faults == ["qos-incompatible"]
    assert workspace.check("src/bringup", status=1).faults == ["qos-incompatible"]


@pytest.mark.parametrize("folder", ["build", "install", "log"])
def test_the_output_of_colcon_is_skipped(workspace, folder):
    workspace.python_package("stale", {"talker": TALKER}, under=folder)

    assert workspace.check(status=1).programs == []


@pytest.mark.parametrize("folder", ["src/attic", "src/attic/old"])
def test_colcon_ignore_hides_a_folder(workspace, folder):
    workspace.python_package("old", {"talker": TALKER}, under="src/attic")
    assert workspace.check(status=1).programs == ["talker"]

    workspace.write(f"{folder}/COLCON_IGNORE", "")
    assert workspace.check(status=1).programs == []


def test_an_included_launch_file_is_no_system_of_its_own(workspace):
    include = '<include file="$(find-pkg-share bringup)/launch/robot.launch.xml"/>'
    workspace.write("src/bringup/launch/all.launch.xml", launch_xml(include))

    assert workspace.check(status=1).launch_files == ["src/bringup/launch/all.launch.xml"]


def test_two_launch_files_are_two_systems(workspace):
    workspace.write(LAUNCH, launch_xml('<node pkg="driver" exec="camera"/>'))
    workspace.write("src/bringup/launch/desk.launch.xml", launch_xml('<node pkg="display" exec="viewer"/>'))

    report = workspace.check()
    assert report.launch_files == ["src/bringup/launch/desk.launch.xml", LAUNCH]
    assert report.faults == []


def test_a_fault_that_two_systems_share_is_reported_once(workspace):
    workspace.write("src/bringup/launch/twin.launch.xml", (workspace.root / LAUNCH).read_text())

    assert workspace.check(status=1).faults == ["qos-incompatible"]


def test_a_program_that_nothing_launches_is_checked_alone(workspace):
    workspace.python_package("tools", {"probe": python_node('self.get_parameter("rate")')})

    report = workspace.check(status=1)
    assert report.programs == ["probe"]
    assert report.faults == ["parameter-undeclared", "qos-incompatible"]


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("talker.py", TALKER + 'if __name__ == "__main__":\n    main()\n'),
        ("talker.cpp", cpp_node('auto publisher = create_publisher<String>("chatter", 10);')),
    ],
    ids=["python", "cpp"],
)
def test_a_source_file_outside_any_package_is_read_alone(tmp_path, name, source):
    folder = SourceWorkspace(tmp_path)
    folder.write(name, source)

    assert folder.graph(name).publishers["/chatter"]["node"] == "/robot"
    assert folder.check(name).faults == []


@pytest.mark.parametrize(("file", "node"), [(CAMERA, "/camera"), (VIEWER, "/viewer")])
def test_a_source_file_in_a_package_gives_only_its_node(workspace, file, node):
    assert list(workspace.graph(file).nodes) == [node]


def test_the_summary_says_how_much_was_understood(workspace):
    assert "fully understood: 2 of 2 nodes" in workspace.run("check", status=1).stdout

    workspace.cpp_package("vendor", {"lidar": cpp_node("vendor_sdk::attach(this);")})
    summary = workspace.run("check", status=1).stdout
    assert "checked: 4 packages, 1 launch file, and 1 program that nothing launches" in summary
    assert "fully understood: 2 of 3 nodes; in part: 1" in summary


def test_notes_are_only_counted_unless_asked_for(workspace):
    workspace.cpp_package("vendor", {"lidar": cpp_node("vendor_sdk::attach(this);")})

    counted = workspace.run("check", status=1).stdout
    assert "1 note" in counted
    assert "note[node-incomplete]" not in counted
    assert "note[node-incomplete]" in workspace.run("check", "--notes", status=1).stdout


def test_a_description_in_the_workspace_stands_for_a_program_without_source(workspace):
    workspace.replace(LAUNCH, 'pkg="driver"', 'pkg="vendor"')
    workspace.replace("src/bringup/package.xml", ">driver<", ">vendor<")
    assert workspace.check().faults == []

    description = """external node Camera {
      package: "vendor", executable: "camera", default_name: "camera"
      publish image: std_msgs/String { qos: sensor_data }
    }"""
    workspace.write("src/bringup/vendor.rw", description)
    assert workspace.check(status=1).faults == ["qos-incompatible"]


@pytest.mark.parametrize(
    ("file", "old", "new", "rule"),
    [
        (LAUNCH, 'exec="camera"', 'exec="camera_node"', "executable-missing"),
        ("src/driver/CMakeLists.txt", "install(TARGETS", "# install(TARGETS", "executable-missing"),
        ("src/display/setup.py", "viewer:main", "viewer:start", "source-invalid"),
        (VIEWER, 'String, "image"', 'Image, "image"', "type-mismatch"),
    ],
)
def test_a_slip_in_a_package_is_an_error(workspace, file, old, new, rule):
    workspace.replace(file, old, new)

    assert rule in workspace.check(status=1).faults


def test_a_launched_package_must_be_a_dependency(workspace):
    workspace.replace("src/bringup/package.xml", "<depend>driver</depend>", "")

    (finding,) = workspace.check(status=1).of_rule("dependency-undeclared")
    assert "driver" in finding["message"]


def test_import_writes_a_model_with_the_same_graph(workspace, tmp_path_factory):
    viewer = """
        self.declare_parameter("zoom", 2.0)
        self.create_subscription(String, "image", print, qos_profile_sensor_data)
        self.create_publisher(String, "~/state", QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))
        self.create_service(Trigger, "reset", lambda request, response: response)
    """
    workspace.write(VIEWER, python_node(viewer, name="viewer"))
    workspace.replace(LAUNCH, "<node ", '<node namespace="front" ')
    model = tmp_path_factory.mktemp("model")

    workspace.run("import", "-o", model)

    assert workspace.check(model).faults == []
    from_source = workspace.graph()
    from_model = workspace.graph(model)
    assert len(from_source.connections()) == 4
    assert from_model.connections() == from_source.connections()
    assert from_model.nodes["/front/viewer"]["declared_parameters"] == {"zoom": "float64"}


def test_an_imported_model_keeps_the_fault(workspace, tmp_path_factory):
    model = tmp_path_factory.mktemp("model")

    workspace.run("import", "bringup", "robot.launch.xml", "-o", model)

    assert workspace.check(model, status=1).faults == ["qos-incompatible"]
