//! The frames of TF: what each node does with them, and the trees that a system's transforms form.
//!
//! Descriptions of nodes hold [`FrameUse`]s. [`Forest::new`] joins those with robot descriptions and
//! bags into one [`Tree`] for each `/tf` topic and domain.

mod completeness;
mod forest;
mod pose;
mod programs;
mod switches;
mod topics;
mod tree;
mod uses;

pub use forest::Forest;
pub use pose::Pose;
pub use switches::{Switch, switches};
pub use topics::{TF_MESSAGE, TF_TOPIC, is_static_topic, is_transform_topic};
pub use tree::{
    Basis, Certainty, JointStates, NodeUse, PlacedRobot, Transform, Tree, UnknownTransform,
};

use crate::source::Span;

/// The name of a frame, and the location that decides it.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub name: String,
    pub span: Span,
    /// The parameter that gives the name. The span is then that of its value.
    pub parameter: Option<String>,
}

impl Frame {
    /// A name that no parameter gives.
    pub fn new(name: impl Into<String>, span: Span) -> Self {
        Frame {
            name: name.into(),
            span,
            parameter: None,
        }
    }

    /// The name as tf2 stores it. It drops one leading slash of what is published.
    pub fn id(&self) -> &str {
        self.name.strip_prefix('/').unwrap_or(&self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FrameUseKind {
    /// It publishes the transform from `parent` to `child`.
    Broadcast { is_static: bool },
    /// It needs the transform between `parent` and `child`.
    Lookup,
    /// It puts `child` into the headers of its messages, or otherwise expects that frame to exist.
    Mention,
}

/// One transform that a node publishes or needs. A frame is `None` where its name is not known.
#[derive(Clone, Debug, PartialEq)]
pub struct FrameUse {
    pub kind: FrameUseKind,
    pub parent: Option<Frame>,
    pub child: Option<Frame>,
    /// False where it depends on a condition that is not known.
    pub certain: bool,
    pub span: Span,
}

impl FrameUse {
    pub fn is_broadcast(&self) -> bool {
        matches!(self.kind, FrameUseKind::Broadcast { .. })
    }

    /// The frames whose names are known.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.parent.iter().chain(&self.child)
    }
}

/// One pair of frames in a bag. Times are those of reception, in nanoseconds.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordedTransform {
    pub topic: String,
    pub parent: String,
    pub child: String,
    pub first_time: i64,
    pub last_time: i64,
    /// How often the child had another parent between two messages that came in quick succession.
    pub interruptions: u64,
}

/// The lowercase words of a name such as `tf.send` or `publishTf`.
pub fn words_of(name: &str) -> Vec<String> {
    let snake_case = heck::ToSnakeCase::to_snake_case(name);
    snake_case.split('_').map(String::from).collect()
}
