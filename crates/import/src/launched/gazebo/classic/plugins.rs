//! The endpoints and transforms of the plugins in `gazebo_plugins` 3.7.

use super::super::bridge::IMAGE_TRANSPORTS;
use super::super::ports::{Transform, add_port, mention};
use super::super::scene::{Field, Part, attribute};
use roswright_model::node_type::{NodeType, Role};
use roswright_model::qos::{Policy, Qos, Setting};

const TWIST: &str = "geometry_msgs/msg/Twist";
const ODOMETRY: &str = "nav_msgs/msg/Odometry";
const JOINT_STATE: &str = "sensor_msgs/msg/JointState";
const IMAGE: &str = "sensor_msgs/msg/Image";
const CAMERA_INFO: &str = "sensor_msgs/msg/CameraInfo";
const POINT_CLOUD: &str = "sensor_msgs/msg/PointCloud2";
const FLOAT: &str = "std_msgs/msg/Float32";

// All endpoints are reliable and volatile, and differ in their depth.
const LATEST: u32 = 1;
const SENSOR: u32 = 5;
const TF: u32 = 100;
const JOINT_STATES: u32 = 1000;

/// Whether a plugin makes an endpoint. `None` where that is not known.
type Switch = Option<bool>;
const ALWAYS: Switch = Some(true);

pub struct PluginReader<'a> {
    pub plugin: &'a Part,
    /// The `<sensor>` that the plugin is in.
    pub sensor: Option<&'a Part>,
    pub definition: &'a mut NodeType,
}

