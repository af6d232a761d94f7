//! Joins all that a graph says of transforms into trees.

use super::completeness::may_have_unseen_publishers;
use super::programs::{StaticTransform, is_robot_state_publisher, static_transform_of};
use super::switches::is_switched_on;
use super::topics::{topic_of, tree_topic};
use super::uses::{conditional_certainty, is_modelled_broadcaster, uses_of};
use super::{
    Basis, Certainty, Frame, FrameUse, FrameUseKind, JointStates, NodeUse, PlacedRobot, Pose,
    TF_TOPIC, Transform, Tree, UnknownTransform, is_static_topic, is_transform_topic,
};
use crate::graph::{Graph, Node};
use crate::node_type::{Purpose, Role};
use crate::origin::Origin;
use crate::recording::Recording;
use crate::robot::{Joint, JointKind, Named, Robot};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

/// The trees of one system.
#[derive(Debug)]
pub struct Forest<'g> {
    /// Sorted by domain and topic.
    pub trees: Vec<Tree<'g>>,
    /// Something that is not fully known may publish on any of them.
    pub is_partial: bool,
}

impl<'g> Forest<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut builder = Builder {
            graph,
            trees: BTreeMap::new(),
            is_partial: may_have_unseen_publishers(graph),
            published_topics: OnceCell::new(),
        };

        for (index, node) in graph.nodes.iter().enumerate() {
            if !node.is_recorded() {
                builder.add_node(index);
            }
        }

        // These two only fill in what no node publishes.
        for robot in &graph.robots {
            builder.add_lone_robot(robot);
        }

        // A bag does not store the domain, so its transforms join the first tree on their topic.
        let addresses = builder.trees.keys().rev();
        let domains = addresses
            .map(|address| (address.topic.clone(), address.domain))
            .collect();
        for recording in &graph.recordings {
            builder.add_recording(recording, &domains);
        }

        Forest {
            trees: builder.trees.into_values().collect(),
            is_partial: builder.is_partial,
        }
    }
}

/// A topic in a domain.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Address {
    domain: u32,
    topic: String,
}

struct Builder<'g> {
    graph: &'g Graph,
    trees: BTreeMap<Address, Tree<'g>>,
    is_partial: bool,
    published_topics: OnceCell<FxHashSet<Address>>,
}

