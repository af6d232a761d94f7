//! The Gazebo topics of a scene's systems and sensors, as `gz-sim` and `gz-sensors` 6 to 10 name them.

mod sensors;
mod systems;

use super::ports::Transform;
use super::scene::{Part, Scene};
use roswright_model::node_type::Role;
use roswright_model::robot::{Named, Tag};
use roswright_model::source::Span;

/// Stands for one segment of a name that is not known.
pub const ANY: &str = "*";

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
        let is_same = |(segment, other): (&str, &str)| segment == other || segment == ANY;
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

    /// A plugin may also build its names from a text, as `/camera/image` from `camera`.
    pub fn is_mentioned(&self, name: &str) -> bool {
        let is_part =
            |text: &String| name.ends_with(text.as_str()) || name.starts_with(&format!("{text}/"));
        self.mentioned.iter().any(is_part)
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
}

fn with_suffix(name: Option<&Named>, suffix: &str) -> Option<Named> {
    name.map(|name| Named {
        name: format!("{}{suffix}", name.name),
        span: name.span,
    })
}
