//! Builds the node types of programs and plugins whose endpoints are written in a simulation's files.

use roswright_model::frames::{Frame, FrameUse, FrameUseKind};
use roswright_model::node_type::{Language, NodeType, Port, PortName, Role};
use roswright_model::origin::Origin;
use roswright_model::qos::{Profile, Qos};
use roswright_model::robot::Named;
use roswright_model::source::Span;
use std::sync::Arc;

pub fn catalogue_type(name: &str, span: Span) -> NodeType {
    NodeType {
        origin: Origin::Catalogue,
        language: Language::Cpp,
        ..NodeType::new(name, span, true)
    }
}

pub fn add_port<'d>(
    definition: &'d mut NodeType,
    role: Role,
    name: &Named,
    type_name: &str,
    qos: Qos,
) -> &'d mut Port {
    // The number makes the id unique, and keeps it from being a keyword.
    let index = definition.ports.len();
    let stem = name
        .name
        .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let stem = stem.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic());
    let stem = if stem.is_empty() { "port" } else { stem };
    let id = format!("{}_{index}", stem.to_lowercase());

    let profile = Arc::new(Profile::new(None, qos));
    definition.ports.push(Port {
        origin: Origin::Catalogue,
        name: PortName::Fixed(name.name.clone()),
        ..Port::new(&id, name.span, role, type_name.into(), profile)
    });
    &mut definition.ports[index]
}

/// A transform whose frames are `None` where they are not known.
#[derive(Clone, Debug, Default)]
pub struct Transform {
    pub parent: Option<Named>,
    pub child: Option<Named>,
}

impl Transform {
    pub fn broadcast(self, is_static: bool, span: Span) -> FrameUse {
        FrameUse {
            kind: FrameUseKind::Broadcast { is_static },
            parent: self.parent.map(frame),
            child: self.child.map(frame),
            certain: true,
            span,
        }
    }
}

/// The use of a frame in the headers of messages.
pub fn mention(name: Named) -> FrameUse {
    FrameUse {
        kind: FrameUseKind::Mention,
        parent: None,
        span: name.span,
        child: Some(frame(name)),
        certain: true,
    }
}

fn frame(Named { name, span }: Named) -> Frame {
    Frame {
        name: name.trim_start_matches('/').into(),
        span,
        parameter: None,
    }
}
