//! `ros2_control`.

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;
use serde_json::Value;

pub const FIXTURES: &[Fixture] = &[Fixture {
    rule: "controller-invalid",
    command: "check a.launch.xml",
    files: &[(
        "a.launch.xml",
        "<launch>\n\
         <node pkg='controller_manager' exec='ros2_control_node'>\n\
         <param name='states.type' value='joint_state_broadcaster/JointStateBroadcaster'/>\n\
         </node>\n\
         <node pkg='controller_manager' exec='spawner' args='state'/>\n\
         </launch>",
    )],
}];

const URDF: &str = r#"<robot name="lift">
<link name="base"/><link name="mast"/><link name="fork"/>
<joint name="lift_joint" type="continuous"><parent link="base"/><child link="mast"/></joint>
<joint name="tilt_joint" type="continuous"><parent link="mast"/><child link="fork"/></joint>
<ros2_control name="mock" type="system">
  <hardware><plugin>mock_components/GenericSystem</plugin></hardware>
  <joint name="lift_joint"><command_interface name="position"/><state_interface name="position"/></joint>
</ros2_control>
</robot>"#;

const PARAMETERS: &str = "\
controller_manager:
  ros__parameters:
    update_rate: 100
    states:
      type: joint_state_broadcaster/JointStateBroadcaster
    lifter:
      type: joint_trajectory_controller/JointTrajectoryController
    direct:
      type: forward_command_controller/ForwardCommandController
lifter:
  ros__parameters:
    joints: [lift_joint]
    command_interfaces: [position]
    state_interfaces: [position]
    action_monitor_rate: 10.0
direct:
  ros__parameters:
    joints: [lift_joint] # direct
    interface_name: position
";

const MANAGER: &str = "Node(package='controller_manager', executable='ros2_control_node', parameters=[here + '/c.yaml']),";

const LAUNCH: &str = "\
import os
from launch import LaunchDescription
from launch.actions import ExecuteProcess
from launch_ros.actions import Node

def generate_launch_description():
    here = os.path.dirname(__file__)
    urdf = open(here + '/r.urdf').read().replace('HERE', here)
    return LaunchDescription([
        Node(package='robot_state_publisher', executable='robot_state_publisher', parameters=[{'robot_description': urdf}]),
        MANAGER
        Node(package='controller_manager', executable='spawner', arguments=['states', 'lifter']),
    ])
";

const SPAWNED: &str = "['states', 'lifter']";
const END: &str = "    ])";

/// A sound robot, with each first text replaced by the second in the one file that has it.
fn robot(edits: &[(&str, &str)]) -> Project {
    let mut files = [
        ("r.urdf", URDF.to_string()),
        ("c.yaml", PARAMETERS.to_string()),
        ("a_launch.py", LAUNCH.replace("MANAGER", MANAGER)),
        ("roswright.toml", "# distro".to_string()),
    ];

    for (old, new) in edits {
        let file = files.iter_mut().find(|(_, text)| text.contains(old));
        let (_, text) = file.unwrap_or_else(|| panic!("no file has {old:?}"));
        *text = text.replacen(old, new, 1);
    }

    let project = Project::new("");
    for (name, text) in files {
        project.write(name, text);
    }
    project
}

/// The errors and warnings, each as `severity rule: message help`.
fn faults(project: &Project) -> Vec<String> {
    let report = project.json("check a_launch.py");
    let text = |finding: &Value, key: &str| finding[key].as_str().unwrap_or_default().to_string();

    items(&report["diagnostics"])
        .iter()
        .filter(|finding| finding["severity"] != "note")
        .map(|finding| {
            let [severity, rule, message, help] =
                ["severity", "rule", "message", "help"].map(|key| text(finding, key));
            format!("{severity} {rule}: {message} {help}")
        })
        .collect()
}

#[track_caller]
fn assert_sound(edits: &[(&str, &str)]) {
    assert_eq!(faults(&robot(edits)), [""; 0], "{edits:?}");
}

/// The edits cause exactly one fault, which starts with `kind` and holds `words`.
#[track_caller]
fn assert_fault(edits: &[(&str, &str)], kind: &str, words: &str) {
    let found = faults(&robot(edits));
    assert_eq!(found.len(), 1, "{edits:?}: {found:#?}");
    assert!(found[0].starts_with(kind), "{edits:?}: {found:#?}");
    assert_contains(&found[0], words);
}

#[track_caller]
fn assert_invalid(edits: &[(&str, &str)], words: &str) {
    assert_fault(edits, "error controller-invalid", words);
}

fn graph_text(edits: &[(&str, &str)]) -> String {
    robot(edits).graph("a_launch.py").to_string()
}

