//! The transforms that are published on one `/tf` topic, and the nodes that use them.

use super::{Frame, FrameUse, Pose, RecordedTransform, TF_TOPIC};
use crate::robot::{Joint, Robot};
use crate::source::Span;
use std::collections::BTreeSet;

/// What a listener on one topic hears. It need not be connected, or free of faults.
#[derive(Debug)]
pub struct Tree<'g> {
    pub domain: u32,
    /// That of the moving transforms. The static ones are on this name plus `_static`.
    pub topic: String,
    pub transforms: Vec<Transform<'g>>,
    /// What is published with frames that are not known.
    pub unknown: Vec<UnknownTransform>,
    /// Every broadcast, lookup and mention, other than the joints of a URDF.
    pub uses: Vec<NodeUse>,
    pub robots: Vec<PlacedRobot<'g>>,
}

#[derive(Clone, Debug)]
pub struct Transform<'g> {
    pub parent: Frame,
    pub child: Frame,
    pub is_static: bool,
    /// Its publisher. `None` in a bag, and in a URDF that no node has.
    pub node: Option<usize>,
    pub certainty: Certainty,
    pub basis: Basis<'g>,
    /// Where the child is in its parent, for a static transform that tells.
    pub pose: Option<Pose>,
    pub span: Span,
}

/// How surely a transform is published. Sorts with the surest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Certain,
    /// The configuration asks for it, and only what happens at run time can keep it back.
    Likely,
    Possible,
}

/// What tells of a transform.
#[derive(Clone, Debug)]
pub enum Basis<'g> {
    /// A model, source code, the catalogue or a command line.
    Declaration,
    Joint {
        joint: &'g Joint,
        /// Set for a moving joint that a node publishes.
        states: Option<JointStates>,
    },
    Recording(&'g RecordedTransform),
}

/// The topic from which `robot_state_publisher` takes the positions of moving joints.
#[derive(Clone, Debug, PartialEq)]
pub struct JointStates {
    pub topic: String,
    /// A node of the system is known to publish it.
    pub is_published: bool,
}

#[derive(Clone, Debug)]
pub struct UnknownTransform {
    pub node: Option<usize>,
    /// Set where only the parent is not known.
    pub child: Option<String>,
    pub is_static: bool,
}

/// A use by one instance. A frame that a parameter gives is located at that instance's value.
#[derive(Clone, Debug)]
pub struct NodeUse {
    pub node: usize,
    pub usage: FrameUse,
    /// The node listens to a `/tf_static` that does not go with its `/tf`, or to one that is not known.
    pub hears_other_trees: bool,
}

/// A robot description whose links are frames of a tree.
#[derive(Clone, Debug)]
pub struct PlacedRobot<'g> {
    pub robot: &'g Robot,
    /// What `frame_prefix` puts before the name of each link.
    pub prefix: String,
    pub node: Option<usize>,
}

impl Tree<'_> {
    pub(super) fn new(domain: u32, topic: String) -> Self {
        Tree {
            domain,
            topic,
            transforms: Vec::new(),
            unknown: Vec::new(),
            uses: Vec::new(),
            robots: Vec::new(),
        }
    }

    /// Whether it is the tree that a node gets without remapping.
    pub fn is_default(&self) -> bool {
        self.domain == 0 && self.topic == TF_TOPIC
    }

    /// `/tf`, or `/robot_1/tf in domain 2`.
    pub fn name(&self) -> String {
        match self.domain {
            0 => self.topic.clone(),
            domain => format!("{} in domain {domain}", self.topic),
        }
    }

    /// The frames of its transforms, sorted.
    pub fn frames(&self) -> BTreeSet<&str> {
        self.transforms.iter().flat_map(Transform::frames).collect()
    }
}

impl<'g> Transform<'g> {
    /// The parent and the child.
    pub fn frames(&self) -> [&str; 2] {
        [self.parent.id(), self.child.id()]
    }

    pub fn joint(&self) -> Option<&'g Joint> {
        match self.basis {
            Basis::Joint { joint, .. } => Some(joint),
            _ => None,
        }
    }

    pub fn recorded(&self) -> Option<&'g RecordedTransform> {
        match self.basis {
            Basis::Recording(recorded) => Some(recorded),
            _ => None,
        }
    }

    pub fn joint_states(&self) -> Option<&JointStates> {
        match &self.basis {
            Basis::Joint { states, .. } => states.as_ref(),
            _ => None,
        }
    }

    /// The topic that it needs, where no node is known to publish that.
    pub fn missing_input(&self) -> Option<&str> {
        let states = self.joint_states()?;
        (!states.is_published).then_some(&states.topic)
    }
}
