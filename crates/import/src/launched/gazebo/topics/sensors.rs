//! The topics of `<sensor>` tags.

use super::super::scene::{Field, attribute};
use super::{ANY, PartReader, full_name, with_suffix};
use roswright_model::node_type::Role;
use roswright_model::robot::Named;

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

impl PartReader<'_> {
    pub(super) fn read_sensor(&mut self) {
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
        let given = camera.map_or(Field::Absent, |camera| {
            Field::of(camera, "camera_info_topic")
        });
        let info = match given {
            // Only the plain camera reads that key.
            Field::Given(name) if attribute(&self.part.tag, "type") == Some("camera") => Some(name),
            Field::Unknown => None,
            _ => beside_image,
        };
        self.add(Role::Publisher, info, "CameraInfo");
    }
}
