//! `dry-run`. `tests/test_launch.py` compares it with the real `launch_ros` and `rclpy`.

mod descriptions;
mod libraries;
mod slips;

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;
use serde_json::{Value, json};

pub const FIXTURES: &[Fixture] = &[];

const IMPORTS: &str = "\
import os
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import *
from launch_ros.actions import *
share = get_package_share_directory('bot')
";

const CMAKE: &str =
    "project(bot)\ninstall(DIRECTORY launch config urdf DESTINATION share/bot)\nament_package()";

/// The package `bot`, which installs `launch`, `config` and `urdf`.
fn package() -> Project {
    let manifest = "<package format='3'><name>bot</name><depend>desktop</depend></package>";
    Project::new("")
        .with("bot/package.xml", manifest)
        .with("bot/CMakeLists.txt", CMAKE)
        .with("bot/config/README", "")
        .with("bot/urdf/README", "")
}

const PYTHON: &str = "bot/launch/a.launch.py";
const XML: &str = "bot/launch/a.launch.xml";

/// A launch file that runs `before`, and then returns the actions.
fn python(before: &str, actions: &str) -> Project {
    let text = format!(
        "{IMPORTS}{before}\ndef generate_launch_description():\n    return LaunchDescription([{actions}])\n"
    );
    package().with(PYTHON, text)
}

fn xml(body: &str) -> Project {
    package().with(XML, format!("<launch>\n{body}\n</launch>"))
}

fn dry_run(project: &Project, arguments: &str) -> Value {
    project.json(&format!("dry-run {arguments}"))
}

fn node<'a>(dry_run: &'a Value, name: &str) -> &'a Value {
    let mut nodes = items(&dry_run["nodes"]).iter();
    nodes
        .find(|node| node["name"] == name)
        .unwrap_or_else(|| panic!("no `{name}` in {dry_run:#}"))
}

fn value<'a>(dry_run: &'a Value, name: &str, parameter: &str) -> &'a Value {
    &node(dry_run, name)["parameters"][parameter]["value"]
}

/// The diagnostics of one rule.
fn findings(project: &Project, file: &str, rule: &str) -> Vec<Value> {
    let report = project.json(&format!("check {file}"));
    let of_rule = items(&report["diagnostics"])
        .iter()
        .filter(|found| found["rule"] == rule);
    of_rule.cloned().collect()
}

fn with_parameters() -> Project {
    let body = r#"<arg name="rate" default="10"/>
        <node pkg="p" exec="e" name="n" namespace="robot" args="'a b'">
          <param from="$(find-pkg-share bot)/config/n.yaml"/>
          <param name="rate" value="$(var rate)"/>
          <param name="host" value="$(command hostname)"/>
          <remap from="a" to="b"/>
        </node>"#;
    xml(body).with(
        "bot/config/n.yaml",
        "/**:\n  ros__parameters:\n    rate: 5\n    label: '1'\n",
    )
}

#[test]
fn a_value_says_where_it_comes_from_and_what_it_overrides() {
    let run = with_parameters().run(&format!("dry-run {XML} rate:=2.5 --node n"));

    let expected = "\
# e of p, from bot/launch/a.launch.xml:3
/robot/n:
  ros__parameters:
    # host: <unknown>
    label: \"1\"  # bot/config/n.yaml:4
    rate: 2.5  # bot/launch/a.launch.xml:5; overrides 5 of bot/config/n.yaml:3
";
    assert_eq!(run.out, expected);
    assert_contains(&run.err, "launch-unresolved");
}

#[test]
fn a_command_line_marks_what_is_not_known() {
    let body = r#"<set_env name="A" value="x y"/>
        <timer period="2"><node pkg="p" exec="e" args="--host=$(command hostname) $(find-pkg-share far)/a"/></timer>"#;
    let project = xml(body);

    let process = &dry_run(&project, XML)["processes"][0];
    let words = [
        "<prefix of p>/lib/p/e",
        "--host=<unknown>",
        "<share of far>/a",
        "--ros-args",
    ];
    assert_eq!(process["command"], json!(words));
    assert_eq!(process["unknown_words"], json!([0, 1, 2]));
    assert_eq!(process["delay"], 2.0);

    let script = project.run(&format!("dry-run {XML} --commands")).out;
    assert_contains(&script, "A='x y' ");
    assert_contains(
        &script,
        r#"--host='<unknown>' "$(ros2 pkg prefix --share far)"/a"#,
    );
}

#[test]
fn a_component_stands_under_its_container() {
    let body = r#"<node_container pkg="rclcpp_components" exec="component_container" name="box" namespace="">
        <composable_node pkg="p" plugin="p::Part" name="part"><remap from="a" to="b"/></composable_node>
        </node_container>"#;

    let script = xml(body).run(&format!("dry-run {XML} --commands")).out;
    assert_contains(
        &script,
        "#   component /part in /box: p::Part of p, from bot/launch/a.launch.xml:3\n#     -r /a:=/b\n",
    );
}

#[test]
fn defaults_come_on_request() {
    let project =
        xml(r#"<node pkg="robot_state_publisher" exec="robot_state_publisher" name="n"/>"#);

    assert!(value(&dry_run(&project, XML), "/n", "publish_frequency").is_null());
    let with_defaults = dry_run(&project, &format!("{XML} --defaults"));
    assert_eq!(
        node(&with_defaults, "/n")["parameters"]["publish_frequency"]["origin"],
        "default"
    );
}

#[test]
fn files_are_written_and_never_overwritten() {
    let project = with_parameters();
    assert_eq!(project.run(&format!("dry-run {XML} -o out")).status, 0);
    let written = project.read("out/robot.n.yaml");
    assert_contains(&written, "rate: 10");

    let run = project.run(&format!("dry-run {XML} rate:=3 -o out"));
    assert_eq!(run.status, 2);
    assert_eq!(project.read("out/robot.n.yaml"), written);
}

#[test]
fn what_cannot_be_shown_is_refused() {
    let project = xml(r#"<node pkg="p" exec="e" name="talker"/><node pkg="p"/>"#);

    let run = project.run(&format!("dry-run {XML} --node talkr"));
    assert_eq!(run.status, 2);
    assert_contains(&run.err, "did you mean `talker`?");

    assert_eq!(project.run(&format!("dry-run {XML}")).status, 1);
    assert_eq!(project.run(&format!("dry-run {XML} --live")).status, 2);
}
