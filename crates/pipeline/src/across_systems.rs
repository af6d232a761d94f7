//! Corrections that need the findings of all systems, because a rule sees only one.

use crate::other_arguments::last_quoted_word;
use roswright_check::Analysis;
use roswright_import::{Loaded, NOT_LOADED};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use std::collections::HashSet;

/// What tells two findings of one rule at one location apart.
#[derive(PartialEq, Eq, Hash)]
enum Cause {
    Message(String),
    /// Each launch file may name the nodes differently, so the message cannot be compared.
    InNodes {
        /// The location of the other endpoint, for a fault between two.
        partner: Option<Span>,
        missing_parameter: Option<String>,
    },
}

impl Cause {
    fn of(diagnostic: &Diagnostic, loaded: &Loaded) -> Cause {
        let rule = diagnostic.rule.name;
        let names_nodes = diagnostic.affected_nodes().next().is_some() || rule == "qos-override";
        if loaded.workspace.is_none() || !names_nodes {
            return Cause::Message(diagnostic.message.clone());
        }

        let second_location = diagnostic.labels.get(1).map(|label| label.span);
        Cause::InNodes {
            partner: second_location.filter(|_| diagnostic.endpoints.len() > 1),
            missing_parameter: last_quoted_word(diagnostic)
                .filter(|_| rule == "parameter-missing")
                .map(String::from),
        }
    }
}

/// Systems that share a subsystem or a program share its faults. Keeps the most severe of each.
pub fn merge_repeats(diagnostics: &mut Vec<Diagnostic>, loaded: &Loaded) {
    diagnostics.sort_by_key(|diagnostic| diagnostic.severity);

    // A controller that one launch file only declares, another may load. That one says more.
    let is_of_unloaded = |diagnostic: &Diagnostic| {
        let note = diagnostic.notes.last();
        note.is_some_and(|note| note.starts_with(NOT_LOADED))
    };
    let reported: HashSet<Span> = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.severity != Severity::Note && !is_of_unloaded(diagnostic))
        .map(Diagnostic::span)
        .collect();
    diagnostics
        .retain(|diagnostic| !is_of_unloaded(diagnostic) || !reported.contains(&diagnostic.span()));

    let mut seen = HashSet::new();
    let mut uninstalled = HashSet::new();
    let mut seen_places = HashSet::new();
    diagnostics.retain(|diagnostic| {
        let cause = Cause::of(diagnostic, loaded);
        let has_new_cause = seen.insert((diagnostic.rule.name, diagnostic.span(), cause));

        // A finding on one endpoint counts as one between two where its node is started twice.
        let places: Vec<Span> = diagnostic.labels.iter().map(|label| label.span).collect();
        let is_on_endpoints = loaded.workspace.is_some() && !diagnostic.endpoints.is_empty();
        let has_new_places = !is_on_endpoints || seen_places.insert((diagnostic.rule.name, places));

        // One line of a build file installs the file for all that use it.
        let is_new_file = diagnostic.rule.name != "file-not-installed"
            || uninstalled.insert(diagnostic.message.clone());
        has_new_cause && has_new_places && is_new_file
    });
}

/// Makes a note of a missing publisher or server, if another launch file provides it under the same
/// name. The name is then no mistake.
pub fn demote_if_connected_elsewhere(diagnostics: &mut [Diagnostic], analyses: &[Analysis]) {
    for diagnostic in diagnostics {
        let lacks_provider = diagnostic.severity == Severity::Warning
            && matches!(diagnostic.rule.name, "no-publisher" | "no-server");
        let is_connected = |analysis| is_connected_in(analysis, diagnostic);

        if lacks_provider && analyses.iter().any(is_connected) {
            diagnostic.severity = Severity::Note;
        }
    }
}

/// Whether the subscription or client that `diagnostic` points at has a provider in this system.
fn is_connected_in(analysis: &Analysis, diagnostic: &Diagnostic) -> bool {
    let graph = analysis.graph;
    if graph.launch_file.is_none() && !graph.is_lone_program {
        return false;
    }

    let is_reported_user = |&user: &_| graph.port(user).span == diagnostic.span();
    analysis.channels.checked().any(|channel| {
        !channel.providers.is_empty()
            && channel.users.iter().any(is_reported_user)
            && diagnostic.message.contains(&format!("`{}`", channel.name))
    })
}

/// An included file may start a node rightly for one launch file, and wrongly for another.
pub fn name_launch_file(diagnostic: Diagnostic, graph: &Graph, loaded: &Loaded) -> Diagnostic {
    let Some(launch_file) = &graph.launch_file else {
        return diagnostic;
    };

    let span = diagnostic.span();
    let is_at_start = diagnostic
        .affected_nodes()
        .any(|node| graph.nodes[node].span == span);
    let is_included = loaded.sources.path(span.file) != launch_file;
    if !is_at_start || !is_included || loaded.model.systems.len() == 1 {
        return diagnostic;
    }
    diagnostic.note(format!(
        "this is so when `{}` is launched",
        launch_file.display()
    ))
}
