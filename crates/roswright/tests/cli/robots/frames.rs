//! The tree of TF frames.

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];

const URDF: &str = r#"<robot name="cart">
  <link name="base_link"/><link name="laser_frame"/><link name="wheel"/><link name="balloon"/>
  <joint name="laser_joint" type="fixed">
    <origin xyz="0.1 0 0"/><parent link="base_link"/><child link="laser_frame"/>
  </joint>
  <joint name="axle" type="continuous"><parent link="base_link"/><child link="wheel"/></joint>
  <joint name="string" type="floating"><parent link="base_link"/><child link="balloon"/></joint>
</robot>"#;

const CPP_ODOMETRY: &str = r#"#include <geometry_msgs/msg/transform_stamped.hpp>
#include <rclcpp/rclcpp.hpp>

class Odometry : public rclcpp::Node {
 public:
  Odometry() : Node("odometry"), broadcaster_(this) {
    message_.header.frame_id = declare_parameter<std::string>("odom_frame", "odom");
    message_.child_frame_id = declare_parameter<std::string>("base_frame", "base_link");
    publish_tf_ = declare_parameter("publish_tf", true);
    timer_ = create_wall_timer(std::chrono::milliseconds(100), [this] {
      if (publish_tf_) { broadcaster_.sendTransform(message_); }
    });
  }

 private:
  tf2_ros::TransformBroadcaster broadcaster_;
  geometry_msgs::msg::TransformStamped message_;
  bool publish_tf_;
  rclcpp::TimerBase::SharedPtr timer_;
};

int main() { rclcpp::spin(std::make_shared<Odometry>()); }
"#;

const PYTHON_MAPPER: &str = "#!/usr/bin/env python3
import rclpy
from rclpy.node import Node
from tf2_ros import Buffer, TransformListener

class Mapper(Node):
    def __init__(self):
        super().__init__('mapper')
        self.frame = self.declare_parameter('sensor', 'laser_frame').value
        self.buffer = Buffer()
        self.listener = TransformListener(self.buffer, self)
        self.create_timer(1.0, self.step)

    def step(self):
        self.buffer.lookup_transform('odom', self.frame, rclpy.time.Time())

rclpy.spin(Mapper())
";

/// A package whose launch file starts `robot_state_publisher` with these parameters, and the other nodes.
fn robot_with(parameters: &str, nodes: &[String]) -> Project {
    let launch = format!(
        "import os
from launch import LaunchDescription
from launch_ros.actions import Node

def generate_launch_description():
    urdf = open(os.path.join(os.path.dirname(__file__), 'cart.urdf')).read()
    return LaunchDescription([
        Node(package='robot_state_publisher', executable='robot_state_publisher',
             parameters=[{{'robot_description': urdf, {parameters}}}]),
        {}
    ])
",
        nodes.join(",\n        ")
    );
    let build = "project(cart)
        add_executable(odometry odometry.cpp)
        install(TARGETS odometry DESTINATION lib/cart)
        install(PROGRAMS mapper.py DESTINATION lib/cart)
        install(DIRECTORY launch DESTINATION share/cart)
        ament_package()";
    let manifest = "<package format='3'><name>cart</name>
        <export><build_type>ament_cmake</build_type></export></package>";

    Project::new("")
        .with("package.xml", manifest)
        .with("CMakeLists.txt", build)
        .with("odometry.cpp", CPP_ODOMETRY)
        .with("mapper.py", PYTHON_MAPPER)
        .with("launch/cart.urdf", URDF)
        .with("launch/cart.launch.py", launch)
}

fn robot(nodes: &[String]) -> Project {
    robot_with("", nodes)
}

fn node(executable: &str, rest: &str) -> String {
    format!("Node(package='cart', executable='{executable}', {rest})")
}

fn static_publisher(line: &str) -> String {
    let words: Vec<&str> = line.split(' ').collect();
    format!("Node(package='tf2_ros', executable='static_transform_publisher', arguments={words:?})")
}

/// The errors and warnings about frames, each as `severity rule: message`.
fn faults(project: &Project) -> Vec<String> {
    let report = project.json("check launch/cart.launch.py");
    let text = |finding: &serde_json::Value, key: &str| finding[key].as_str().unwrap().to_string();

    let mut lines = Vec::new();
    for finding in items(&report["diagnostics"]) {
        let [severity, rule, message] =
            ["severity", "rule", "message"].map(|key| text(finding, key));
        if severity != "note" && (rule.starts_with("tf-") || rule == "frame-unknown") {
            lines.push(format!("{severity} {rule}: {message}"));
        }
    }
    lines
}

#[track_caller]
fn assert_one_fault(project: &Project, start: &str) {
    let found = faults(project);
    assert!(
        found.len() == 1 && found[0].starts_with(start),
        "{found:#?}"
    );
}