impl<'g> Builder<'g> {
    fn tree(&mut self, domain: u32, topic: &str) -> &mut Tree<'g> {
        let topic = tree_topic(topic).to_string();
        let entry = self.trees.entry(Address { domain, topic });
        entry.or_insert_with_key(|key| Tree::new(domain, key.topic.clone()))
    }

    fn add_node(&mut self, index: usize) {
        let node = &self.graph.nodes[index];
        let uses = uses_of(node);

        // A model may say itself what one of these two programs publishes.
        if !is_modelled_broadcaster(node) {
            if is_robot_state_publisher(node) {
                return self.add_robot_state_publisher(index);
            }
            if let Some(transform) = static_transform_of(node) {
                return self.add_static_publisher(index, transform);
            }
        }

        self.add_unexplained_publishers(index, &uses);

        let conditional = conditional_certainty(node, &uses);
        for usage in uses {
            if !usage.is_broadcast() {
                self.add_need(index, usage);
            } else if usage.certain {
                self.add_broadcast(index, usage, Certainty::Certain, None);
            } else if let Some(certainty) = conditional {
                self.add_broadcast(index, usage, certainty, None);
            }
        }
    }

    fn add_static_publisher(&mut self, index: usize, transform: StaticTransform) {
        let usage = FrameUse {
            kind: FrameUseKind::Broadcast { is_static: true },
            parent: transform.parent,
            child: transform.child,
            certain: true,
            span: self.graph.nodes[index].span,
        };
        self.add_broadcast(index, usage, Certainty::Certain, transform.pose);
    }

    /// A publisher on `/tf` of which no broadcast is known may send any transform.
    fn add_unexplained_publishers(&mut self, index: usize, uses: &[FrameUse]) {
        let node = &self.graph.nodes[index];

        for (port, endpoint) in node.definition.ports.iter().zip(&node.endpoints) {
            let is_plain_publisher = port.role == Role::Publisher && port.purpose == Purpose::Data;
            let Some(topic) = endpoint.name().filter(|_| is_plain_publisher) else {
                continue;
            };

            let is_static = is_static_topic(topic);
            let explains = |usage: &FrameUse| {
                port.origin != Origin::Model && usage.kind == FrameUseKind::Broadcast { is_static }
            };
            if !is_transform_topic(topic) || uses.iter().any(explains) {
                continue;
            }

            // Many nodes make their publisher even where they are told not to use it.
            if is_static || is_switched_on(node) != Some(false) {
                self.add_unknown(index, topic, is_static);
            }
        }
    }

    fn add_unknown(&mut self, index: usize, topic: &str, is_static: bool) {
        let tree = self.tree(self.graph.nodes[index].domain_id(), topic);
        tree.unknown.push(UnknownTransform {
            node: Some(index),
            child: None,
            is_static,
        });
    }

    /// The tree that a node publishes on. Where that is not known, it is the usual one, and nothing is sure.
    fn destination(&mut self, index: usize, is_static: bool) -> (&mut Tree<'g>, Certainty) {
        let node = &self.graph.nodes[index];
        let topic = topic_of(node, Role::Publisher, is_static);
        self.is_partial |= topic.is_none();

        let certainty = topic.map_or(Certainty::Possible, |_| Certainty::Certain);
        let tree = self.tree(node.domain_id(), topic.unwrap_or(TF_TOPIC));
        (tree, certainty)
    }

    fn add_broadcast(
        &mut self,
        index: usize,
        usage: FrameUse,
        certainty: Certainty,
        pose: Option<Pose>,
    ) {
        // tf2 ignores a transform without a name.
        if usage.frames().any(|frame| frame.id().is_empty()) {
            return;
        }

        let is_static = usage.kind == FrameUseKind::Broadcast { is_static: true };
        let (tree, certainty_of_topic) = self.destination(index, is_static);
        match (usage.parent.clone(), usage.child.clone()) {
            (Some(parent), Some(child)) => tree.transforms.push(Transform {
                parent,
                child,
                is_static,
                node: Some(index),
                certainty: certainty.max(certainty_of_topic),
                basis: Basis::Declaration,
                pose,
                span: usage.span,
            }),
            (_, child) => tree.unknown.push(UnknownTransform {
                node: Some(index),
                child: child.map(|child| child.id().into()),
                is_static,
            }),
        }

        tree.uses.push(NodeUse {
            node: index,
            usage,
            hears_other_trees: false,
        });
    }

    /// Adds a lookup or a mention.
    fn add_need(&mut self, index: usize, mut usage: FrameUse) {
        // An empty parameter mostly means that a feature is off, or that a message gives the frame.
        usage.parent.take_if(|frame| frame.name.is_empty());
        usage.child.take_if(|frame| frame.name.is_empty());

        let node = &self.graph.nodes[index];
        let moving = topic_of(node, Role::Subscription, false);
        let fixed = topic_of(node, Role::Subscription, true).map(tree_topic);

        let tree = self.tree(node.domain_id(), moving.unwrap_or(TF_TOPIC));
        tree.uses.push(NodeUse {
            node: index,
            usage,
            hears_other_trees: moving.is_none() || moving != fixed,
        });
    }

    fn add_robot_state_publisher(&mut self, index: usize) {
        let node = &self.graph.nodes[index];
        let (Some(robot), Some(prefix)) = (&node.robot, frame_prefix(node)) else {
            for is_static in [false, true] {
                let topic = topic_of(node, Role::Publisher, is_static);
                self.add_unknown(index, topic.unwrap_or(TF_TOPIC), is_static);
            }
            return;
        };

        let states = self.joint_states_of(node);
        for joint in &robot.joints {
            // KDL has neither floating nor planar joints. The first are left out, and the second become fixed.
            let is_static = match joint.kind {
                JointKind::Floating => continue,
                JointKind::Fixed | JointKind::Planar => true,
                JointKind::Revolute | JointKind::Continuous | JointKind::Prismatic => false,
            };
            let states = (!is_static).then(|| states.clone());
            let has_input = states.as_ref().is_none_or(|states| states.is_published);
            let certainty = if has_input {
                Certainty::Certain
            } else {
                Certainty::Likely
            };

            let (tree, certainty_of_topic) = self.destination(index, is_static);
            tree.transforms.push(Transform {
                node: Some(index),
                certainty: certainty.max(certainty_of_topic),
                basis: Basis::Joint { joint, states },
                ..transform_of(joint, prefix, is_static)
            });
        }

        let (tree, _) = self.destination(index, false);
        tree.robots.push(PlacedRobot {
            robot,
            prefix: prefix.into(),
            node: Some(index),
        });
    }

    fn joint_states_of(&self, node: &Node) -> JointStates {
        let expanded = node.name.as_ref().map(|name| name.expand("joint_states"));
        let expanded = expanded.and_then(Result::ok).unwrap_or_default();
        let address = Address {
            domain: node.domain_id(),
            topic: node.remapped(&expanded).into(),
        };

        let published = self
            .published_topics
            .get_or_init(|| published_topics(self.graph));
        JointStates {
            is_published: published.contains(&address),
            topic: address.topic,
        }
    }

    /// Adds each joint of a description that no node has, whatever its kind.
    fn add_lone_robot(&mut self, robot: &'g Robot) {
        let joints = robot.joints.iter();
        let transforms =
            joints.map(|joint| transform_of(joint, "", joint.kind == JointKind::Fixed));

        let tree = self.tree(0, TF_TOPIC);
        fill_in(tree, transforms);
        tree.robots.push(PlacedRobot {
            robot,
            prefix: String::new(),
            node: None,
        });
    }

    fn add_recording(&mut self, recording: &'g Recording, domains: &FxHashMap<String, u32>) {
        let domain_of = |topic: &str| domains.get(tree_topic(topic)).copied().unwrap_or(0);

        for recorded in recording.transforms.chunk_by(|a, b| a.topic == b.topic) {
            let transforms = recorded.iter().map(|recorded| Transform {
                parent: Frame::new(&recorded.parent, recording.span),
                child: Frame::new(&recorded.child, recording.span),
                is_static: is_static_topic(&recorded.topic),
                node: None,
                certainty: Certainty::Certain,
                basis: Basis::Recording(recorded),
                pose: None,
                span: recording.span,
            });

            let topic = &recorded[0].topic;
            fill_in(self.tree(domain_of(topic), topic), transforms);
        }

        let names = recording.topics.iter().map(|topic| topic.name.as_str());
        let names: BTreeSet<&str> = names.filter(|name| is_transform_topic(name)).collect();
        for &name in &names {
            // A bag with only one of the two topics shows only a part of the tree.
            let moving = tree_topic(name);
            let has_both =
                names.contains(moving) && names.contains(format!("{moving}_static").as_str());
            if recording.lacks_transforms || !has_both {
                self.tree(domain_of(name), name)
                    .unknown
                    .push(UnknownTransform {
                        node: None,
                        child: None,
                        is_static: !is_static_topic(name),
                    });
            }
        }
    }
}

