//! The plugins and sensors of the worlds and models that a launch loads into Gazebo.

mod fields;
mod models;
mod spawners;
mod worlds;

pub use fields::{Field, attribute, field_of, non_empty, text_parameter};

use crate::descriptions::Descriptions;
use roswright_launch::{FileRead, Launched};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::robot::{JointKind, Named, Robot, Tag};
use roswright_model::source::{FileId, Span};
use roswright_xacro::parse_xml;
use std::rc::Rc;
use std::sync::Arc;
use worlds::is_simulator_include;

/// Where a simulator or a spawner is started.
#[derive(Clone, Copy)]
pub struct Start {
    pub span: Span,
    pub subsystem: Option<usize>,
    pub domain: Option<u32>,
    /// It is Gazebo Classic, whose plugins are ROS nodes.
    pub is_classic: bool,
}

pub struct Model {
    /// `None` where it is not known, and for the world itself.
    pub name: Option<String>,
    pub start: Start,
    /// `-robot_namespace` of `spawn_entity.py`, which replaces that of each plugin.
    pub namespace: Option<Named>,
    /// The link that stands for the model's pose.
    pub canonical_link: Option<String>,
    /// Set for a model that is given as a URDF.
    pub robot: Option<Arc<Robot>>,
}

/// A `<plugin>` or a `<sensor>`.
pub struct Part {
    pub tag: Tag,
    pub model: Rc<Model>,
    /// The link that it is on, as it is written.
    pub link: Option<String>,
}

#[derive(Default)]
pub struct Scene {
    pub parts: Vec<Part>,
    /// `None` unless just one world is loaded, and that one is known.
    pub world_name: Option<String>,
    /// Gazebo Classic's server, if launch starts it with the plugins of `gazebo_ros`.
    pub classic_server: Option<Start>,
    /// A spawned model is not fully known, or there is no sign of any.
    pub has_unknown_model: bool,
    /// A model for Gazebo Classic is not fully known, so that there may be more nodes.
    pub has_unknown_nodes: bool,
    /// The world or a model that it includes is not known. That is mostly scenery.
    pub has_unknown_scenery: bool,
}

struct SceneReader<'a, 'd> {
    launched: &'a Launched,
    nodes: &'a [Node],
    descriptions: &'a mut Descriptions<'d>,
    findings: &'a mut Vec<Diagnostic>,
    scene: Scene,
    world_count: usize,
    /// The models that `<include>` tags have asked for so far.
    include_count: usize,
}

/// `nodes` are those of the launch, among which the spawners look for robot descriptions.
pub fn read(
    launched: &Launched,
    nodes: &[Node],
    descriptions: &mut Descriptions,
    findings: &mut Vec<Diagnostic>,
) -> Scene {
    let mut reader = SceneReader {
        launched,
        nodes,
        descriptions,
        findings,
        scene: Scene::default(),
        world_count: 0,
        include_count: 0,
    };
    reader.read_worlds();
    reader.read_spawners();

    let mut scene = reader.scene;
    let may_spawn_more =
        launched.has_unknown_actions || !launched.absent_includes.iter().all(is_simulator_include);
    scene.has_unknown_model |= may_spawn_more || scene.parts.is_empty();
    scene.has_unknown_scenery |= reader.world_count == 0;
    scene
}

impl SceneReader<'_, '_> {
    /// A missing file is reported.
    fn read_file(&mut self, path: &Named) -> Option<Tag> {
        let sources = &mut *self.descriptions.sources;
        let files = &self.launched.files;
        match files.read_text(&path.name, path.span, sources, self.findings) {
            FileRead::Found(file) => self.parse(file),
            FileRead::Missing | FileRead::Unknown => None,
        }
    }

    /// Reads XML that is given as a value. Unless xacro made it, its locations are all that of the value.
    fn read_string(&mut self, xml: &Named) -> Option<Tag> {
        if let Some(document) = self.launched.document_with_text(&xml.name) {
            return Some(document.root.clone());
        }

        let sources = &mut self.descriptions.sources;
        let file = sources.add_derived(xml.span.file, xml.name.clone(), vec![xml.span]);
        self.parse(file)
    }

    /// `None` also for XML that is not well formed.
    fn parse(&self, file: FileId) -> Option<Tag> {
        let text = self.descriptions.sources.text(file)?;
        if let Some(document) = self.launched.document_with_text(text) {
            return Some(document.root.clone());
        }

        // The macros of a file that has not been through xacro may hide anything.
        if text.contains("<xacro:") {
            return None;
        }
        parse_xml(text, file).ok()
    }
}

impl Part {
    /// The value of a child, or else the default. `None` where the one that counts is not known.
    pub fn value_or(&self, name: &str, default: Option<String>) -> Option<Named> {
        match Field::of(&self.tag, name) {
            Field::Given(value) => Some(value),
            Field::Absent => Some(self.at_tag(default?)),
            Field::Unknown => None,
        }
    }

    /// A bool as SDF writes it. `None` where it is not known.
    pub fn flag(&self, name: &str, default: bool) -> Option<bool> {
        let value = self.value_or(name, Some(default.to_string()))?;
        Some(matches!(value.name.to_lowercase().as_str(), "true" | "1"))
    }

    pub fn at_tag(&self, name: impl Into<String>) -> Named {
        Named {
            name: name.into(),
            span: self.tag.span,
        }
    }
}

impl Model {
    /// The name that a link has in Gazebo, which merges a URDF's links across fixed joints.
    pub fn merged_link(&self, link: &str) -> Option<String> {
        let Some(robot) = &self.robot else {
            return Some(link.into());
        };
        let keeps_joint = |tag: &Tag| {
            let names = ["preserveFixedJoint", "disableFixedJointLumping"];
            names.iter().any(|name| tag.child(name).is_some())
        };
        if robot.incomplete.is_some() || robot.gazebo.iter().any(keeps_joint) {
            return None;
        }

        // The bound ends a loop of joints.
        let mut link = link;
        for _ in 0..=robot.joints.len() {
            let joint = robot.joints.iter().find(|joint| joint.child.name == link);
            match joint {
                Some(joint) if joint.kind == JointKind::Fixed && joint.parent.name != "world" => {
                    link = &joint.parent.name;
                }
                _ => return Some(link.into()),
            }
        }
        None
    }
}