#[test]
fn spawned_controllers_are_nodes() {
    assert_sound(&[]);

    let graph = graph_text(&[]);
    assert_contains(&graph, "\"/lifter/follow_joint_trajectory\"");
    assert_contains(&graph, "\"/spawner_states\"");
    assert!(!graph.contains("\"/direct\""));
}

#[test]
fn a_slip_in_a_name_is_one_error() {
    for (old, new, words) in [
        ("'lifter']", "'liftr']", "did you mean `lifter`"),
        ("    lifter:", "    liftr:", "did you mean `lifter`"),
        ("\nlifter:", "\nliftr:", "`/liftr` does not reach `/lifter`"),
        (
            "controller_manager:",
            "controler_manager:",
            "have no `type`",
        ),
        ("type: joint_traj", "typ: joint_traj", "did you mean `type`"),
        (
            "TrajectoryController",
            "TrajectoryControler",
            "did you mean",
        ),
        ("broadcaster/Joint", "broadcaster::Joint", "did you mean"),
        ("[lift_joint]", "[lift_jiont]", "did you mean `lift_joint`"),
        ("state_interfaces", "state_interface", "`state_interfaces`"),
        (
            "GenericSystem",
            "GenericSytem",
            "mock_components/GenericSystem",
        ),
        (
            "name=\"position\"",
            "name=\"postion\"",
            "did you mean `position`",
        ),
        (
            "'lifter']",
            "'lifter', '-c', '/controler_manager']",
            "in vain",
        ),
    ] {
        assert_invalid(&[(old, new)], words);
    }
}

#[test]
fn a_controller_needs_a_type_and_its_parameters() {
    assert_invalid(&[("'lifter']", "'gripper']")], "`gripper.type`");
    assert_invalid(&[("    joints: [lift_joint]\n", "")], "without `joints`");
    assert_fault(&[("10.0", "10")], "error parameter-type", "write `10.0`");
    assert_fault(
        &[("action_monitor", "action_moniter")],
        "warning parameter-unknown",
        "action_monitor_rate",
    );
}

#[test]
fn a_controller_that_is_loaded_later_gets_warnings() {
    for (old, new, words) in [
        ("CommandController", "CommandControler", "did you mean"),
        ("\ndirect:", "\ndirct:", "is called `direct`"),
        ("interface_name", "interface_nam", "`interface_name`"),
        ("name: position", "name: 3", "is given an integer"),
        ("[lift_joint] # direct", "[lift_jont]", "`lift_joint`"),
    ] {
        assert_fault(&[(old, new)], "warning controller-invalid", words);
    }
}

#[test]
fn interfaces_must_be_in_the_urdf() {
    let velocity = (
        "command_interfaces: [position]",
        "command_interfaces: [velocity]",
    );
    assert_invalid(&[velocity], "`lift_joint/velocity`");
    assert_invalid(&[("[lift_joint]", "[tilt_joint]")], "add it to a");

    // A driver may export more, and an inactive controller claims nothing.
    let driver = ("mock_components/GenericSystem", "acme/Lift");
    assert_fault(
        &[velocity, driver],
        "warning controller-invalid",
        "velocity",
    );
    assert_sound(&[velocity, ("'lifter']", "'lifter', '--inactive']")]);
}

#[test]
fn a_chained_controller_offers_interfaces() {
    let chain = |joints| {
        [
            ("joints: [lift_joint] # direct", joints),
            (SPAWNED, "['lifter', 'direct']"),
        ]
    };

    assert_sound(&chain("joints: [lifter/lift_joint]"));
    assert_invalid(
        &chain("joints: [liftr/lift_joint]"),
        "did you mean `lifter`",
    );
    assert_invalid(&chain("joints: [lifter/lift_jont]"), "`lift_joint`");
}

#[test]
fn two_active_controllers_cannot_share_a_command() {
    let both = (SPAWNED, "['lifter', 'direct']");
    assert_invalid(&[both], "both claim `lift_joint/position`");

    let unspawner =
        "Node(package='controller_manager', executable='unspawner', arguments=['direct'])])";
    assert_sound(&[both, (END, unspawner)]);

    let each = "['--controller', 'lifter', '--controller', 'direct', '--inactive']";
    assert_sound(&[(SPAWNED, each)]);
}

#[test]
fn a_spawner_refuses_what_argparse_refuses() {
    for (arguments, words) in [
        ("['lifter', '--inactiv3']", "did you mean `--inactive`"),
        ("['lifter', '-c']", "needs a value"),
        ("['lifter', '--inactive', 'states']", "stand together"),
        ("['lifter --inactive']", "one word"),
        ("[]", "no name"),
    ] {
        assert_fault(&[(SPAWNED, arguments)], "error arguments-invalid", words);
    }

    let stopped = (SPAWNED, "['lifter', '--stopped']");
    assert_sound(&[stopped]);
    let jazzy = ("# distro", "distro = 'jazzy'");
    assert_fault(&[stopped, jazzy], "error arguments-invalid", "`--stopped`");
}