#[track_caller]
fn assert_no_faults(project: &Project) {
    assert_eq!(faults(project), [""; 0]);
}

/// Each transform as `parent > child`, with `>>` for a static one.
fn transforms(project: &Project, source: &str) -> Vec<String> {
    let graph = project.json(&format!("graph {source}"));
    let describe = |row: &serde_json::Value| {
        let arrow = if row["static"] == true { ">>" } else { ">" };
        let [parent, child] = ["parent", "child"].map(|key| row[key].as_str().unwrap());
        format!("{parent} {arrow} {child}")
    };
    items(&graph["frames"]).iter().map(describe).collect()
}

#[test]
fn a_floating_joint_is_in_the_description_and_is_not_published() {
    let project = robot_with("'frame_prefix': 'r1/'", &[]);

    assert_eq!(
        transforms(&project, "launch/cart.launch.py"),
        ["r1/base_link >> r1/laser_frame", "r1/base_link > r1/wheel"]
    );
    assert_eq!(transforms(&project, "launch/cart.urdf").len(), 3);
    assert_contains(
        &project.run("graph launch/cart.launch.py --frames").out,
        "    r1/wheel  /robot_state_publisher, needs /joint_states\n",
    );
}

#[test]
fn a_whole_robot_has_no_faults() {
    assert_no_faults(&robot(&[node("odometry", ""), node("mapper.py", "")]));
}

#[test]
fn two_sources_of_odometry_clash_until_one_is_switched_off_or_remapped() {
    let with_filter = |rest: &str| {
        let filter = node("odometry", &format!("name='filter', {rest}"));
        robot(&[node("odometry", ""), filter])
    };

    assert_one_fault(
        &with_filter(""),
        "warning tf-multiple-parents: both `/odometry` and `/filter`",
    );
    assert_no_faults(&with_filter("parameters=[{'publish_tf': False}]"));
    assert_no_faults(&with_filter("remappings=[('/tf', '/filter/tf')]"));
}

#[test]
fn a_drive_controller_and_a_filter_both_publish_the_odometry() {
    let with_drive = |setting: &str| {
        let nodes = [
            "Node(package='controller_manager', executable='ros2_control_node',
                 parameters=[os.path.join(os.path.dirname(__file__), 'drive.yaml')])",
            "Node(package='controller_manager', executable='spawner', arguments=['drive'])",
            "Node(package='robot_localization', executable='ekf_node')",
        ];
        let parameters = format!(
            "controller_manager: {{ros__parameters: {{drive: {{type: diff_drive_controller/DiffDriveController}}}}}}
drive: {{ros__parameters: {{left_wheel_names: [axle], right_wheel_names: [axle], {setting}}}}}"
        );
        robot(&nodes.map(String::from)).with("launch/drive.yaml", parameters)
    };

    assert_one_fault(
        &with_drive("open_loop: true"),
        "error tf-multiple-parents: both",
    );
    assert_no_faults(&with_drive("enable_odom_tf: false"));

    let report = with_drive("open_loop: true").json("check launch/cart.launch.py");
    assert!(!report.to_string().contains("tf_frame_prefix_enable"));
}

#[test]
fn a_localizer_without_scans_may_never_contradict_a_static_publisher() {
    let amcl = "Node(package='nav2_amcl', executable='amcl')".to_string();
    let project = robot(&[amcl, static_publisher("0 0 0 0 0 0 map odom")]);

    assert_one_fault(&project, "warning tf-multiple-parents: both");
}

#[test]
fn a_static_publisher_may_repeat_a_joint_but_not_contradict_it() {
    let with = |line: &str| robot(&[static_publisher(line)]);

    assert_no_faults(&with("0.1 0 0 0 0 0 base_link laser_frame"));
    assert_one_fault(
        &with("--x 0.2 --frame-id base_link --child-frame-id laser_frame"),
        "error tf-multiple-parents: both",
    );
    assert_one_fault(
        &with("0 0 0 0 0 0 1 odom laser_frame"),
        "error tf-multiple-parents: `laser_frame` has two parents: `base_link`",
    );
    assert_one_fault(&with("0 0 0 0 0 0 laser_frame base_link"), "error tf-cycle");
}

#[test]
fn another_node_may_stand_in_for_a_joint_that_gets_no_states() {
    assert_no_faults(&robot(&[static_publisher("0 0 0 0 0 0 base_link wheel")]));
}

#[test]
fn a_wrong_frame_is_reported_at_the_value_of_its_parameter() {
    let cases = [
        ("laser_frme", "did you mean `laser_frame`?"),
        ("laser", "did you mean `laser_frame`?"),
        ("laser_joint", "is a joint"),
        ("/laser_frame", "starts with a slash"),
    ];
    for (name, expected) in cases {
        let mapper = node("mapper.py", &format!("parameters=[{{'sensor': '{name}'}}]"));
        let project = robot(&[node("odometry", ""), mapper]);
        assert_one_fault(&project, "warning frame-unknown");

        let report = project.run("check launch/cart.launch.py").out;
        assert_contains(&report, expected);
        assert_contains(&report, &format!("'sensor': '{name}'"));
    }
}

