//! The Gazebo topics of a scene's systems and sensors, as `gz-sim` and `gz-sensors` 6 to 10 name them.

use super::ports::Transform;
use super::scene::{Field, Part, Scene, attribute};
use roswright_model::node_type::Role;
use roswright_model::robot::{Named, Tag};
use roswright_model::source::Span;

/// Stands for one segment of a name that is not known.
pub const ANY: &str = "*";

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

/// Sensors with one topic: the type, the end of the default name, and the message.
const PLAIN_SENSORS: [(&str, &str, &str); 8] = [
    ("air_pressure", "air_pressure", "FluidPressure"),
    ("altimeter", "altimeter", "Altimeter"),
    ("force_torque", "forcetorque", "Wrench"),
    ("gps", "navsat", "NavSat"),
    ("imu", "imu", "IMU"),
    ("logical_camera", "logical_camera", "LogicalCameraImage"),
    ("magnetometer", "magnetometer", "Magnetometer"),
    ("navsat", "navsat", "NavSat"),
];

pub struct GazeboTopic {
    /// Absolute. A segment may be [`ANY`].
    pub name: String,
    /// `None` for a topic of the simulator itself.
    pub span: Option<Span>,
    /// What the owner is on this topic.
    pub role: Role,
    /// Its name within `gz.msgs`.
    pub message: &'static str,
    /// For messages, such as "the `DiffDrive` plugin".
    pub owner: String,
    /// What a topic of poses gives to TF.
    pub transform: Transform,
    /// The frame of a sensor's messages, where the sensor sets one.
    pub frame: Option<Named>,
}

#[derive(Default)]
pub struct GazeboTopics {
    pub known: Vec<GazeboTopic>,
    /// The texts in the plugins and sensors that are not understood. Any of them may name a topic.
    pub mentioned: Vec<String>,
    /// There may be more topics than those that are known or mentioned.
    pub is_incomplete: bool,
}

/// The name as Gazebo Transport advertises it, for a node without a namespace.
pub fn full_name(written: &str) -> String {
    let valid = written.replace(' ', "_").replace(['@', '~'], "");
    let segments: Vec<&str> = valid.split('/').filter(|part| !part.is_empty()).collect();
    format!("/{}", segments.join("/"))
}

impl GazeboTopic {
    pub fn has_name(&self, name: &str) -> bool {
        let is_same = |(own, other): (&str, &str)| own == other || own == ANY;
        self.name.split('/').count() == name.split('/').count()
            && self.name.split('/').zip(name.split('/')).all(is_same)
    }
}

pub fn of_scene(scene: &Scene) -> GazeboTopics {
    let world = scene.world_name.as_deref().unwrap_or(ANY);
    let mut topics = GazeboTopics::default();
    topics.add_world(world);

    for part in scene
        .parts
        .iter()
        .filter(|part| !part.model.start.is_classic)
    {
        let mut reader = PartReader {
            part,
            world,
            model: part.model.name.as_deref().unwrap_or(ANY),
            owner: String::new(),
            topics: &mut topics,
        };
        match part.tag.name.as_str() {
            "sensor" => reader.read_sensor(),
            _ => reader.read_plugin(),
        }
    }
    topics
}

impl GazeboTopics {
    fn add_world(&mut self, world: &str) {
        for (name, message) in [
            ("/clock".into(), "Clock"),
            (format!("/world/{world}/clock"), "Clock"),
            ("/stats".into(), "WorldStatistics"),
            (format!("/world/{world}/stats"), "WorldStatistics"),
            (format!("/world/{world}/pose/info"), "Pose_V"),
            (format!("/world/{world}/dynamic_pose/info"), "Pose_V"),
        ] {
            self.known.push(GazeboTopic {
                name,
                span: None,
                role: Role::Publisher,
                message,
                owner: "Gazebo".into(),
                transform: Transform::default(),
                frame: None,
            });
        }
    }

    fn mention_all(&mut self, tag: &Tag) {
        let attributes = tag.attributes.iter().map(|attribute| &attribute.value);
        let texts = attributes
            .chain([&tag.text])
            .filter(|text| !text.is_empty());
        self.mentioned.extend(texts.map(|text| full_name(text)));

        for child in &tag.children {
            self.mention_all(child);
        }
    }
}

struct PartReader<'a> {
    part: &'a Part,
    world: &'a str,
    model: &'a str,
    owner: String,
    topics: &'a mut GazeboTopics,
}

