//! The plugins of Gazebo Classic as nodes.

use super::{LAUNCH_FILE, assert_finding, endpoints_of, findings_in, launching};
use crate::project::{Project, items};

const URDF: &str = "<robot name='cart'>
  <link name='base'/>
  <gazebo>
    <plugin name='drive' filename='libgazebo_ros_diff_drive.so'>
      <ros><remapping>cmd_vel:=cmd_out</remapping><remapping>odom:=wheels</remapping></ros>
      <publish_odom_tf>true</publish_odom_tf>
      <robot_base_frame>base</robot_base_frame>
    </plugin>
  </gazebo>
  <gazebo reference='base'><sensor name='laser' type='ray'>
    <plugin name='lidar' filename='libgazebo_ros_ray_sensor.so'>
      <ros>
        <namespace>front</namespace>
        <argument>~/out:=scan</argument>
        <qos><topic name='scan'><publisher><reliability>best_effort</reliability></publisher></topic></qos>
      </ros>
      <output_type>sensor_msgs/LaserScan</output_type>
    </plugin>
  </sensor></gazebo>
</robot>";

fn spawning(urdf: &str, flags: &str) -> Project {
    let spawner = format!(
        "<node pkg='gazebo_ros' exec='spawn_entity.py' args='-entity cart -file $(dirname)/cart.urdf {flags}'/>"
    );
    launching(&spawner).with("cart.urdf", urdf)
}

#[test]
fn a_plugin_has_its_remaps_and_only_the_endpoints_that_are_switched_on() {
    let endpoints = endpoints_of(&spawning(URDF, ""), "/drive");
    let names: Vec<_> = endpoints.iter().map(|endpoint| &endpoint["name"]).collect();

    assert_eq!(names, ["/cmd_out", "/tf"]);
}

#[test]
fn a_sensor_has_its_namespace_type_and_qos() {
    let scan = &endpoints_of(&spawning(URDF, ""), "/front/lidar")[0];

    assert_eq!(scan["name"], "/front/scan");
    assert_eq!(scan["type"], "sensor_msgs/msg/LaserScan");
    assert_eq!(scan["qos"]["reliability"], "best_effort");
}

#[test]
fn the_spawner_may_replace_each_namespace() {
    let project = spawning(URDF, "-robot_namespace one");
    assert_eq!(endpoints_of(&project, "/one/lidar")[0]["name"], "/one/scan");
}

#[test]
fn a_drive_broadcasts_its_odometry() {
    let graph = spawning(URDF, "").json(&format!("graph {LAUNCH_FILE}"));
    let [transform] = items(&graph["frames"]) else {
        panic!("{graph}");
    };

    assert_eq!(transform["parent"], "odom");
    assert_eq!(transform["child"], "base");
}

#[test]
fn names_in_a_plugin_are_checked() {
    let check = |old: &str, new: &str| {
        let project = spawning(&URDF.replace(old, new), "");
        findings_in(&project, LAUNCH_FILE, &["remap-unused", "invalid-name"])
    };

    assert_finding(&check("cart", "cart"), "");
    assert_finding(
        &check("cmd_vel:=", "cmd_vell:="),
        "warning: `/drive` has no endpoint named",
    );
    assert_finding(&check("'drive'", "'my-drive'"), "not a valid name");
}

#[test]
fn a_model_that_is_not_known_may_hold_more_nodes() {
    let is_partial =
        |urdf: &str| spawning(urdf, "").json(&format!("graph {LAUNCH_FILE}"))["partial"].clone();

    assert_eq!(is_partial(URDF), false);
    assert_eq!(is_partial("<robot name='cart'><xacro:base/></robot>"), true);
}
