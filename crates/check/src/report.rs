//! Collects what the rules find, so that one cause gives one diagnostic.

use crate::Allowances;
use roswright_model::diagnostic::{Diagnostic, Rule};
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use roswright_model::words::some_of;
use rustc_hash::FxHashMap;

/// Faults that point at the same places have one cause. A bag has no places, so there the message counts.
type Cause = (&'static str, Vec<Span>, String);

pub struct Report<'a> {
    graph: &'a Graph,
    allowances: &'a Allowances,
    /// Each with the names of the further topics or nodes that have its fault.
    found: Vec<(Diagnostic, Vec<&'a str>)>,
    by_cause: FxHashMap<Cause, usize>,
}

impl<'a> Report<'a> {
    pub fn new(graph: &'a Graph, allowances: &'a Allowances) -> Self {
        Report {
            graph,
            allowances,
            found: Vec::new(),
            by_cause: FxHashMap::default(),
        }
    }

    pub fn allows(&self, rule: &Rule, node: usize) -> bool {
        self.allowances.cover_node(rule, self.graph, node)
    }

    pub fn add(&mut self, mut diagnostic: Diagnostic) {
        if self.allowances.cover_diagnostic(&diagnostic)
            || diagnostic
                .affected_nodes()
                .any(|node| self.allows(diagnostic.rule, node))
        {
            return;
        }
        diagnostic.severity = diagnostic
            .severity
            .max(crate::loudness::ceiling(self.graph, &diagnostic));

        let places: Vec<Span> = diagnostic.labels.iter().map(|label| label.span).collect();
        let has_places = places.iter().all(|span| *span != Span::whole(span.file));
        let cause = (
            diagnostic.rule.name,
            places,
            if has_places {
                String::new()
            } else {
                diagnostic.message.clone()
            },
        );
        let index = *self.by_cause.entry(cause).or_insert(self.found.len());
        let subject = subject(self.graph, &diagnostic);
        match self.found.get_mut(index) {
            None => self.found.push((diagnostic, Vec::new())),
            Some((first, others)) => {
                others.extend(subject);
                first.severity = first.severity.min(diagnostic.severity);
                first.nodes.append(&mut diagnostic.nodes);
                first.endpoints.append(&mut diagnostic.endpoints);
            }
        }
    }

    /// The diagnostics so far.
    pub fn found(&self) -> impl Iterator<Item = &Diagnostic> {
        self.found.iter().map(|(diagnostic, _)| diagnostic)
    }

    pub fn finish(self) -> Vec<Diagnostic> {
        let with_others = |(diagnostic, mut others): (Diagnostic, Vec<&str>)| {
            let first = subject(self.graph, &diagnostic);
            others.retain(|&other| Some(other) != first);
            others.sort_unstable();
            others.dedup();
            match others.is_empty() {
                true => diagnostic,
                false => diagnostic.note(format!(
                    "the same holds for {}",
                    some_of(others.iter().map(|name| format!("`{name}`")))
                )),
            }
        };
        self.found.into_iter().map(with_others).collect()
    }
}

fn subject<'g>(graph: &'g Graph, diagnostic: &Diagnostic) -> Option<&'g str> {
    match diagnostic.endpoints.first() {
        Some(&id) => graph.endpoint(id).name(),
        None => graph.nodes[*diagnostic.nodes.first()?].full_name(),
    }
}
