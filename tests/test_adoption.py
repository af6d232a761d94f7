"""How a team brings `check` into a workspace: roswright.toml, allow comments, a baseline and the distribution."""

import pytest
from support.workspace import SourceWorkspace, block, cpp_node, launch_xml, python_node

CAMERA = "src/driver/src/camera.cpp"
VIEWER = "src/display/display/viewer.py"
LAUNCH = "src/bringup/launch/robot.launch.xml"
SUBSCRIPTION = 'self.create_subscription(String, "image", print, 10)'
FAULTY_PROBE = python_node('self.get_parameter("rate")')


@pytest.fixture
def workspace(tmp_path):
    """It has one fault, of the rule `qos-incompatible`."""
    workspace = SourceWorkspace(tmp_path)
    workspace.camera_and_viewer()
    return workspace


@pytest.mark.parametrize(
    ("level", "severities", "status"),
    [("allow", [], 0), ("note", ["note"], 0), ("warning", ["warning"], 0), ("error", ["error"], 1)],
)
def test_the_config_sets_the_level_of_a_rule(workspace, level, severities, status):
    workspace.write("roswright.toml", f'[rules]\nqos-incompatible = "{level}"\n')

    findings = workspace.check(status=status, inside="src/driver").of_rule("qos-incompatible")
    assert [finding["severity"] for finding in findings] == severities


def test_the_config_raises_a_warning_to_an_error(workspace):
    workspace.replace("src/bringup/package.xml", "<depend>driver</depend>", "")
    workspace.check("--allow", "qos-incompatible", status=0)

    workspace.write("roswright.toml", '[rules]\ndependency-undeclared = "error"\n')
    assert workspace.check("--allow", "qos-incompatible", status=1).faults == ["dependency-undeclared"]


def test_the_command_line_wins_over_the_config(workspace):
    workspace.write("roswright.toml", '[rules]\nqos-incompatible = "allow"\n')
    assert workspace.check("--deny", "qos-incompatible", status=1).faults == ["qos-incompatible"]

    workspace.write("roswright.toml", '[rules]\nqos-incompatible = "error"\n')
    assert workspace.check("--allow", "qos-incompatible").faults == []


@pytest.mark.parametrize("pattern", ["src/third_party", "./src/third_party/", "src/*/tools", "**/tools"])
def test_an_excluded_path_is_not_checked(workspace, pattern):
    workspace.python_package("tools", {"probe": FAULTY_PROBE}, under="src/third_party")
    assert "parameter-undeclared" in workspace.check(status=1).faults

    workspace.write("roswright.toml", f'exclude = ["{pattern}"]\n')
    assert workspace.check(status=1).faults == ["qos-incompatible"]


def test_only_the_listed_launch_files_are_systems(workspace):
    camera_only = "src/bringup/launch/camera.launch.xml"
    workspace.write(camera_only, launch_xml('<node pkg="driver" exec="camera"/>'))
    workspace.write("roswright.toml", f'[[launch]]\nfile = "{camera_only}"\n')

    assert workspace.check().launch_files == [camera_only]


