//! Notes that tell the user what is not known about the launched nodes.

use crate::rules::{INCOMPLETE, UNDESCRIBED};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::words::{count, some_of};

/// The note for a node whose source is read, but not fully understood.
pub fn incomplete(node: &Node) -> Option<Diagnostic> {
    // The user cannot mend a gap in the catalogue.
    if node.definition.origin != Origin::Source {
        return None;
    }

    let definition = &node.definition;
    let gap = definition
        .unknown_endpoints
        .clone()
        .or_else(|| first_unnamed_endpoint(node))?;
    let program = definition
        .executable
        .as_ref()
        .or(definition.plugin.as_ref())?;
    let message = format!("`{program}` is understood only in part: {}", gap.reason);
    Some(INCOMPLETE.at(gap.span, message))
}

fn first_unnamed_endpoint(node: &Node) -> Option<Incomplete> {
    let index = node
        .endpoints
        .iter()
        .position(|endpoint| endpoint.name.is_none())?;
    let span = node.definition.ports[index].span;
    Some(Incomplete::new(
        span,
        "the name of this endpoint is not known",
    ))
}

/// The notes for the nodes whose source is not read. A large launch has dozens, so they share two notes.
pub fn undescribed(nodes: &[Node]) -> Vec<Diagnostic> {
    let without_source = nodes.iter().filter(|node| !node.is_from_source());
    let without_endpoints: Vec<&Node> = without_source
        .clone()
        .filter(|node| node.definition.unknown_endpoints.is_some() && node.endpoints.is_empty())
        .collect();
    let without_name: Vec<&Node> = without_source.filter(|node| node.is_name_assumed).collect();

    let mut notes = Vec::new();
    if let Some(note) = note_on(&without_endpoints, "the endpoints") {
        let help = "add their source with `--path`, or NoDL files or `external node` declarations, to have topics and remaps checked";
        notes.push(note.help(help));
    }
    if let Some(note) = note_on(&without_name, "the name") {
        notes.push(note.help("each is shown under the name of its program; give it a `name`"));
    }
    notes
}

fn note_on(nodes: &[&Node], missing: &str) -> Option<Diagnostic> {
    let first = nodes.first()?;
    let message = format!(
        "nothing gives {missing} of {}: {}",
        count(nodes.len(), "node"),
        some_of(nodes.iter())
    );
    Some(UNDESCRIBED.at(first.span, message))
}
