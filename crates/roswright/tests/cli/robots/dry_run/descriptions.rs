//! The ways in which a launch file gets a robot description.

use super::{PYTHON, XML, dry_run, findings, node, python, value, xml};
use crate::project::{Project, assert_contains};

const ROBOT: &str = r#"<robot name="bot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="prefix" default="no_"/>
  <link name="$(arg prefix)base"/>
</robot>"#;

const BEFORE: &str = "\
import subprocess, xacro
from launch_ros.parameter_descriptions import ParameterValue
path = os.path.join(share, 'urdf', 'bot.xacro')
def processed():
    document = xacro.parse(open(path))
    xacro.process_doc(document, mappings={'prefix': 'my_'})
    return document
def through_a_file():
    os.system(f'xacro {path} prefix:=my_ > /tmp/bot.urdf')
    return open('/tmp/bot.urdf').read()";

fn publisher(description: &str, robot: &str) -> Project {
    let node = format!(
        "Node(package='robot_state_publisher', executable='robot_state_publisher', name='n', \
         parameters=[{{'robot_description': {description}}}])"
    );
    python(BEFORE, &node).with("bot/urdf/bot.xacro", robot)
}

#[test]
fn xacro_is_expanded_however_it_is_called() {
    for description in [
        "Command(['xacro ', path, ' prefix:=', LaunchConfiguration('p', default='my_')])",
        "Command([FindExecutable(name='xacro'), ' ', path, \" prefix:='my_'\"])",
        "Command(f'ros2 run xacro xacro {path} prefix:=my_')",
        "xacro.process_file(path, mappings={'prefix': 'my_'}).toxml()",
        "xacro.process(path, mappings={'prefix': 'my_'})",
        "processed().toprettyxml(indent='  ')",
        "subprocess.check_output(['xacro', path, 'prefix:=my_']).decode()",
        "subprocess.run(['xacro', path, 'prefix:=my_'], capture_output=True, text=True).stdout",
        "os.popen(f'xacro {path} prefix:=my_').read()",
        "through_a_file()",
    ] {
        let dry_run = dry_run(&publisher(description, ROBOT), PYTHON);

        let text = value(&dry_run, "/n", "robot_description").as_str();
        assert!(
            text.is_some_and(|text| text.contains(r#"<link name="my_base"/>"#)),
            "{description}"
        );
    }
}

#[test]
fn a_plain_urdf_keeps_its_locations() {
    let twice = "<robot name='bot'>\n<link name='a'/>\n<link name='a'/>\n</robot>\n";

    for description in [
        "open(path).read()",
        "FileContent(path)",
        "Command(['cat ', path])",
    ] {
        let found = findings(&publisher(description, twice), PYTHON, "urdf-invalid");

        assert_eq!(found[0]["file"], "bot/urdf/bot.xacro", "{description}");
        assert_eq!(found[0]["line"], 3);
    }
}

#[test]
fn a_description_without_a_type_is_read_as_yaml() {
    let robot = ROBOT.replace("<link", "<!-- TODO: wheels -->\n<link");

    let found = findings(
        &publisher("Command(['xacro ', path])", &robot),
        PYTHON,
        "launch-invalid",
    );
    assert_contains(
        found[0]["message"].as_str().unwrap(),
        "a colon before a space",
    );
    assert_eq!(found[0]["labels"][1]["file"], "bot/urdf/bot.xacro");
    assert_eq!(found[0]["labels"][1]["line"], 3);

    for fixed in [
        "ParameterValue(Command(['xacro ', path]), value_type=str)",
        "xacro.process(path)",
    ] {
        assert!(findings(&publisher(fixed, &robot), PYTHON, "launch-invalid").is_empty());
    }
}

#[test]
fn what_xacro_prints_to_stderr_ends_the_launch() {
    let command = |options| format!("Command(['xacro --inorder ', path]{options})");

    assert_eq!(
        findings(&publisher(&command(""), ROBOT), PYTHON, "launch-invalid").len(),
        1
    );
    let fixed = publisher(&command(", on_stderr='warn'"), ROBOT);
    assert!(findings(&fixed, PYTHON, "launch-invalid").is_empty());
}

#[test]
fn a_partial_expansion_is_no_value_and_is_still_a_robot() {
    let part = r#"<xacro:include filename="$(find far)/arm.xacro"/>
        <link name="tip"/><joint name="j" type="fixed"><parent link="no_base"/><child link="tip"/></joint></robot>"#;
    let project = publisher(
        "Command(['xacro ', path])",
        &ROBOT.replace("</robot>", part),
    );

    let dry_run = dry_run(&project, PYTHON);
    assert_eq!(
        node(&dry_run, "/n")["parameters"]["robot_description"]["origin"],
        "unknown"
    );
    assert_eq!(project.graph(PYTHON)["frames"][0]["child"], "tip");

    assert_eq!(findings(&project, PYTHON, "launch-package-absent").len(), 1);
    assert!(findings(&project, PYTHON, "launch-unresolved").is_empty());
}

#[test]
fn a_process_writes_the_description_for_a_later_one() {
    let body = r#"<executable cmd="xacro -o /tmp/bot.urdf $(find-pkg-share bot)/urdf/bot.xacro"/>
        <timer period="1"><node pkg="p" exec="e" name="n">
          <param name="robot_description" value="$(file-content /tmp/bot.urdf)" type="str"/>
        </node></timer>"#;
    let dry_run = dry_run(&xml(body).with("bot/urdf/bot.xacro", ROBOT), XML);

    assert_contains(
        value(&dry_run, "/n", "robot_description").as_str().unwrap(),
        "no_base",
    );
}

#[test]
fn a_misspelt_argument_of_xacro_is_a_warning() {
    let found = findings(
        &publisher("Command(['xacro ', path, ' prefx:=a'])", ROBOT),
        PYTHON,
        "launch-argument",
    );
    assert_eq!(found[0]["help"], "did you mean `prefix`?");

    let other = publisher("Command(['xacro ', path, ' colour:=a'])", ROBOT);
    assert!(findings(&other, PYTHON, "launch-argument").is_empty());
}

#[test]
fn a_part_that_is_not_installed_is_an_error() {
    let robot = ROBOT.replace(
        "<link",
        "<xacro:include filename='$(find bot)/parts/arm.xacro'/><link",
    );
    let project =
        publisher("Command(['xacro ', path])", &robot).with("bot/parts/arm.xacro", "<robot/>");

    let found = findings(&project, PYTHON, "file-not-installed");
    assert_eq!(found[0]["file"], "bot/urdf/bot.xacro");
}
