//! Collects what the rules find, so that one cause gives one diagnostic.

use crate::allowances::Allowances;
use crate::severity_cap::max_severity;
use roswright_model::diagnostic::{Diagnostic, Rule};
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use roswright_model::words::some_of;
use rustc_hash::FxHashMap;

pub struct Report<'a> {
    graph: &'a Graph,
    allowances: &'a Allowances,
    entries: Vec<Entry<'a>>,
    entry_of_cause: FxHashMap<Cause, usize>,
}

/// Findings of one rule that point at the same locations have one cause.
#[derive(PartialEq, Eq, Hash)]
struct Cause {
    rule: &'static str,
    locations: Vec<Span>,
    /// A bag has no locations within it, so there the message counts too.
    message: Option<String>,
}

impl Cause {
    fn of(diagnostic: &Diagnostic) -> Cause {
        let locations: Vec<Span> = diagnostic.labels.iter().map(|label| label.span).collect();
        let has_whole_file = locations.iter().any(|&span| span == Span::whole(span.file));

        Cause {
            rule: diagnostic.rule.name,
            locations,
            message: has_whole_file.then(|| diagnostic.message.clone()),
        }
    }
}

/// The first finding of a cause, into which the later ones are merged.
struct Entry<'a> {
    diagnostic: Diagnostic,
    /// The topics or nodes of the later findings.
    other_subjects: Vec<&'a str>,
}

impl<'a> Entry<'a> {
    fn merge(&mut self, later: Diagnostic, graph: &'a Graph) {
        self.other_subjects.extend(subject(graph, &later));

        let first = &mut self.diagnostic;
        first.severity = first.severity.min(later.severity);
        first.nodes.extend(later.nodes);
        first.endpoints.extend(later.endpoints);
    }

    fn finish(self, graph: &Graph) -> Diagnostic {
        let first_subject = subject(graph, &self.diagnostic);
        let mut others = self.other_subjects;
        others.retain(|&other| Some(other) != first_subject);
        others.sort_unstable();
        others.dedup();

        if others.is_empty() {
            return self.diagnostic;
        }
        let names = some_of(others.iter().map(|name| format!("`{name}`")));
        self.diagnostic.note(format!("the same holds for {names}"))
    }
}

impl<'a> Report<'a> {
    pub fn new(graph: &'a Graph, allowances: &'a Allowances) -> Self {
        Report {
            graph,
            allowances,
            entries: Vec::new(),
            entry_of_cause: FxHashMap::default(),
        }
    }

    pub fn allows(&self, rule: &Rule, node: usize) -> bool {
        self.allowances.cover_node(rule, self.graph, node)
    }

    pub fn add(&mut self, mut diagnostic: Diagnostic) {
        let is_allowed = self.allowances.cover_diagnostic(&diagnostic)
            || diagnostic
                .affected_nodes()
                .any(|node| self.allows(diagnostic.rule, node));
        if is_allowed {
            return;
        }

        // `Severity` orders errors first, so `max` is the milder one.
        diagnostic.severity = diagnostic
            .severity
            .max(max_severity(self.graph, &diagnostic));

        let cause = Cause::of(&diagnostic);
        let index = *self
            .entry_of_cause
            .entry(cause)
            .or_insert(self.entries.len());
        match self.entries.get_mut(index) {
            Some(entry) => entry.merge(diagnostic, self.graph),
            None => self.entries.push(Entry {
                diagnostic,
                other_subjects: Vec::new(),
            }),
        }
    }

    pub fn add_all(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in diagnostics {
            self.add(diagnostic);
        }
    }

    /// The diagnostics so far.
    pub fn found(&self) -> impl Iterator<Item = &Diagnostic> {
        self.entries.iter().map(|entry| &entry.diagnostic)
    }

    pub fn finish(self) -> Vec<Diagnostic> {
        self.entries
            .into_iter()
            .map(|entry| entry.finish(self.graph))
            .collect()
    }
}

/// The name of the topic or node that a finding is about.
fn subject<'g>(graph: &'g Graph, diagnostic: &Diagnostic) -> Option<&'g str> {
    match diagnostic.endpoints.first() {
        Some(&id) => graph.endpoint(id).name(),
        None => graph.nodes[*diagnostic.nodes.first()?].full_name(),
    }
}
