//! The endpoints of `ros_gz_bridge`, and `bridge-mismatch`.

use super::{LAUNCH_FILE, assert_finding, endpoints_of, findings_in, launching};
use crate::project::Project;

const RULES: [&str; 2] = ["bridge-mismatch", "arguments-invalid"];

const WORLD: &str = "<sdf version='1.9'><world name='yard'>
  <model name='cart'>
    <link name='body'><sensor name='top' type='gpu_lidar'><topic>lidar</topic></sensor></link>
    <plugin filename='gz-sim-diff-drive-system' name='gz::sim::systems::DiffDrive'>
      <odom_topic>odom</odom_topic>
    </plugin>
  </model>
</world></sdf>";

const URDF: &str = "<robot name='cart'>
  <link name='base'/><link name='mast'/>
  <joint name='fix' type='fixed'><parent link='base'/><child link='mast'/></joint>
  <gazebo reference='mast'><sensor name='gyro' type='imu'/></gazebo>
  <gazebo><plugin filename='gz-sim-mecanum-drive-system' name='gz::sim::systems::MecanumDrive'/></gazebo>
</robot>";

const SIMULATOR: &str = "<executable cmd='gz sim -r $(dirname)/yard.sdf'/>";
const CONFIGURED_BRIDGE: &str = "<node pkg='ros_gz_bridge' exec='parameter_bridge' name='bridge'>
  <param name='config_file' value='$(dirname)/bridge.yaml'/></node>";

const ENTRY: &str = "- ros_topic_name: cmd_vel
  gz_topic_name: /model/cart/cmd_vel
  ros_type_name: geometry_msgs/msg/Twist
  gz_type_name: gz.msgs.Twist
  direction: ROS_TO_GZ
";

fn bridge_with(arguments: &str) -> String {
    format!("<node pkg='ros_gz_bridge' exec='parameter_bridge' name='bridge' args='{arguments}'/>")
}

fn in_yard(actions: &str) -> Project {
    launching(&format!("{SIMULATOR}{actions}")).with("yard.sdf", WORLD)
}

fn findings(project: &Project) -> Vec<String> {
    findings_in(project, LAUNCH_FILE, &RULES)
}

fn names(project: &Project) -> Vec<String> {
    let describe = |endpoint: &serde_json::Value| {
        format!("{} {}", endpoint["role"], endpoint["name"]).replace('"', "")
    };
    endpoints_of(project, "/bridge")
        .iter()
        .map(describe)
        .collect()
}

#[test]
fn arguments_give_endpoints() {
    let project = launching(&bridge_with(
        "a@std_msgs/msg/Bool[gz.msgs.Boolean b@std_msgs/msg/Bool]ignition.msgs.Boolean \
         c@std_msgs/msg/Bool@gz.msgs.Boolean /step@ros_gz_interfaces/srv/ControlWorld --ros-args -r a:=d",
    ));

    let expected = [
        "subscription /b",
        "publisher /c",
        "subscription /c",
        "publisher /d",
        "server /step",
    ];
    assert_eq!(names(&project), expected);
    assert_finding(&findings(&project), "");
}

#[test]
fn arguments_are_compared_with_the_world() {
    for (argument, expected) in [
        ("/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry", ""),
        (
            "/odom@nav_msgs/msg/Odometry]gz.msgs.Odometry",
            "write `[` between",
        ),
        (
            "/odom@nav_msgs/msg/Odometry[gz.msgs.OdometryWithCovariance",
            "as `gz.msgs.Odometry`",
        ),
        (
            "/odom@nav_msgs/msg/Odometry[gz.msgs.Pose",
            "cannot convert between",
        ),
        (
            "/odom@nav_msgs/Odometry[gz.msgs.Odometry",
            "did you mean `nav_msgs/msg/Odometry`?",
        ),
        ("/odom", "error: the bridge refuses the argument `/odom`"),
        (
            "/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist",
            "subscribes to `/model/cart/cmd_vel`",
        ),
        (
            "/scan@sensor_msgs/msg/LaserScan[gz.msgs.LaserScan",
            "the sensor `top` publishes `/lidar`",
        ),
        (
            "/lidar/points@sensor_msgs/msg/PointCloud2[gz.msgs.PointCloudPacked",
            "",
        ),
        (
            "/battery@sensor_msgs/msg/BatteryState[gz.msgs.BatteryState",
            "note: no plugin or sensor",
        ),
        (
            "/world/yard/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
            "",
        ),
        (
            "/world/default/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
            "Gazebo publishes",
        ),
    ] {
        assert_finding(&findings(&in_yard(&bridge_with(argument))), expected);
    }
}

