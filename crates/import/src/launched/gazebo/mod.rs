//! What Gazebo and its bridges add to a system.
//!
//! `scene` finds the plugins and sensors that launch loads. In Gazebo Classic those are ROS nodes, which
//! `classic` adds. In today's Gazebo they have `topics` of its own transport: `bridge` gives the bridges their
//! endpoints, and `mismatch` compares the two sides.

mod bridge;
mod classic;
mod mismatch;
mod ports;
mod scene;
mod spawner;
mod topics;

use super::{Merger, overrides};
use crate::descriptions::Descriptions;
use bridge::{BridgeKind, BridgedTopic};
use ports::{Transform, add_port, mention};
use roswright_launch::LaunchedNode;
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::frames::FrameUse;
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::node_type::{NodeType, Role};
use roswright_model::origin::Origin;
use roswright_model::qos::Qos;
use scene::Field;
use spawner::Spawner;
use topics::{GazeboTopic, GazeboTopics};

pub static RULES: &[&Rule] = &[&MISMATCH];

static MISMATCH: Rule = Rule {
    name: "bridge-mismatch",
    severity: Severity::Warning,
    summary: "An entry of a Gazebo bridge passes nothing",
    explanation: "\
`ros_gz_bridge` runs on in silence, or with one line in its log, where:

- it cannot convert between the two types of an entry;
- a plugin or a sensor has the topic with another type, or in the other direction;
- nothing in Gazebo has the topic, and a plugin or a sensor has one like it that no entry passes;
- it ignores a key, or a whole `config_file` because its command line has topics too.

Gazebo's topics come from the world that launch loads, and from the URDF or SDF models that it spawns.",
};

impl<'a> Merger<'a> {
    pub(super) fn add_simulation(&mut self, descriptions: &mut Descriptions) {
        let nodes = &self.graph.nodes[self.first_node..];
        let scene = scene::read(self.launched, nodes, descriptions, &mut self.findings);
        let topics = topics::of_scene(&scene);

        let mut bridged = Vec::new();
        for index in self.first_node..self.graph.nodes.len() {
            bridged.extend(
                self.complete_bridge(index, &topics, descriptions)
                    .unwrap_or_default(),
            );
            self.complete_spawner(index, descriptions);
        }
        self.findings
            .extend(mismatch::check(&bridged, &topics, &scene));

        self.add_classic_nodes(&scene, descriptions);
    }

    /// Gives a bridge its endpoints, and returns its topics. `None` for any other node.
    fn complete_bridge(
        &mut self,
        index: usize,
        topics: &GazeboTopics,
        descriptions: &mut Descriptions,
    ) -> Option<Vec<BridgedTopic>> {
        let started = self.started_as(index)?;
        let kind = BridgeKind::of(started).filter(|_| started.is_launched)?;
        if descriptions.declared_in_model(started).is_some() {
            return None;
        }

        let node = &self.graph.nodes[index];
        let mut entries = bridge::read_entries(kind, started, node, self.launched, descriptions);
        self.findings.append(&mut entries.findings);

        let mut definition = bridge::definition(kind, &node.definition, &entries);
        for entry in entries
            .topics
            .iter()
            .filter(|entry| entry.direction.reaches_ros())
        {
            definition
                .frame_uses
                .extend(frame_uses(entry, node, topics));
        }

        self.redefine(index, started, definition, descriptions);
        Some(entries.topics)
    }

    /// Checks a spawner's command line, and gives it the subscription of `-topic`.
    fn complete_spawner(&mut self, index: usize, descriptions: &mut Descriptions) -> Option<()> {
        let started = self
            .started_as(index)
            .filter(|started| started.is_launched)?;
        let spawner = Spawner::of(&self.graph.nodes[index])?;
        self.findings.extend(spawner.check());

        let mut definition = NodeType::clone(&spawner.node.definition);
        if definition.origin != Origin::Catalogue {
            return None;
        }
        match spawner.flag("topic") {
            Field::Given(topic) => {
                let qos = Qos::built_in("latched")?;
                add_port(
                    &mut definition,
                    Role::Subscription,
                    &topic,
                    "std_msgs/msg/String",
                    qos,
                );
            }
            Field::Unknown => definition.mark_partial(started.span, "its `-topic` is not known"),
            Field::Absent => return None,
        }

        self.redefine(index, started, definition, descriptions);
        Some(())
    }

    fn redefine(
        &mut self,
        index: usize,
        started: &LaunchedNode,
        definition: NodeType,
        descriptions: &mut Descriptions,
    ) {
        let mut node = self.graph.nodes[index].clone();
        node.definition = descriptions.register(definition);
        node.endpoints = self.resolve_endpoints(started, &node);

        overrides::apply(&mut node, &mut self.findings);
        self.graph.nodes[index] = node;
    }

    /// What launch has started to make a node. `None` for one that Gazebo or a controller manager makes.
    fn started_as(&self, index: usize) -> Option<&'a LaunchedNode> {
        let process = self.graph.nodes[index].process?;
        self.launched
            .nodes
            .get(process.0.checked_sub(self.first_node)?)
    }
}

/// The transforms that an entry passes to TF, or else the frame that its messages are in.
fn frame_uses(entry: &BridgedTopic, node: &Node, topics: &GazeboTopics) -> Vec<FrameUse> {
    let gazebo_name = topics::full_name(&entry.gazebo_name.name);
    let is_feeder =
        |topic: &&GazeboTopic| topic.role == Role::Publisher && topic.has_name(&gazebo_name);
    let mut feeders = topics.known.iter().filter(is_feeder);

    if entry.ros_type.name != "tf2_msgs/msg/TFMessage" {
        let is_overridden = node.given_values().contains_key("override_frame_id");
        let of_sensor = feeders.find_map(|topic| topic.frame.clone());
        let frame = entry.frame.clone().or(of_sensor.filter(|_| !is_overridden));
        return frame.map(mention).into_iter().collect();
    }

    let expanded = node
        .name
        .as_ref()
        .and_then(|name| name.expand(&entry.ros_name.name).ok());
    let expanded = expanded.unwrap_or_default();
    let remap = node.remaps.iter().find(|remap| remap.from == expanded);
    let is_static = match last_segment(remap.map_or(&expanded, |remap| &remap.to)) {
        "tf" => false,
        "tf_static" => true,
        _ => return Vec::new(),
    };

    // Without a known source, it may pass any transform.
    let mut transforms: Vec<Transform> = feeders.map(|topic| topic.transform.clone()).collect();
    if transforms.is_empty() || topics.mentioned.contains(&gazebo_name) {
        transforms.push(Transform::default());
    }
    let broadcast = |transform: Transform| transform.broadcast(is_static, entry.ros_name.span);
    transforms.into_iter().map(broadcast).collect()
}
