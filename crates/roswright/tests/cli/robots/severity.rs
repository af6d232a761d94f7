//! How loud a finding is that rests on the catalogue, or on a launch file's default arguments.

use crate::project::{Project, assert_contains, items};

/// The severity of each finding of a rule, for these elements of a launch file.
fn levels(rule: &str, elements: &str) -> Vec<String> {
    let project = Project::new("")
        .with("a.launch.xml", format!("<launch>{elements}</launch>"))
        .with("roswright.toml", "distro = 'jazzy'");
    let report = project.json("check a.launch.xml");

    items(&report["diagnostics"])
        .iter()
        .filter(|found| found["rule"] == rule)
        .map(|found| found["severity"].as_str().unwrap().into())
        .collect()
}

#[test]
fn a_value_that_other_arguments_give_is_no_error() {
    let bare = "<node pkg='nav2_map_server' exec='map_server' unless='$(var has_map)'/>";
    let with_map = "<node pkg='nav2_map_server' exec='map_server' if='$(var has_map)'>
        <param name='yaml_filename' value='/maps/a.yaml'/></node>";
    let argument = "<arg name='has_map' default='false'/>";

    assert_eq!(
        levels("parameter-missing", &format!("{argument}{bare}")),
        ["error"]
    );
    assert_eq!(
        levels("parameter-missing", &format!("{argument}{bare}{with_map}")),
        ["note"]
    );
}

#[test]
fn an_unknown_parameter_of_a_stock_node_needs_a_near_name() {
    let joy = |name: &str| {
        let node =
            format!("<node pkg='joy' exec='joy_node'><param name='{name}' value='0.1'/></node>");
        levels("parameter-unknown", &node)
    };

    assert_eq!(joy("deadzoen"), ["warning"]);
    assert!(joy("added_in_a_fork").is_empty());
}

#[test]
fn a_finding_on_a_stock_node_names_its_release_and_the_users_line() {
    let launch = "<launch>
        <node pkg='joy' exec='joy_node'><param name='deadzone' value='1'/></node></launch>";
    let project = Project::new("")
        .with("a.launch.xml", launch)
        .with("roswright.toml", "distro = 'humble'");

    let out = project.run("check a.launch.xml").out;
    assert_contains(&out, "--> a.launch.xml:2");
    assert_contains(&out, "this assumes `joy` as released in Humble");
    assert!(!out.contains("--> <catalogue>"), "{out}");
}

#[test]
fn two_filters_may_serve_what_nobody_calls() {
    let filters = "<node pkg='robot_localization' exec='ekf_node' name='near'/>
        <node pkg='robot_localization' exec='ekf_node' name='far'/>";

    let found = levels("multiple-servers", filters);
    assert!(!found.is_empty() && found.iter().all(|level| level == "note"));
}

#[test]
fn the_summary_says_that_an_include_was_not_read() {
    let launch = "<launch><include file='$(find-pkg-share vendor)/a.launch.py'/></launch>";
    let project = Project::new("").with("a.launch.xml", launch);

    let out = project.run("check a.launch.xml").out;
    assert_contains(&out, "may start more than was checked: 1 launch file");
}

#[test]
fn the_imported_model_of_stock_nodes_has_no_faults_of_its_own() {
    let launch = "<launch>
        <node pkg='robot_state_publisher' exec='robot_state_publisher'>
          <param name='robot_description' value='$(command hostname)'/>
          <param name='use_sim_time' value='true'/>
          <param name='added_in_a_fork' value='1'/>
        </node>
        <node pkg='joint_state_publisher' exec='joint_state_publisher'/></launch>";
    let project = Project::new("")
        .with("a.launch.xml", launch)
        .with("roswright.toml", "distro = 'jazzy'");

    assert_eq!(project.run("import a.launch.xml -o model").status, 0);
    let run = project.run("check model --deny warnings");
    assert_eq!(run.status, 0, "{}", run.out);
}

#[test]
fn static_publishers_of_one_name_still_work() {
    let publisher = |child: &str| {
        format!(
            "<node pkg='tf2_ros' exec='static_transform_publisher' name='tf' args='0 0 0 0 0 0 map {child}'/>"
        )
    };

    assert_eq!(
        levels("duplicate-node", &(publisher("dock") + &publisher("door"))),
        ["warning"]
    );
}

#[test]
fn a_stock_include_may_get_a_file_for_one_of_its_nodes() {
    let launch =
        "<launch><include file='$(find-pkg-share nav2_bringup)/launch/localization_launch.py'>
        <arg name='params_file' value='$(dirname)/amcl.yaml'/></include></launch>";
    let project = Project::new("")
        .with("a.launch.xml", launch)
        .with("amcl.yaml", "amcl:\n  ros__parameters:\n    alpha1: 0.3\n");

    assert_contains(&project.run("graph a.launch.xml").out, "/map_server");
    assert!(
        !project
            .faults("a.launch.xml")
            .contains("parameter-file-unmatched")
    );
}