#[test]
fn one_topic_explains_one_entry() {
    let camera = WORLD.replace("gpu_lidar", "depth_camera");
    let entries = ["/left", "/lidar", "/right"].map(|camera| {
        format!("{camera}/camera_info@sensor_msgs/msg/CameraInfo[gz.msgs.CameraInfo")
    });
    let project = in_yard(&bridge_with(&entries.join(" "))).with("yard.sdf", camera);

    assert_finding(
        &findings(&project),
        "nothing in Gazebo publishes `/lidar/camera_info`",
    );
}

#[test]
fn what_is_unknown_may_have_the_topic() {
    let bridge = bridge_with("/scan@sensor_msgs/msg/LaserScan[gz.msgs.LaserScan");
    let own_plugin = WORLD.replace(
        "</model>",
        "<plugin name='Own'><out>scan</out></plugin></model>",
    );
    assert_finding(
        &findings(&in_yard(&bridge).with("yard.sdf", own_plugin)),
        "",
    );

    let bridge = bridge_with("/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist");
    let spawner = "<node pkg='ros_gz_sim' exec='create' args='-topic elsewhere'/>";
    assert_finding(&findings(&in_yard(&format!("{spawner}{bridge}"))), "");
}

#[test]
fn an_included_model_has_the_name_that_the_world_gives_it() {
    let model = WORLD
        .replace("<world name='yard'>", "")
        .replace("</world>", "");
    let world = "<sdf><world name='yard'>
        <include><uri>model://cart</uri><name>one</name></include></world></sdf>";
    let project = in_yard(CONFIGURED_BRIDGE)
        .with("yard.sdf", world)
        .with("models/cart/model.sdf", model)
        .with("bridge.yaml", ENTRY);

    assert_finding(
        &findings(&project),
        "set `gz_topic_name` to `/model/one/cmd_vel`",
    );
}

#[test]
fn a_model_that_includes_itself_ends() {
    let include = "<include><uri>model://cart</uri></include>".repeat(20);
    let project = in_yard(CONFIGURED_BRIDGE)
        .with(
            "yard.sdf",
            format!("<sdf><world name='yard'>{include}</world></sdf>"),
        )
        .with(
            "cart/model.sdf",
            format!("<sdf><model name='cart'>{include}</model></sdf>"),
        )
        .with("bridge.yaml", ENTRY);

    assert_finding(&findings(&project), "");
}

#[test]
fn a_spawned_urdf_has_its_fixed_links_merged() {
    let spawn = |link: &str| {
        let topic = format!("/world/empty/model/rover/link/{link}/sensor/gyro/imu");
        let project = launching(&format!(
            "<executable cmd='gz sim empty.sdf'/>
             <node pkg='robot_state_publisher' exec='robot_state_publisher' name='state'>
               <param name='robot_description' value='$(command \"xacro $(dirname)/cart.urdf\")' type='str'/></node>
             <node pkg='ros_gz_sim' exec='create' args='-topic robot_description -name rover'/>{}",
            bridge_with(&format!("{topic}@sensor_msgs/msg/Imu[gz.msgs.IMU"))
        ));
        findings(&project.with("cart.urdf", URDF))
    };

    assert_finding(&spawn("base"), "");
    assert_finding(&spawn("mast"), "/model/rover/link/base/sensor/gyro/imu");
}

#[test]
fn a_bridged_tf_has_the_frames_of_its_plugin() {
    let project = in_yard(&bridge_with(
        "/model/cart/tf@tf2_msgs/msg/TFMessage[gz.msgs.Pose_V --ros-args -r /model/cart/tf:=/tf",
    ));
    let frames = &project.json(&format!("graph {LAUNCH_FILE}"))["frames"];

    assert_eq!(frames[0]["parent"], "cart/odom");
    assert_eq!(frames[0]["child"], "cart/body");
}