#[test]
fn the_frame_of_an_unknown_driver_is_checked_by_the_name_of_its_parameter() {
    let with = |parameter: &str| {
        let driver =
            format!("Node(package='vendor', executable='lidar', parameters=[{{{parameter}}}])");
        robot(&[driver])
    };

    assert_one_fault(&with("'frame_id': 'lazer_frame'"), "warning frame-unknown");
    assert_no_faults(&with("'frame_id': 'laser_frame_2'"));
    assert_no_faults(&with("'topic': 'lazer_frame'"));
}

#[test]
fn a_misspelt_parent_of_a_static_publisher_is_found() {
    let project = robot(&[static_publisher("0 0 0 0 0 0 base_lnk camera")]);
    assert_one_fault(&project, "warning frame-unknown: `base_lnk`");
}

#[test]
fn a_lookup_lacks_the_prefix_of_the_robot() {
    let project = robot_with("'frame_prefix': 'r1/'", &[node("mapper.py", "")]);
    assert_one_fault(
        &project,
        "warning frame-unknown: `laser_frame` is no frame, because",
    );
}

#[test]
fn a_gap_is_a_warning_only_between_frames_that_are_published() {
    let mapper = || node("mapper.py", "");
    let anchor = || static_publisher("0 0 0 0 0 0 map odom");
    let unknown = "Node(package='vendor', executable='base')".to_string();
    let viewer = "Node(package='rviz2', executable='rviz2')".to_string();

    assert_one_fault(&robot(&[mapper(), anchor()]), "warning tf-disconnected");
    assert_one_fault(
        &robot(&[mapper(), anchor(), viewer]),
        "warning tf-disconnected",
    );
    assert_no_faults(&robot(&[mapper()]));
    assert_no_faults(&robot(&[mapper(), anchor(), unknown]));
}

#[test]
fn python_sends_lists_copies_and_whole_messages() {
    let script = "import copy, rclpy, tf2_ros
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

node = rclpy.create_node('mounts')
first = TransformStamped(header=Header(frame_id='base'), child_frame_id='mast')
second = copy.deepcopy(first)
second.header.frame_id = 'mast'
second.child_frame_id = node.declare_parameter('prefix', 'left').value + '_camera'
tf2_ros.StaticTransformBroadcaster(node).sendTransform([first, second])

def step():
    message = TFMessage()
    pose = TransformStamped(child_frame_id='base')
    pose.header.frame_id = 'odom'
    message.transforms.append(pose)
    publisher.publish(message)

publisher = node.create_publisher(TFMessage, '/tf', 10)
node.create_timer(1.0, step)
rclpy.spin(node)
";
    assert_eq!(
        transforms(&Project::new("").with("mounts.py", script), "mounts.py"),
        ["base >> mast", "mast >> left_camera", "odom > base"]
    );
}

#[test]
fn cpp_sends_vectors_converted_transforms_and_whole_messages() {
    let code = r#"#include <rclcpp/rclcpp.hpp>
int main() {
  auto node = std::make_shared<rclcpp::Node>("mounts");
  std::vector<geometry_msgs::msg::TransformStamped> mounts;
  geometry_msgs::msg::TransformStamped mount = tf2::eigenToTransform(pose);
  mount.header.frame_id = "base";
  for (std::string side : {"left", "right"}) {
    mount.child_frame_id = side + "_camera";
    mounts.push_back(mount);
  }
  tf2_ros::StaticTransformBroadcaster broadcaster(node);
  broadcaster.sendTransform(mounts);

  auto publisher = node->create_publisher<tf2_msgs::msg::TFMessage>("/tf", 10);
  realtime_tools::RealtimePublisher<tf2_msgs::msg::TFMessage> realtime(publisher);
  auto & message = realtime.msg_;
  message.transforms.resize(1);
  message.transforms.front().header.frame_id = "odom";
  message.transforms.front().child_frame_id = "base";
  realtime.unlockAndPublish();
  rclcpp::spin(node);
}"#;
    assert_eq!(
        transforms(&Project::new("").with("mounts.cpp", code), "mounts.cpp"),
        ["base >> left_camera", "base >> right_camera", "odom > base"]
    );
}

#[test]
fn a_picture_has_the_publishers_and_marks_the_fault() {
    let project = robot(&[static_publisher("0 0 0 0 0 0 odom laser_frame")]);
    let picture = project
        .run("graph launch/cart.launch.py --frames --format svg")
        .out;

    assert_contains(&picture, ">/robot_state_publisher</text>");
    assert_eq!(picture.matches(r#"class="edge static fault""#).count(), 2);
}
