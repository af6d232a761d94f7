//! What one instance does with frames, from all the descriptions of its type.

use super::switches::is_switched_on;
use super::{Certainty, Frame, FrameUse, FrameUseKind};
use crate::graph::Node;
use crate::node_type::{Frames, Port, Purpose};
use crate::source::Span;
use rustc_hash::FxHashSet;

/// Each use once, and the certain ones first.
pub(super) fn uses_of(node: &Node) -> Vec<FrameUse> {
    let definition = &node.definition;
    let mut uses: Vec<FrameUse> = definition.ports.iter().filter_map(broadcast_of).collect();
    for lookup in &definition.lookups {
        uses.push(modelled(FrameUseKind::Lookup, &lookup.frames, lookup.span));
    }

    for usage in &definition.frame_uses {
        uses.push(FrameUse {
            parent: usage.parent.as_ref().map(|frame| located(frame, node)),
            child: usage.child.as_ref().map(|frame| located(frame, node)),
            ..usage.clone()
        });
    }

    uses.sort_by_key(|usage| !usage.certain);
    let mut seen = FxHashSet::default();
    uses.retain(|usage| {
        let name_of = |frame: &Option<Frame>| frame.as_ref().map(|frame| frame.name.clone());
        seen.insert((usage.kind, name_of(&usage.parent), name_of(&usage.child)))
    });
    uses
}

pub(super) fn is_modelled_broadcaster(node: &Node) -> bool {
    let mut ports = node.definition.ports.iter();
    ports.any(|port| matches!(port.purpose, Purpose::Broadcast { .. }))
}

/// How surely a node makes its conditional broadcasts. `None` where its parameters switch them off.
pub(super) fn conditional_certainty(node: &Node, uses: &[FrameUse]) -> Option<Certainty> {
    let broadcasts = || uses.iter().filter(|usage| usage.is_broadcast());
    if broadcasts().all(|usage| usage.certain) {
        return Some(Certainty::Possible);
    }

    // Several broadcasts are often alternatives, as `odom` to `base_link` and `map` to `odom` are in a filter.
    match is_switched_on(node) {
        Some(false) => None,
        Some(true) if broadcasts().count() == 1 => Some(Certainty::Likely),
        _ => Some(Certainty::Possible),
    }
}

fn broadcast_of(port: &Port) -> Option<FrameUse> {
    let Purpose::Broadcast { frames, is_static } = &port.purpose else {
        return None;
    };
    let kind = FrameUseKind::Broadcast {
        is_static: *is_static,
    };
    Some(modelled(kind, frames, port.span))
}

fn modelled(kind: FrameUseKind, frames: &Frames, span: Span) -> FrameUse {
    FrameUse {
        kind,
        parent: Some(Frame::new(&frames.parent, span)),
        child: Some(Frame::new(&frames.child, span)),
        certain: true,
        span,
    }
}

/// Instances with equal values share a definition, so its location may be that of another's value.
fn located(frame: &Frame, node: &Node) -> Frame {
    let parameter = frame.parameter.as_deref();
    let assignment = parameter.and_then(|name| node.assignment(name));

    // In a list, the frame already points at its item.
    let scalar = assignment.filter(|given| given.value.text().is_some());
    Frame {
        span: scalar.map_or(frame.span, |given| given.span),
        ..frame.clone()
    }
}
