use super::*;

/// Evaluates one file. Returns a line for each node, and then one for each diagnostic.
fn launch(file_name: &str, text: &str, arguments: &[(&str, &str)]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(file_name);
    std::fs::write(&path, text).unwrap();
    let arguments: Vec<_> = arguments
        .iter()
        .map(|&(name, value)| (name.into(), value.into()))
        .collect();

    let describe = || {
        let launched = evaluate(
            &[path],
            &arguments,
            &Packages::default(),
            &Rc::default(),
            &mut Sources::default(),
        )
        .unwrap();
        let problems = launched
            .diagnostics
            .iter()
            .map(|diagnostic| diagnostic.message.clone());
        launched
            .nodes
            .iter()
            .map(describe_node)
            .chain(problems)
            .collect()
    };
    roswright_python::with_large_stack(describe).unwrap()
}

fn describe_node(node: &LaunchedNode) -> String {
    let mut words = vec![node.full_name().unwrap_or("?".into())];
    for remap in &node.remaps {
        words.push(format!("{}->{}", remap.from, remap.to));
    }

    for given in &node.parameters {
        if let ParameterSource::Values(block) = given {
            for assignment in &block.section.values {
                words.push(format!("{}={}", assignment.name, assignment.value));
            }
        }
    }
    words.join(" ")
}

fn xml(body: &str, arguments: &[(&str, &str)]) -> Vec<String> {
    launch(
        "a.launch.xml",
        &format!("<launch>{body}</launch>"),
        arguments,
    )
}

#[test]
fn the_three_formats_agree() {
    let python = "
from launch import LaunchDescription
from launch_ros.actions import Node
def generate_launch_description():
    node = Node(package='p', executable='e', name='n', remappings=[('a', 'b')], parameters=[{'x': 1}])
    return LaunchDescription([node])
";
    let yaml = "launch:\n- node: {pkg: p, exec: e, name: n, remap: [{from: a, to: b}], param: [{name: x, value: 1}]}";
    let node = "<node pkg='p' exec='e' name='n'><remap from='a' to='b'/><param name='x' value='1'/></node>";

    assert_eq!(launch("a.launch.py", python, &[]), ["/n a->b x=1"]);
    assert_eq!(launch("a.launch.yaml", yaml, &[]), ["/n a->b x=1"]);
    assert_eq!(xml(node, &[]), ["/n a->b x=1"]);
}

#[test]
fn a_pushed_namespace_ends_with_its_group() {
    let body = "
        <group><push-ros-namespace namespace='robot'/><node pkg='p' exec='e' name='in'/></group>
        <node pkg='p' exec='e' name='out'/>";

    assert_eq!(xml(body, &[]), ["/robot/in", "/out"]);
}

#[test]
fn an_argument_replaces_its_default() {
    let body = "<arg name='on' default='false'/><node pkg='p' exec='e' name='n' if='$(var on)'/>";

    assert!(xml(body, &[]).is_empty());
    assert_eq!(xml(body, &[("on", "true")]), ["/n"]);
}

#[test]
fn a_command_line_gives_names_remaps_and_parameters() {
    let body = "<executable cmd='ros2 run p e --ros-args -r __node:=n -r a:=b -p x:=0.5 -- -p y'/>";

    assert_eq!(xml(body, &[]), ["/n a->b x=0.5"]);
}

#[test]
fn a_gap_costs_only_the_action_that_has_it() {
    let body = "<node pkg='p' exec='$(var absent)'/><node pkg='p' exec='e' name='n'/>";

    assert_eq!(
        xml(body, &[]),
        [
            "/n",
            "the argument `absent` has no value; give it as `absent:=…`"
        ]
    );
}

#[test]
fn a_program_gives_a_valid_node_name() {
    assert_eq!(
        Program::Plugin("nav2::MapServer".into()).base_name(),
        "map_server"
    );
    assert_eq!(
        Program::Executable("3d-view.py".into()).base_name(),
        "node_3d_view"
    );
}

/// A Python file that gives one node the parameter `x`. Its argument `model` is empty.
fn with_parameter(value: &str) -> Vec<String> {
    let text = format!(
        "
import os
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import Command, LaunchConfiguration
from launch_ros.actions import Node
hosts = os.getenv('HOSTS_OF_A_TEST', '').split()
model = LaunchConfiguration('model')
def generate_launch_description():
    node = Node(package='p', executable='e', name='n', parameters=[{{'x': {value}}}])
    return LaunchDescription([DeclareLaunchArgument('model', default_value=''), node])
"
    );
    launch("a.launch.py", &text, &[])
}

#[test]
fn a_failure_names_its_cause() {
    for (value, cause) in [
        ("hosts", "the environment has no `HOSTS_OF_A_TEST`"),
        ("[]", "a list whose type it cannot tell"),
        (
            "Command(['xacro ', model])",
            "the argument `model` is empty",
        ),
        ("Command(['xacro a:=', model])", "`xacro` is given no file"),
        ("model + '.urdf'", "has no text until launch performs it"),
        (
            "os.path.join('a', model)",
            "has no text until launch performs it",
        ),
    ] {
        let lines = with_parameter(value);
        assert!(lines.iter().any(|line| line.contains(cause)), "{lines:?}");
    }
}

#[test]
fn all_includes_of_nav2_are_of_one_release() {
    let folder = tempfile::tempdir().unwrap();
    let parameters = folder.path().join("navigation.yaml");
    let sections = "collision_monitor: {ros__parameters: {a: 1}}\n\
                    docking_server: {ros__parameters: {a: 1}}\n";
    std::fs::write(&parameters, sections).unwrap();

    let body = format!(
        "<include file='$(find-pkg-share nav2_bringup)/launch/localization_launch.py'/>
         <include file='$(find-pkg-share nav2_bringup)/launch/navigation_launch.py'>
           <arg name='params_file' value='{}'/>
         </include>",
        parameters.display()
    );
    let lines = xml(&body, &[]).join("\n").to_lowercase();

    assert!(
        lines.contains("localization_launch.py` is taken to be that of jazzy"),
        "{lines}"
    );
}

#[test]
fn a_missing_include_is_reported_once() {
    let body = "<include file='/absent/a.launch.xml'/>
                <node pkg='p' exec='e' name='a'/><node pkg='p' exec='e' name='b'/>";

    assert_eq!(xml(body, &[]).join("\n").matches("cannot read").count(), 1);
}