impl PluginReader<'_> {
    /// `library` is `diff_drive` for `libgazebo_ros_diff_drive.so`. `None` for one that is not understood.
    pub fn read(&mut self, library: &str) -> Option<()> {
        match library {
            "diff_drive" => {
                self.read_drive(false, "base_footprint");
                self.broadcast_wheels(&["left_joint", "right_joint"]);
            }
            "ackermann_drive" => {
                self.read_drive(false, "base_footprint");
                self.publish_if("publish_distance", "distance", FLOAT, LATEST);
                self.publish_if("publish_steerangle", "steerangle", FLOAT, LATEST);
                self.broadcast(
                    self.plugin.flag("publish_wheel_tf", false),
                    Transform::default(),
                );
            }
            "tricycle_drive" => self.read_tricycle(),
            "planar_move" => self.read_drive(true, "base_footprint"),
            "joint_state_publisher" => self.publish("joint_states", JOINT_STATE, JOINT_STATES),
            "joint_pose_trajectory" => {
                self.subscribe(
                    "set_joint_trajectory",
                    "trajectory_msgs/msg/JointTrajectory",
                );
            }
            "p3d" => self.publish("odom", ODOMETRY, SENSOR),
            "ft_sensor" => self.publish("wrench", "geometry_msgs/msg/WrenchStamped", LATEST),
            "bumper" => self.publish("bumper_states", "gazebo_msgs/msg/ContactsState", SENSOR),
            "ray_sensor" => {
                let type_name = self
                    .plugin
                    .value_or("output_type", Some("sensor_msgs/PointCloud2".into()))?;
                self.read_sensor(&type_name.name.replacen('/', "/msg/", 1));
            }
            "imu_sensor" => self.read_sensor("sensor_msgs/msg/Imu"),
            "gps_sensor" => {
                self.read_sensor("sensor_msgs/msg/NavSatFix");
                self.publish("~/vel", "geometry_msgs/msg/Vector3Stamped", SENSOR);
            }
            "camera" => self.read_camera()?,
            _ => return None,
        }
        Some(())
    }

    fn add(&mut self, switch: Switch, role: Role, name: &str, type_name: &str, depth: u32) {
        if switch == Some(false) {
            self.definition.dormant_names.push(name.into());
            return;
        }

        let qos = Qos::default().with(Policy::Depth, Setting::Count(depth));
        let port = add_port(
            self.definition,
            role,
            &self.plugin.at_tag(name),
            type_name,
            qos,
        );
        port.certain = switch.is_some();
    }

    fn publish(&mut self, name: &str, type_name: &str, depth: u32) {
        self.add(ALWAYS, Role::Publisher, name, type_name, depth);
    }

    fn publish_if(&mut self, key: &str, name: &str, type_name: &str, depth: u32) {
        self.add(
            self.plugin.flag(key, false),
            Role::Publisher,
            name,
            type_name,
            depth,
        );
    }

    fn subscribe(&mut self, name: &str, type_name: &str) {
        self.add(ALWAYS, Role::Subscription, name, type_name, LATEST);
    }

    fn broadcast(&mut self, switch: Switch, transform: Transform) {
        if switch == Some(false) {
            return;
        }

        // All the transforms of a plugin share one broadcaster.
        if self.definition.frame_uses.is_empty() {
            self.add(switch, Role::Publisher, "/tf", "tf2_msgs/msg/TFMessage", TF);
        }
        let mut frame_use = transform.broadcast(false, self.plugin.tag.span);
        frame_use.certain = switch.is_some();
        self.definition.frame_uses.push(frame_use);
    }

    fn odometry_transform(&self, default_base: &str) -> Transform {
        Transform {
            parent: self.plugin.value_or("odometry_frame", Some("odom".into())),
            child: self
                .plugin
                .value_or("robot_base_frame", Some(default_base.into())),
        }
    }

    fn read_drive(&mut self, publishes_by_default: bool, default_base: &str) {
        self.subscribe("cmd_vel", TWIST);

        let has_odometry = self.plugin.flag("publish_odom", publishes_by_default);
        self.add(has_odometry, Role::Publisher, "odom", ODOMETRY, LATEST);

        let has_transform = self.plugin.flag("publish_odom_tf", publishes_by_default);
        self.broadcast(has_transform, self.odometry_transform(default_base));
    }

    /// It has no switch of its own for the transform of its odometry.
    fn read_tricycle(&mut self) {
        self.subscribe("cmd_vel", TWIST);
        self.publish_if("publish_odom", "odom", ODOMETRY, LATEST);
        self.publish_if(
            "publish_wheel_joint_state",
            "joint_states",
            JOINT_STATE,
            JOINT_STATES,
        );

        self.broadcast(
            self.plugin.flag("publish_odom", false),
            self.odometry_transform("base_link"),
        );
        self.broadcast(
            self.plugin.flag("publish_wheel_tf", false),
            Transform::default(),
        );
    }

    /// Each wheel's link gets a transform from the link that its joint is on in Gazebo.
    fn broadcast_wheels(&mut self, keys: &[&str]) {
        let plugin = self.plugin;
        let switch = plugin.flag("publish_wheel_tf", false);
        let joints = plugin.model.robot.iter().flat_map(|robot| &robot.joints);

        for wheel in plugin
            .tag
            .children
            .iter()
            .filter(|tag| keys.contains(&tag.name.as_str()))
        {
            let joint = joints.clone().find(|joint| joint.name == wheel.text);
            let parent = joint.and_then(|joint| plugin.model.merged_link(&joint.parent.name));
            let transform = Transform {
                parent: parent.map(|link| plugin.at_tag(link)),
                child: joint.map(|joint| plugin.at_tag(&joint.child.name)),
            };
            self.broadcast(switch, transform);
        }
    }

    fn read_sensor(&mut self, type_name: &str) {
        self.publish("~/out", type_name, SENSOR);
        self.mention_frame();
    }

    fn mention_frame(&mut self) {
        let frame = Field::of(&self.plugin.tag, "frame_name").given();
        self.definition.frame_uses.extend(frame.map(mention));
    }

    fn read_camera(&mut self) -> Option<()> {
        let sensor = &self.sensor?.tag;
        let kind = attribute(sensor, "type")?;
        let sensor_name = attribute(sensor, "name").map(String::from);
        let camera = self.plugin.value_or("camera_name", sensor_name)?.name;

        if kind == "multicamera" {
            for lens in sensor.children_named("camera") {
                self.publish_image(&format!("{camera}/{}", attribute(lens, "name")?), SENSOR);
            }
        } else {
            self.publish_image(&camera, SENSOR);
        }
        if kind == "depth" {
            self.publish_image(&format!("{camera}/depth"), LATEST);
            self.publish(&format!("{camera}/points"), POINT_CLOUD, LATEST);
        }

        let is_triggered = self.plugin.flag("triggered", false);
        let trigger = format!("{camera}/image_trigger");
        self.add(
            is_triggered,
            Role::Subscription,
            &trigger,
            "std_msgs/msg/Empty",
            LATEST,
        );

        self.definition
            .dormant_names
            .extend(IMAGE_TRANSPORTS.map(String::from));
        self.mention_frame();
        Some(())
    }

    fn publish_image(&mut self, folder: &str, info_depth: u32) {
        self.publish(&format!("{folder}/image_raw"), IMAGE, SENSOR);
        self.publish(&format!("{folder}/camera_info"), CAMERA_INFO, info_depth);
    }
}