/// Adds those of the transforms that no other source has given the tree.
fn fill_in<'g>(tree: &mut Tree<'g>, transforms: impl Iterator<Item = Transform<'g>>) {
    let mut new: Vec<Transform> = transforms.collect();

    // One bag may have a transform both as static and as moving.
    let bag = new.first().map(|transform| transform.span);
    let of_others = tree
        .transforms
        .iter()
        .filter(|known| known.recorded().is_none() || Some(known.span) != bag);
    let known: FxHashSet<[&str; 2]> = of_others.map(Transform::frames).collect();

    new.retain(|transform| !known.contains(&transform.frames()));
    tree.transforms.append(&mut new);
}

fn transform_of<'g>(joint: &'g Joint, prefix: &str, is_static: bool) -> Transform<'g> {
    let frame = |link: &Named| Frame::new(format!("{prefix}{}", link.name), link.span);
    let origin = joint.origin.filter(|_| is_static);

    Transform {
        parent: frame(&joint.parent),
        child: frame(&joint.child),
        is_static,
        node: None,
        certainty: Certainty::Certain,
        basis: Basis::Joint {
            joint,
            states: None,
        },
        pose: origin.map(|origin| Pose::from_angles(origin.xyz, origin.rpy)),
        span: joint.span,
    }
}

/// `None` where it is not known.
fn frame_prefix(node: &Node) -> Option<&str> {
    match node.assignment("frame_prefix") {
        Some(given) => given.value.text(),
        None => (!node.unknown_values.may_set("frame_prefix")).then_some(""),
    }
}

fn published_topics(graph: &Graph) -> FxHashSet<Address> {
    let publishers = graph
        .endpoints()
        .filter(|&id| graph.port(id).role == Role::Publisher);
    publishers
        .filter_map(|id| {
            Some(Address {
                domain: graph.nodes[id.node].domain_id(),
                topic: graph.endpoint(id).name.clone()?,
            })
        })
        .collect()
}