impl PartReader<'_> {
    fn read_plugin(&mut self) {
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

    fn give_up(&mut self) {
        self.topics.is_incomplete = true;
        self.topics.mention_all(&self.part.tag);
    }

    /// Returns the topic, unless its name is not known.
    fn add(
        &mut self,
        role: Role,
        name: Option<Named>,
        message: &'static str,
    ) -> Option<&mut GazeboTopic> {
        self.topics.is_incomplete |= name.is_none();
        let name = name?;

        self.topics.known.push(GazeboTopic {
            name: full_name(&name.name),
            span: Some(name.span),
            role,
            message,
            owner: self.owner.clone(),
            transform: Transform::default(),
            frame: None,
        });
        self.topics.known.last_mut()
    }

    fn below_model(&self, rest: &str) -> String {
        format!("/model/{}/{rest}", self.model)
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

    fn read_sensor(&mut self) {
        let tag = &self.part.tag;
        let first_topic = self.topics.known.len();
        self.owner = format!("the sensor `{}`", attribute(tag, "name").unwrap_or(ANY));

        let kind = attribute(tag, "type").unwrap_or_default();
        match kind {
            "camera" | "thermal" | "thermal_camera" => self.read_camera("image"),
            "depth" | "depth_camera" => {
                self.read_camera("depth_image");
                self.add_below_sensor("depth_image", "/points", "PointCloudPacked");
            }
            "rgbd" | "rgbd_camera" => {
                self.add_below_sensor("", "/image", "Image");
                self.add_below_sensor("", "/depth_image", "Image");
                self.add_below_sensor("", "/points", "PointCloudPacked");
                self.add_below_sensor("", "/camera_info", "CameraInfo");
            }
            "gpu_lidar" | "gpu_ray" => {
                self.add_below_sensor("scan", "", "LaserScan");
                self.add_below_sensor("scan", "/points", "PointCloudPacked");
            }
            _ => match PLAIN_SENSORS.iter().find(|(name, ..)| *name == kind) {
                Some((_, default, message)) => self.add_below_sensor(default, "", message),
                None => self.give_up(),
            },
        }

        let keys = ["frame_id", "gz_frame_id", "ignition_frame_id"];
        let frame = keys.iter().find_map(|key| Field::of(tag, key).given());
        for topic in &mut self.topics.known[first_topic..] {
            topic.frame = frame.clone();
        }

        for plugin in tag.children_named("plugin") {
            self.topics.mention_all(plugin);
        }
    }

    /// `<topic>`, or else the sensor's scoped name with `default` after it.
    fn sensor_topic(&self, default: &str) -> Option<Named> {
        let sensor = attribute(&self.part.tag, "name").unwrap_or(ANY);
        let link = self.part.link.as_ref();
        let link = link.and_then(|link| self.part.model.merged_link(link));

        // A force sensor is on a joint.
        let is_on_link = attribute(&self.part.tag, "type") != Some("force_torque");
        let holder = match link {
            Some(link) if is_on_link => format!("link/{link}"),
            _ => format!("{ANY}/{ANY}"),
        };
        let scoped = self.below_model(&format!("{holder}/sensor/{sensor}/{default}"));
        self.part
            .value_or("topic", Some(format!("/world/{}{scoped}", self.world)))
    }

    fn add_below_sensor(&mut self, default: &str, suffix: &str, message: &'static str) {
        let name = with_suffix(self.sensor_topic(default).as_ref(), suffix);
        self.add(Role::Publisher, name, message);
    }

    /// The camera's info is beside its image, unless it has a topic of its own.
    fn read_camera(&mut self, default: &str) {
        let image = self.sensor_topic(default);
        let beside_image = image.as_ref().map(|image| {
            let name = full_name(&image.name);
            let folder = name.rsplit_once('/').map_or("", |(folder, _)| folder);
            Named {
                name: format!("{folder}/camera_info"),
                span: image.span,
            }
        });
        self.add(Role::Publisher, image, "Image");

        let camera = self.part.tag.child("camera");
        let own = camera.map_or(Field::Absent, |camera| {
            Field::of(camera, "camera_info_topic")
        });
        let info = match own {
            // Only the plain camera reads that key.
            Field::Given(name) if attribute(&self.part.tag, "type") == Some("camera") => Some(name),
            Field::Unknown => None,
            _ => beside_image,
        };
        self.add(Role::Publisher, info, "CameraInfo");
    }
}

fn with_suffix(name: Option<&Named>, suffix: &str) -> Option<Named> {
    name.map(|name| Named {
        name: format!("{}{suffix}", name.name),
        span: name.span,
    })
}
