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