def test_a_listed_launch_file_gets_its_arguments(workspace):
    elements = [
        '<arg name="show" default="false"/>',
        '<node pkg="driver" exec="camera"/>',
        '<node pkg="display" exec="viewer" if="$(var show)"/>',
    ]
    workspace.write(LAUNCH, launch_xml(*elements))
    assert workspace.check().faults == []

    workspace.write("roswright.toml", f'[[launch]]\nfile = "{LAUNCH}"\narguments = {{ show = true }}\n')
    assert workspace.check(status=1).faults == ["qos-incompatible"]
    assert workspace.check(".", "show:=false").faults == []


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("distro = ", "line 1"),
        ('distro = "jazy"', "jazy"),
        ('excludes = ["src"]', "excludes"),
        ('exclude = "src"', "line 1"),
        ('\nexclude = ["src/[a"]', "line 2"),
        ('[rules]\nqos-incompatible = "loud"', "loud"),
        ('[rules]\nqos-incompatibel = "allow"', "qos-incompatibel"),
        ('[[launch]]\nfile = "absent.launch.py"', "absent.launch.py"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(workspace, config, cause):
    workspace.write("roswright.toml", config)

    message = workspace.run("check", status=2).stderr
    assert "roswright.toml" in message
    assert cause in message


def with_comment(line, comment, position):
    """Puts the comment after the line, or on a line of its own above it."""
    indentation = line[: len(line) - len(line.lstrip())]
    if position == "after":
        return f"{line}  {comment}"
    return f"{indentation}{comment}\n{line}"


def write_python_fault(workspace):
    workspace.python_package("tools", {"probe": python_node('self.get_parameter("one")\nself.get_parameter("two")')})
    return "src/tools/tools/probe.py"


def write_cpp_fault(workspace):
    workspace.cpp_package("tools", {"probe": cpp_node('get_parameter("one");\nget_parameter("two");')})
    return "src/tools/src/probe.cpp"


def launch_with_two_numbers(workspace, *settings):
    constructor = 'self.declare_parameter("one", 1)\nself.declare_parameter("two", 2)'
    workspace.python_package("tools", {"robot": python_node(constructor)})
    workspace.launch("tools", *settings)


def write_xml_fault(workspace):
    launch_with_two_numbers(workspace, '<param name="one" value="text"/>', '<param name="two" value="text"/>')
    return LAUNCH


def write_yaml_fault(workspace):
    launch_with_two_numbers(workspace, '<param from="$(find-pkg-share bringup)/launch/robot.yaml"/>')
    workspace.write("src/bringup/launch/robot.yaml", "robot:\n  ros__parameters:\n    one: text\n    two: text\n")
    return "src/bringup/launch/robot.yaml"


@pytest.mark.parametrize("position", ["after", "above"])
@pytest.mark.parametrize(
    ("write_fault", "comment", "rule"),
    [
        (write_python_fault, "# roswright: allow({})", "parameter-undeclared"),
        (write_cpp_fault, "// roswright: allow({})", "parameter-undeclared"),
        (write_cpp_fault, "/* roswright: allow({}) */", "parameter-undeclared"),
        (write_xml_fault, "<!-- roswright: allow({}) -->", "parameter-type"),
        (write_yaml_fault, "# roswright: allow({})", "parameter-type"),
    ],
    ids=["python", "cpp", "cpp-block", "xml", "yaml"],
)
def test_a_comment_allows_a_rule_on_one_line(tmp_path, write_fault, comment, rule, position):
    """Each file has two faults, on lines that follow each other."""
    workspace = SourceWorkspace(tmp_path)
    file = write_fault(workspace)
    assert workspace.check(status=1).faults == [rule, rule]

    (line,) = [line for line in (tmp_path / file).read_text().splitlines() if "one" in line]
    workspace.replace(file, line, with_comment(line, comment.format(rule), position))

    (finding,) = workspace.check(status=1).of_rule(rule)
    assert (finding["file"], finding["line"]) == (file, workspace.line_of(file, "two"))


def test_a_comment_allows_only_the_rules_that_it_names(workspace):
    workspace.replace(VIEWER, SUBSCRIPTION, f"{SUBSCRIPTION}  # roswright: allow(type-mismatch)")
    assert workspace.check(status=1).faults == ["qos-incompatible"]

    workspace.replace(VIEWER, "allow(type-mismatch)", "allow(type-mismatch, qos-incompatible)")
    assert workspace.check().faults == []


def test_a_baseline_passes_old_findings_and_fails_new_ones(workspace):
    workspace.run("check", "--write-baseline", "baseline.json")
    assert workspace.check("--baseline", "baseline.json").faults == []
    assert workspace.check(status=1).faults == ["qos-incompatible"]

    workspace.python_package("tools", {"probe": FAULTY_PROBE})
    assert workspace.check("--baseline", "baseline.json", status=1).faults == ["parameter-undeclared"]


def test_a_baseline_follows_a_line_that_moves(workspace):
    workspace.run("check", "--write-baseline", "baseline.json")

    workspace.replace(VIEWER, SUBSCRIPTION, f"if True:\n\n            {SUBSCRIPTION}")

    assert "accepted by the baseline: 1 finding" in workspace.run("check", "--baseline", "baseline.json").stdout


def test_a_baseline_does_not_accept_a_copy_of_an_old_fault(workspace):
    workspace.run("check", "--write-baseline", "baseline.json")

    workspace.replace(VIEWER, SUBSCRIPTION, f"{SUBSCRIPTION}\n        {SUBSCRIPTION}")

    assert workspace.check("--baseline", "baseline.json", status=1).faults == ["qos-incompatible"]


def test_the_baseline_of_the_config_holds_in_any_folder(workspace):
    workspace.write("roswright.toml", 'baseline = "baseline.json"\n')
    workspace.run("check", "--write-baseline", "baseline.json")

    assert workspace.check().faults == []
    assert workspace.check(inside="src/display").faults == []


def test_a_baseline_holds_in_another_checkout(workspace, tmp_path_factory):
    baseline = workspace.root / "baseline.json"
    workspace.run("check", workspace.root, "--write-baseline", baseline)

    checkout = SourceWorkspace(tmp_path_factory.mktemp("checkout"))
    checkout.camera_and_viewer()
    checkout.write("baseline.json", baseline.read_text())
    assert checkout.check("--baseline", "baseline.json").faults == []


def test_writing_a_baseline_again_drops_what_was_fixed(workspace):
    workspace.run("check", "--write-baseline", "baseline.json")
    workspace.replace(VIEWER, "print, 10", "print, qos_profile_sensor_data")

    workspace.run("check", "--write-baseline", "baseline.json")

    assert "qos-incompatible" not in (workspace.root / "baseline.json").read_text()


@pytest.mark.parametrize("content", [b"my notes\n", b'{"findings": []}', b"caf\xe9\n"])
def test_a_file_that_is_no_baseline_is_neither_read_nor_overwritten(workspace, content):
    file = workspace.write("notes.json", content)

    assert "notes.json" in workspace.run("check", "--baseline", "notes.json", status=2).stderr
    assert "notes.json" in workspace.run("check", "--write-baseline", "notes.json", status=2).stderr
    assert file.read_bytes() == content


def test_a_baseline_that_is_not_there_is_refused(workspace):
    assert "absent.json" in workspace.run("check", "--baseline", "absent.json", status=2).stderr


@pytest.mark.parametrize(
    ("environment", "config", "faults"),
    [
        ("humble", "", ["intra-process-durability"]),
        ("jazzy", "", []),
        ("no_such_distro", "", []),
        (None, "", []),
        ("jazzy", 'distro = "humble"', ["intra-process-durability"]),
        ("humble", 'distro = "jazzy"', []),
    ],
)
def test_the_distribution_comes_from_the_config_or_else_from_ros_distro(tmp_path, environment, config, faults):
    """Before Jazzy, intra-process transport refuses a transient-local publisher."""
    program = """
        #include <rclcpp/rclcpp.hpp>
        int main(int argc, char ** argv) {
          rclcpp::init(argc, argv);
          auto node = std::make_shared<rclcpp::Node>("robot", rclcpp::NodeOptions().use_intra_process_comms(true));
          auto map = node->create_publisher<std_msgs::msg::String>("map", rclcpp::QoS(1).transient_local());
          rclcpp::spin(node);
        }
    """
    workspace = SourceWorkspace(tmp_path)
    workspace.cpp_package("demo", {"robot": block(program)})
    workspace.launch("demo")
    workspace.write("roswright.toml", config)
    workspace.distro = environment

    assert workspace.check(status=1 if faults else 0).faults == faults
