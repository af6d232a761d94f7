//! What a finding must add where it rests on the catalogue.

use roswright_model::diagnostic::{Diagnostic, Label};
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::source::{Sources, Span};
use roswright_model::words::some_of;
use std::collections::BTreeSet;

/// The user's version of a program may differ from the one that the catalogue describes.
pub fn name_assumed_release(diagnostic: Diagnostic, graph: &Graph) -> Diagnostic {
    let mut packages = BTreeSet::new();
    let mut distros: BTreeSet<Distro> = BTreeSet::new();
    for index in diagnostic.affected_nodes() {
        let definition = &graph.nodes[index].definition;
        if !definition.assumed_distros.is_empty() {
            packages.extend(&definition.package);
            distros.extend(&definition.assumed_distros);
        }
    }
    if packages.is_empty() {
        return diagnostic;
    }

    let packages = some_of(packages.iter().map(|name| format!("`{name}`")));
    let distros = some_of(distros.into_iter().map(Distro::title));
    diagnostic.note(format!("this assumes {packages} as released in {distros}"))
}

/// The user cannot edit the catalogue, so the finding moves to where their own files decide it.
pub fn point_at_users_file(
    mut diagnostic: Diagnostic,
    graph: &Graph,
    sources: &Sources,
) -> Diagnostic {
    let is_users = |span: Span| !sources.is_built_in(span.file);
    if is_users(diagnostic.span()) {
        return diagnostic;
    }

    // A value or a remap of the node is nearer to the cause than its start is.
    let is_setting = |span: Span| {
        diagnostic.affected_nodes().any(|index| {
            let node = &graph.nodes[index];
            node.assignments.iter().any(|given| given.span == span)
                || node.remaps.iter().any(|remap| remap.span == span)
        })
    };
    let setting = diagnostic
        .labels
        .iter()
        .position(|label| is_users(label.span) && is_setting(label.span));
    if let Some(position) = setting {
        diagnostic.labels[..=position].rotate_right(1);
        return diagnostic;
    }

    let started = diagnostic
        .affected_nodes()
        .map(|index| &graph.nodes[index])
        .find(|node| is_users(node.span));
    if let Some(node) = started {
        let label = Label {
            span: node.span,
            text: format!("{node} is started here"),
        };
        diagnostic.labels.retain(|other| other.span != node.span);
        diagnostic.labels.insert(0, label);
    }
    diagnostic
}