#[test]
fn lyrical_passes_no_files_on() {
    let lyrical = ("# distro", "distro = 'lyrical'");
    assert_invalid(&[lyrical], "`--param-file`");
    assert_sound(&[lyrical, ("'lifter']", "'lifter', '-p', here + '/c.yaml']")]);
}

#[test]
fn a_command_loads_a_controller() {
    let command = "ExecuteProcess(cmd=['ros2 control load_controller --set-state active direct'], shell=True)])";
    assert_invalid(&[(END, command)], "both claim");
    assert_sound(&[(END, &command.replace("active", "inactive"))]);
}

#[test]
fn remaps_reach_a_controller_through_its_manager_or_its_arguments() {
    let on_manager = "/c.yaml'], remappings=[('/lifter/joint_trajectory', '/goal')]";
    assert_sound(&[("/c.yaml']", on_manager)]);
    assert_contains(&graph_text(&[("/c.yaml']", on_manager)]), "\"/goal\"");

    let misspelt = on_manager.replace("trajectory", "trajectroy");
    let meant = "`/lifter/joint_trajectory`";
    assert_fault(&[("/c.yaml']", &misspelt)], "warning remap-unused", meant);

    let argument = "['lifter', '--controller-ros-args', '-r ~/joint_trajectory:=/goal']";
    assert_contains(&graph_text(&[(SPAWNED, argument)]), "\"/goal\"");

    let on_spawner = "['lifter'], remappings=[('/lifter/joint_trajectory', '/goal')]";
    assert_fault(
        &[(SPAWNED, on_spawner)],
        "warning controller-invalid",
        "spawner",
    );
}

#[test]
fn gazebo_holds_a_manager() {
    let plugin = "<gazebo><plugin filename='gz_ros2_control-system' name='c'>\
                  <parameters>HERE/c.yaml</parameters></plugin></gazebo></robot>";
    let create = "Node(package='ros_gz_sim', executable='create', arguments=['-topic', 'robot_description']),";
    let hardware = (
        "mock_components/GenericSystem",
        "gz_ros2_control/GazeboSimSystem",
    );
    let simulated = [("</robot>", plugin), (MANAGER, create), hardware];

    assert_sound(&simulated);
    assert_contains(&graph_text(&simulated), "\"/lifter/joint_trajectory\"");

    let with_pid = ("name=\"position\"", "name=\"position_pid\"");
    assert_sound(&[&simulated[..], &[with_pid]].concat());

    let slip = [&simulated[..], &[("[lift_joint]", "[lift_jiont]")]].concat();
    assert_invalid(&slip, "did you mean `lift_joint`");
    assert_invalid(&[hardware], "only Gazebo can load");
}

#[test]
fn a_manager_of_another_launch_file_is_not_judged() {
    assert_sound(&[(MANAGER, ""), (SPAWNED, "['anything']")]);
    assert_sound(&[(SPAWNED, "['anything', '-c', '/other/controller_manager']")]);
}

#[test]
fn a_vendor_program_holds_a_manager() {
    let vendor = (
        "package='controller_manager', executable='ros2_control_node'",
        "package='acme', executable='acme_ros2_control_node'",
    );
    assert_sound(&[vendor]);
    assert_invalid(
        &[vendor, ("'lifter']", "'liftr']")],
        "did you mean `lifter`",
    );
}

#[test]
fn moveit_names_controllers_and_joints() {
    let moveit = "Node(package='acme', executable='planner', parameters=[{
        'moveit_controller_manager': 'moveit_simple_controller_manager/MoveItSimpleControllerManager',
        'moveit_simple_controller_manager': {'controller_names': ['lifter'], 'lifter': {
            'type': 'FollowJointTrajectory', 'action_ns': 'follow_joint_trajectory', 'joints': ['lift_joint']}}}])])";
    let with = |old: &str, new: &str| moveit.replace(old, new);

    assert_sound(&[(END, moveit)]);
    assert_invalid(&[(END, &with("lifter", "liftr"))], "did you mean `lifter`");
    assert_invalid(&[(END, &with("['lifter']", "['liftr']"))], "no settings");
    assert_invalid(&[(END, &with("follow_", "folow_"))], "has no action");
    assert_fault(
        &[(END, &with("lift_joint", "tilt_joint"))],
        "warning controller-invalid",
        "refuses goals",
    );
}
