//! The catalogue of common programs, on a Nav2 whose source is not at hand.

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;
use serde_json::Value;

pub const FIXTURES: &[Fixture] = &[];

const LAUNCH: &str = "<launch>
  <node pkg='nav2_planner' exec='planner_server'><param from='nav.yaml'/></node>
  <node pkg='nav2_controller' exec='controller_server'><param from='nav.yaml'/></node>
  <node pkg='nav2_lifecycle_manager' exec='lifecycle_manager'>
    <param name='autostart' value='true'/>
    <param name='node_names' value='[planner_server, controller_server]'/>
  </node>
</launch>";

const PARAMETERS: &str = "\
planner_server:
  ros__parameters:
    planner_plugins: [Grid]
    Grid:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.5
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    action_server_result_timeout: 10.0
    FollowPath:
      plugin: dwb_core::DWBLocalPlanner
      critics: [PathAlign, GoalDist]
      PathAlign.scale: 32.0
local_costmap:
  local_costmap:
    ros__parameters:
      plugins: [obstacles]
      obstacles:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: front
        front:
          topic: /front_scan
";

/// The robot, with one replacement in its files.
fn robot(old: &str, new: &str) -> Project {
    Project::new("")
        .with("a.launch.xml", LAUNCH.replace(old, new))
        .with("nav.yaml", PARAMETERS.replace(old, new))
}

fn sound_robot() -> Project {
    robot("<launch>", "<launch>")
}

/// Each error and warning, as `severity rule: help`.
fn faults(project: &Project, sources: &str) -> Vec<String> {
    let report = project.json(&format!("check {sources}"));
    let text = |value: &Value| value.as_str().unwrap_or_default().to_string();

    let found = items(&report["diagnostics"]).iter();
    found
        .filter(|found| found["severity"] != "note")
        .map(|found| {
            let [severity, rule, help] = ["severity", "rule", "help"].map(|key| text(&found[key]));
            format!("{severity} {rule}: {help}")
        })
        .collect()
}

#[test]
fn servers_plugins_and_costmaps_are_in_the_graph() {
    let project = sound_robot();
    assert_eq!(faults(&project, "a.launch.xml"), [""; 0]);

    let graph = project.run("graph a.launch.xml").out;
    assert_contains(&graph, "/cmd_vel  geometry_msgs/msg/Twist\n");
    assert_contains(
        &graph,
        "/front_scan  sensor_msgs/msg/LaserScan\n    subscription /local_costmap/local_costmap",
    );
}

#[test]
fn the_lifecycle_manager_calls_its_nodes_and_is_answered() {
    let project = sound_robot();
    let graph = project.graph("a.launch.xml").to_string();
    assert_contains(&graph, "/planner_server/change_state");

    let report = project.run("check a.launch.xml --notes").out;
    assert!(!report.contains("change_state"), "{report}");
    assert!(!report.contains("detached-node"), "{report}");
}

#[test]
fn each_slip_gives_one_finding() {
    for (old, new, expected) in [
        ("20.0", "20", "error parameter-type: write `20.0`"),
        ("32.0", "32", "error parameter-type: write `32.0`"),
        (
            "tolerance",
            "tolernace",
            "warning parameter-unknown: did you mean `Grid.tolerance`?",
        ),
        (
            "ObstacleLayer",
            "ObstacleLayr",
            "error plugin-missing: did you mean `nav2_costmap_2d::ObstacleLayer`?",
        ),
        (
            "GoalDist",
            "GoalDst",
            "error plugin-missing: did you mean `dwb_critics::GoalDistCritic`?",
        ),
    ] {
        assert_eq!(faults(&robot(old, new), "a.launch.xml"), [expected]);
    }
}

#[test]
fn a_misspelt_executable_is_reported_with_the_releases_that_are_assumed() {
    let launch = "<launch><node pkg='nav2_amcl' exec='amlc'/></launch>";
    let project = Project::new("").with("a.launch.xml", launch);

    let expected = "error executable-missing: did you mean `amcl`?";
    assert_eq!(faults(&project, "a.launch.xml"), [expected]);
    assert_contains(
        &project.run("check a.launch.xml").out,
        "assumes ROS 2 Humble",
    );
}

#[test]
fn the_class_name_of_humble_is_a_fault_only_in_another_release() {
    let project = robot("planner::Navfn", "planner/Navfn");
    assert_eq!(faults(&project, "a.launch.xml"), [""; 0]);

    project.write("roswright.toml", "distro = 'jazzy'");
    let expected = "error plugin-missing: write `nav2_navfn_planner::NavfnPlanner`";
    assert_eq!(faults(&project, "a.launch.xml"), [expected]);
}

#[test]
fn an_unknown_class_is_suspect_only_with_a_described_prefix_and_a_namesake() {
    let class = "nav2_navfn_planner::NavfnPlanner";
    for foreign in ["vendor::NavfnPlanner", "nav2_navfn_planner::Dijkstra"] {
        assert_eq!(faults(&robot(class, foreign), "a.launch.xml"), [""; 0]);
    }

    let misplaced = robot(class, "nav2_planner::NavfnPlanner");
    let expected = format!("warning plugin-missing: did you mean `{class}`?");
    assert_eq!(faults(&misplaced, "a.launch.xml"), [expected]);
}

#[test]
fn a_plugin_of_the_model_is_loaded_by_a_server_of_the_catalogue() {
    let project = robot("nav2_navfn_planner::NavfnPlanner", "vendor::Planner");
    project.write(
        "m.rw",
        r#"external plugin Planner { class: "vendor::Planner", param tolerance: int64 = 1 }"#,
    );

    let expected = "error parameter-type: give it a `int64`";
    assert_eq!(faults(&project, "m.rw a.launch.xml"), [expected]);
}

#[test]
fn a_node_of_the_model_wins() {
    let project = sound_robot();
    project.write(
        "m.rw",
        r#"external node Fork {
             package: "nav2_planner", executable: "planner_server", default_name: "planner_server"
             lifecycle: managed, partial: parameters
             param planner_plugins: string[] = []
             each id { in: planner_plugins, publish plan: nav_msgs/Path { name: "{id}/plan" } }
           }"#,
    );

    let graph = project.run("graph m.rw a.launch.xml").out;
    assert_contains(&graph, "/Grid/plan");
    assert!(!graph.contains("compute_path_to_pose"), "{graph}");
}

#[test]
fn an_imported_model_has_the_same_endpoints_and_frames() {
    let project = sound_robot();
    assert_eq!(project.run("import a.launch.xml -o out").status, 0);

    let before = project.graph("a.launch.xml");
    let after = project.graph("out");
    let names = |graph: &Value| -> Vec<Value> {
        let topics = items(&graph["topics"]).iter();
        topics.map(|topic| topic["name"].clone()).collect()
    };
    assert_eq!(names(&before), names(&after));
    assert_contains(&project.read("out/a.rw"), r#"kind: lookup, parent: "map""#);
}
