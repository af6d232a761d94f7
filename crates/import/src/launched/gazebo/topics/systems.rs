//! The topics of the systems that `<plugin>` tags load.

use super::super::ports::Transform;
use super::super::scene::{Field, attribute};
use super::{ANY, PartReader, with_suffix};
use roswright_model::node_type::Role;
use roswright_model::robot::Named;

/// Systems that have no topic of their own which a bridge could be mistaken about.
const SYSTEMS_WITHOUT_TOPICS: [&str; 14] = [
    "AirPressure",
    "Altimeter",
    "Contact",
    "ForceTorque",
    "GazeboSimROS2ControlPlugin",
    "IgnitionROS2ControlPlugin",
    "Imu",
    "Magnetometer",
    "NavSat",
    "Physics",
    "SceneBroadcaster",
    "Sensors",
    "UserCommands",
    "WheelSlip",
];

impl PartReader<'_> {
    pub(super) fn read_plugin(&mut self) {
        let class = attribute(&self.part.tag, "name").unwrap_or_default();
        let class = class.rsplit("::").next().unwrap_or(class);
        self.owner = format!("the `{class}` plugin");

        match class {
            "DiffDrive" => {
                self.read_drive();
                let enable = self.part.at_tag(self.below_model("enable"));
                self.add(Role::Subscription, Some(enable), "Boolean");
            }
            "AckermannSteering" if self.part.flag("steering_only", false) != Some(false) => {
                self.give_up()
            }
            "AckermannSteering" | "MecanumDrive" | "TrackedVehicle" => self.read_drive(),
            "VelocityControl" => {
                self.add(Role::Subscription, self.command_topic("cmd_vel"), "Twist");
                self.topics.is_incomplete |= self.part.tag.child("link_name").is_some();
            }
            "OdometryPublisher" => self.read_odometry_publisher(),
            "JointStatePublisher" => {
                let default = format!("/world/{}{}", self.world, self.below_model("joint_state"));
                self.add(
                    Role::Publisher,
                    self.part.value_or("topic", Some(default)),
                    "Model",
                );
            }
            "PosePublisher" => self.read_pose_publisher(),
            "JointController" => self.read_joint_controller("cmd_vel"),
            "JointPositionController" => {
                let index = self.part.value_or("joint_index", Some("0".into()));
                let index = index.map_or(ANY.into(), |index| index.name);
                self.read_joint_controller(&format!("{index}/cmd_pos"));
            }
            _ if SYSTEMS_WITHOUT_TOPICS.contains(&class) => {}
            _ => self.give_up(),
        }
    }

    fn model_topic(&self, key: &str, default: &str) -> Option<Named> {
        self.part.value_or(key, Some(self.below_model(default)))
    }

    /// `<topic>`, or else `<sub_topic>` below the model.
    fn command_topic(&self, default: &str) -> Option<Named> {
        let rest = self.part.value_or("sub_topic", Some(default.into()))?;
        self.model_topic("topic", &rest.name)
    }

    /// A frame that is not given has the model's name in front.
    fn frame(&self, key: &str, default: Option<&str>) -> Option<Named> {
        let model = self.part.model.name.as_ref();
        let scoped = model
            .zip(default)
            .map(|(model, link)| format!("{model}/{link}"));
        self.part.value_or(key, scoped)
    }

    fn add_poses(&mut self, name: Option<Named>, transform: Transform) {
        if let Some(topic) = self.add(Role::Publisher, name, "Pose_V") {
            topic.transform = transform;
        }
    }

    fn read_drive(&mut self) {
        self.add(Role::Subscription, self.command_topic("cmd_vel"), "Twist");
        self.add(
            Role::Publisher,
            self.model_topic("odom_topic", "odometry"),
            "Odometry",
        );

        let body = Field::of(&self.part.tag, "body_link")
            .given()
            .map(|link| link.name);
        let link = body.as_ref().or(self.part.model.canonical_link.as_ref());
        let transform = Transform {
            parent: self.frame("frame_id", Some("odom")),
            child: self.frame("child_frame_id", link.map(String::as_str)),
        };
        self.add_poses(self.model_topic("tf_topic", "tf"), transform);
    }

    fn read_odometry_publisher(&mut self) {
        let with_covariance = self.model_topic("odom_covariance_topic", "odometry_with_covariance");
        self.add(
            Role::Publisher,
            self.model_topic("odom_topic", "odometry"),
            "Odometry",
        );
        self.add(Role::Publisher, with_covariance, "OdometryWithCovariance");

        let transform = Transform {
            parent: self.frame("odom_frame", Some("odom")),
            child: self.frame("robot_base_frame", Some("base_footprint")),
        };
        self.add_poses(self.model_topic("tf_topic", "pose"), transform);
    }

    fn read_pose_publisher(&mut self) {
        let Some(is_list) = self.part.flag("use_pose_vector_msg", false) else {
            return self.give_up();
        };
        let message = if is_list { "Pose_V" } else { "Pose" };

        // Some releases put its default below the world, and the early ones do not read `<topic>`.
        let below_model = self.below_model("pose");
        let below_world = format!("/world/{}{below_model}", self.world);
        let names = [
            Some(self.part.at_tag(below_model)),
            self.part.value_or("topic", Some(below_world)),
        ];

        for name in names {
            if self.part.flag("static_publisher", false) != Some(false) {
                self.add(
                    Role::Publisher,
                    with_suffix(name.as_ref(), "_static"),
                    message,
                );
            }
            self.add(Role::Publisher, name, message);
        }
    }

    fn read_joint_controller(&mut self, command: &str) {
        if self.part.flag("use_actuator_msg", false) != Some(false) {
            return self.give_up();
        }

        let joint = Field::of(&self.part.tag, "joint_name").given();
        let joint = joint.map_or(ANY.into(), |joint| joint.name);
        let name = self.command_topic(&format!("joint/{joint}/{command}"));
        self.add(Role::Subscription, name, "Double");
    }
}
