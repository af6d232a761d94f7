//! What a node does with the frames of TF.

use crate::source::Span;

/// The name of a frame, and the location that decides it.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub name: String,
    pub span: Span,
    /// The parameter that gives the name. The span is then that of its value.
    pub parameter: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
