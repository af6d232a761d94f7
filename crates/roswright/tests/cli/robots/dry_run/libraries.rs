//! The libraries and the stock files that launch files build on, and the tags of later releases.

use super::{IMPORTS, PYTHON, XML, dry_run, findings, node, package, python, value, xml};
use crate::project::{Project, assert_contains, items};
use serde_json::{Value, json};

fn names(dry_run: &Value) -> Vec<&str> {
    let nodes = items(&dry_run["nodes"]).iter();
    nodes.map(|node| node["name"].as_str().unwrap()).collect()
}

fn command(dry_run: &Value, index: usize) -> String {
    let words = items(&dry_run["processes"][index]["command"])
        .iter()
        .skip(1);
    words
        .map(|word| word.as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

fn moveit(body: &str) -> Project {
    let text = format!(
        "{IMPORTS}from moveit_configs_utils import MoveItConfigsBuilder\nfrom moveit_configs_utils.launches import *\n\
         def generate_launch_description():\n    builder = MoveItConfigsBuilder('arm', package_name='bot')\n    return {body}\n"
    );
    let project = package().with(PYTHON, text);

    let srdf = "<robot name='arm'><virtual_joint name='v' type='fixed' parent_frame='world' child_link='base'/></robot>";
    project.write_all(&[
        (
            "bot/config/arm.urdf.xacro",
            "<robot name='arm'><link name='base'/></robot>",
        ),
        ("bot/config/arm.srdf", srdf),
        (
            "bot/config/kinematics.yaml",
            "arm: {kinematics_solver_timeout: 0.05}",
        ),
        (
            "bot/config/joint_limits.yaml",
            "default_velocity_scaling_factor: 0.1",
        ),
        (
            "bot/config/pilz_cartesian_limits.yaml",
            "cartesian_limits: {max_trans_vel: 1.0}",
        ),
        (
            "bot/config/ompl_planning.yaml",
            "planner_configs: {RRT: {range: 0.0}}",
        ),
        (
            "bot/config/moveit_controllers.yaml",
            "moveit_simple_controller_manager: {controller_names: [arm_controller]}",
        ),
        ("bot/config/ros2_controllers.yaml", ""),
    ]);
    project
}

#[test]
fn moveit_finds_its_files_by_convention() {
    let project = moveit("generate_move_group_launch(builder.to_moveit_configs())");
    let dry_run = dry_run(&project, PYTHON);
    let given = |name| value(&dry_run, "/move_group", name);

    assert_eq!(
        given("robot_description_kinematics.arm.kinematics_solver_timeout"),
        0.05
    );
    assert_eq!(
        given("robot_description_planning.cartesian_limits.max_trans_vel"),
        1.0
    );
    assert_eq!(
        given("moveit_simple_controller_manager.controller_names"),
        &json!(["arm_controller"])
    );
    assert_eq!(given("default_planning_pipeline"), "ompl");
    assert_contains(
        given("robot_description_semantic").as_str().unwrap(),
        "virtual_joint",
    );

    // The files of the other pipelines are MoveIt's own.
    assert_eq!(node(&dry_run, "/move_group")["parameters_complete"], false);
}

#[test]
fn moveit_with_only_the_pipelines_of_the_robot_is_complete() {
    let project = moveit(
        "generate_move_group_launch(builder.planning_pipelines(pipelines=['ompl']).to_moveit_configs())",
    );

    assert_eq!(
        node(&dry_run(&project, PYTHON), "/move_group")["parameters_complete"],
        true
    );
}

#[test]
fn moveit_starts_what_its_files_name() {
    let joints = dry_run(
        &moveit("generate_static_virtual_joint_tfs_launch(builder.to_moveit_configs())"),
        PYTHON,
    );
    assert_contains(
        &command(&joints, 0),
        "--frame-id world --child-frame-id base",
    );

    let spawners = dry_run(
        &moveit("generate_spawn_controllers_launch(builder.to_moveit_configs())"),
        PYTHON,
    );
    assert_eq!(command(&spawners, 0), "arm_controller --ros-args");
    assert_eq!(command(&spawners, 1), "joint_state_broadcaster --ros-args");
}

#[test]
fn a_file_that_moveit_misses_costs_only_its_parameters() {
    let project = moveit(
        "generate_move_group_launch(builder.joint_limits('config/joint_limit.yaml').to_moveit_configs())",
    );

    let found = findings(&project, PYTHON, "launch-file-missing");
    assert_eq!(found[0]["help"], "did you mean `joint_limits.yaml`?");
    assert_eq!(
        value(
            &dry_run(&project, PYTHON),
            "/move_group",
            "default_planning_pipeline"
        ),
        "ompl"
    );
}

#[test]
fn a_parameter_builder_gives_a_dict() {
    let before = "from launch_param_builder import ParameterBuilder\n\
        built = ParameterBuilder('bot').yaml('config/a.yaml', 'servo').parameter('b', 2).to_dict()";
    let project = python(
        before,
        "Node(package='p', executable='e', name='n', parameters=[built])",
    );
    let dry_run = dry_run(&project.with("bot/config/a.yaml", "a: 1"), PYTHON);

    assert_eq!(value(&dry_run, "/n", "servo.a"), 1);
    assert_eq!(value(&dry_run, "/n", "b"), 2);
}

#[test]
fn the_helpers_of_ros2_control_start_a_spawner() {
    let before = "from controller_manager.launch_utils import generate_controllers_spawner_launch_description as spawn";
    let project = python(
        before,
        "spawn(['a', 'b'], extra_spawner_args=['--inactive'])",
    );

    let words = command(&dry_run(&project, PYTHON), 0);
    assert_eq!(
        words,
        "a b --controller-manager controller_manager  --inactive --ros-args"
    );
}

#[test]
fn the_actions_of_gazebo_are_nodes() {
    let body = r#"<gz_server world_sdf_file="empty.sdf"/>
        <ros_gz_bridge bridge_name="bridge">
          <topic ros_topic_name="/clock" gz_topic_name="/clock" ros_type_name="rosgraph_msgs/msg/Clock"
                 gz_type_name="gz.msgs.Clock" direction="GZ_TO_ROS"/>
        </ros_gz_bridge>"#;
    let dry_run = dry_run(&xml(body), XML);

    assert_eq!(dry_run["processes"][0]["name"], "gzserver-1");
    assert_eq!(
        value(&dry_run, "/bridge", "bridges.bridge_0.direction"),
        "GZ_TO_ROS"
    );
}

#[test]
fn loops_and_joins_of_lyrical() {
    let body = r#"<bool_arg name="on" default="true"/>
        <for_each values="{id: a, rate: 2}; {id: b}">
          <for len="2" name="i">
            <node pkg="p" exec="e" name="$(string-join _ $(for-var id) $(index i))" if="$(var on)">
              <param from="$(path-join $(find-pkg-share bot) config $(for-var id).yaml)"/>
              <param name="rate" value="$(for-var rate 7)"/>
            </node>
          </for>
        </for_each>"#;
    let project = xml(body)
        .with(
            "bot/config/a.yaml",
            "/**: {ros__parameters: {gain: !!float 1}}",
        )
        .with("bot/config/b.yaml", "/**: {ros__parameters: {gain: 2}}");
    let dry_run = dry_run(&project, XML);

    assert_eq!(names(&dry_run), ["/a_0", "/a_1", "/b_0", "/b_1"]);
    assert_eq!(value(&dry_run, "/a_1", "rate"), 2);
    assert_eq!(value(&dry_run, "/b_0", "rate"), 7);
    assert_eq!(
        node(&dry_run, "/a_0")["parameters"]["gain"]["type"],
        "float64"
    );
    assert_eq!(
        node(&dry_run, "/b_0")["parameters"]["gain"]["type"],
        "int64"
    );
}

fn with_nav2(file: &str, sections: &str) -> Project {
    let body = format!(
        r#"<include file="$(find-pkg-share nav2_bringup)/launch/{file}">
             <arg name="params_file" value="$(find-pkg-share bot)/config/nav2.yaml"/>
           </include>"#
    );
    let parameters = format!("amcl: {{ros__parameters: {{max_particles: 500}}}}\n{sections}");
    xml(&body).with("bot/config/nav2.yaml", parameters)
}

#[test]
fn the_bringup_of_nav2_is_known_without_its_package() {
    let project = with_nav2("bringup_launch.py", "");
    let humble = dry_run(&project, XML);

    assert_eq!(value(&humble, "/amcl", "max_particles"), 500);
    assert!(!names(&humble).contains(&"/docking_server"));
    assert_contains(
        findings(&project, XML, "launch-package-absent")[0]["message"]
            .as_str()
            .unwrap(),
        "humble",
    );

    let sections =
        "collision_monitor: {ros__parameters: {a: 1}}\ndocking_server: {ros__parameters: {a: 1}}";
    assert!(
        names(&dry_run(&with_nav2("bringup_launch.py", sections), XML))
            .contains(&"/docking_server")
    );
}

#[test]
fn a_slip_in_the_name_of_a_stock_file_is_reported() {
    let found = findings(
        &with_nav2("bringup.launch.py", ""),
        XML,
        "launch-file-missing",
    );

    assert_eq!(found[0]["help"], "did you mean `launch/bringup_launch.py`?");
}