#[test]
fn the_config_file_is_read_as_the_bridge_reads_it() {
    for (old, new, expected) in [
        ("cart", "cart", ""),
        ("ROS_TO_GZ", "GZ_TO_ROS", "use `direction: ROS_TO_GZ`"),
        ("ROS_TO_GZ", "ROS_TO_IGN", ""),
        (
            "ROS_TO_GZ",
            "ros_to_gz",
            "error: the bridge leaves this entry out",
        ),
        (
            "direction",
            "directoin",
            "warning: the bridge ignores the key",
        ),
        (
            "gz_type_name",
            "gz_typ_name",
            "it has no `gz_type_name`; did you mean",
        ),
        (
            "ros_topic_name",
            "topic_name",
            "both `topic_name` and `gz_topic_name`",
        ),
        ("direction: ROS_TO_GZ", "lazy: maybe", "no bool for `lazy`"),
        (
            "direction: ROS_TO_GZ",
            "subscriber_queue: 1.5",
            "no integer",
        ),
        (
            "direction: ROS_TO_GZ",
            "qos_profile: SENSOR",
            "no QoS profile",
        ),
        ("- ros", "  ros", "no list of entries"),
        ("cmd_vel\n", "[\n", "cannot read this file"),
    ] {
        let project = in_yard(CONFIGURED_BRIDGE).with("bridge.yaml", ENTRY.replace(old, new));
        assert_finding(&findings(&project), expected);
    }
}

#[test]
fn the_keys_depend_on_the_distribution() {
    let check = |distro: &str, entry: String| {
        let project = in_yard(CONFIGURED_BRIDGE)
            .with("roswright.toml", format!("distro = '{distro}'"))
            .with("bridge.yaml", entry);
        findings(&project)
    };
    let with_profile = format!("{ENTRY}  qos_profile: SENSOR_DATA");

    assert_finding(&check("humble", with_profile.clone()), "from Jazzy on");
    assert_finding(&check("jazzy", with_profile), "");
    assert_finding(&check("humble", ENTRY.replace("gz_type", "ign_type")), "");
    assert_finding(
        &check("jazzy", ENTRY.replace("gz_type", "ign_type")),
        "did you mean `gz_type_name`?",
    );
}

#[test]
fn an_entry_sets_the_qos() {
    let entry = format!("{ENTRY}  qos_profile: SENSOR_DATA\n  subscriber_queue: 2");
    let project = in_yard(CONFIGURED_BRIDGE).with("bridge.yaml", entry);
    let qos = &endpoints_of(&project, "/bridge")[0]["qos"];

    assert_eq!(qos["reliability"], "best_effort");
    assert_eq!(qos["depth"], 2);
}

#[test]
fn a_topic_on_the_command_line_hides_the_config_file() {
    let arguments = "name='bridge' args='/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock'";
    let project =
        in_yard(&CONFIGURED_BRIDGE.replace("name='bridge'", arguments)).with("bridge.yaml", ENTRY);

    assert_finding(&findings(&project), "never reads `config_file`");
    assert_eq!(names(&project), ["publisher /clock"]);
}

#[test]
fn parameters_give_entries() {
    let bridge = "<node pkg='ros_gz_bridge' exec='bridge_node' name='bridge'>
        <param name='bridge_names' value='[time]'/>
        <param name='bridges.time.ros_topic_name' value='/clock'/>
        <param name='bridges.time.gz_topic_name' value='/clock'/>
        <param name='bridges.time.ros_type_name' value='rosgraph_msgs/msg/Clock'/>
        <param name='bridges.time.gz_type_name' value='gz.msgs.Clock'/>
        <param name='bridges.time.direction' value='GZ_TO_ROS'/></node>";
    assert_eq!(names(&launching(bridge)), ["publisher /clock"]);

    let misnamed = launching(&bridge.replace("[time]", "[tick]"));
    assert_finding(
        &findings(&misnamed),
        "`bridges.tick.ros_topic_name` is not set",
    );
}

#[test]
fn the_image_bridge_publishes_its_arguments() {
    let project = launching(
        "<node pkg='ros_gz_image' exec='image_bridge' name='bridge' args='front/image'/>",
    );
    assert_eq!(names(&project), ["publisher /front/image"]);
}

#[test]
fn a_spawner_needs_its_flags() {
    for (program, arguments, expected) in [
        ("ros_gz_sim' exec='create", "-topic=robot_description", ""),
        (
            "ros_gz_sim' exec='create",
            "-topc robot_description",
            "it needs `-file`",
        ),
        (
            "gazebo_ros' exec='spawn_entity.py",
            "-topic a -entity b -z -1 -unp",
            "",
        ),
        (
            "gazebo_ros' exec='spawn_entity.py",
            "-topic a",
            "it needs `-entity`",
        ),
        (
            "gazebo_ros' exec='spawn_entity.py",
            "-topic a -entiy b",
            "did you mean `entity`?",
        ),
    ] {
        let project = launching(&format!("<node pkg='{program}' args='{arguments}'/>"));
        assert_finding(&findings(&project), expected);
    }
}
