//! Adds to a node whose source is understood only in part what the catalogue says of it.
//!
//! The source may be of another version, or a fork. So only what cannot make a false error is taken: endpoints
//! and frames as uncertain, and parameters without their types and limits. A transform that both
//! have is as certain as the catalogue makes it.

use roswright_model::frames::{Frame, FrameUse, FrameUseKind};
use roswright_model::graph::Node;
use roswright_model::node_type::{NodeType, Port, PortName, Role};
use roswright_model::origin::Origin;
use roswright_model::parameter::Parameter;
use roswright_source::GivenValues;
use std::sync::Arc;

pub fn has_gaps(node: &NodeType) -> bool {
    node.is_partial() || node.frame_uses.iter().any(is_open)
}

/// Source code often tests a flag, or builds the name of a frame, in a callback whose state is not known.
fn is_open(used: &FrameUse) -> bool {
    let lacks_parent = used.parent.is_none() && used.kind != FrameUseKind::Mention;
    !used.certain || used.child.is_none() || lacks_parent
}

pub fn fill_gaps(node: &mut NodeType, catalogued: &NodeType, given: &GivenValues) {
    let size = |node: &NodeType| node.ports.len() + node.parameters.len() + node.frame_uses.len();
    let size_before = size(node);

    settle_frames(node, catalogued);
    if node.unknown_endpoints.is_some() {
        add_endpoints(node, catalogued, given);
    }
    if node.unknown_parameters.is_some() {
        add_parameter_names(node, catalogued);
    }

    if size(node) > size_before {
        node.assumed_distros = catalogued.assumed_distros.clone();
    }
}

/// Adds each transform of the catalogue that the source has too, but with less certainty.
fn settle_frames(node: &mut NodeType, catalogued: &NodeType) {
    let may_be = |read: &Option<Frame>, other: &Option<Frame>| match (read, other) {
        (Some(read), Some(other)) => read.name == other.name,
        (read, _) => read.is_none(),
    };
    let is_in_source = |other: &&FrameUse| {
        let mut open = node.frame_uses.iter().filter(|read| is_open(read));
        open.any(|read| {
            read.kind == other.kind
                && may_be(&read.parent, &other.parent)
                && may_be(&read.child, &other.child)
        })
    };

    let settled = catalogued.frame_uses.iter().filter(|used| !is_open(used));
    let mut settled: Vec<FrameUse> = settled.filter(is_in_source).cloned().collect();
    node.frame_uses.append(&mut settled);
}

fn add_endpoints(node: &mut NodeType, catalogued: &NodeType, given: &GivenValues) {
    let known = written_names(node, given);
    let is_known = |role: Role, name: &String| {
        let mut ports = node.ports.iter().zip(&known);
        node.dormant_names.contains(name)
            || ports.any(|(port, known)| port.role == role && known.as_ref() == Some(name))
    };

    let mut added = Vec::new();
    for (port, name) in catalogued
        .ports
        .iter()
        .zip(written_names(catalogued, given))
    {
        if let Some(name) = name.filter(|name| !is_known(port.role, name)) {
            added.push(Port {
                name: PortName::Fixed(name),
                certain: false,
                ..port.clone()
            });
        }
    }
    node.ports.append(&mut added);

    if node.frame_uses.is_empty() {
        node.frame_uses = catalogued.frame_uses.clone();
        for frame_use in &mut node.frame_uses {
            frame_use.certain = false;
        }
    }
}

/// The name of each port before remapping.
fn written_names(definition: &NodeType, given: &GivenValues) -> Vec<Option<String>> {
    let node = Node {
        assignments: given.assignments.clone(),
        unknown_values: given.unknown.clone(),
        ..Node::new(None, definition.span, Arc::new(definition.clone()))
    };
    let name_of = |port| Some(node.written_name(port)?.text.into_owned());
    definition.ports.iter().map(name_of).collect()
}

/// With their names, a typo of one is found.
fn add_parameter_names(node: &mut NodeType, catalogued: &NodeType) {
    for parameter in &catalogued.parameters {
        let name = &parameter.name;
        let is_known = node.parameters.iter().any(|known| known.covers(name));
        if !is_known && !parameter.is_open_prefix() {
            node.parameters.push(Parameter {
                origin: Origin::Catalogue,
                ..Parameter::new(name.clone(), parameter.span, None)
            });
        }
    }
}
