//! Where rules are told to stay silent.

use roswright_model::diagnostic::{Allowance, Diagnostic, Rule};
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Allowances {
    /// For each rule, sorted scopes of which none holds another.
    scopes: FxHashMap<String, Vec<Span>>,
    everywhere: Vec<String>,
}

impl Allowances {
    /// `written` are the `allow` settings and comments. `everywhere` are the names of rules.
    pub fn new(written: &[Allowance], everywhere: &[String]) -> Self {
        let mut scopes: FxHashMap<String, Vec<Span>> = FxHashMap::default();
        for allowance in written {
            scopes
                .entry(allowance.rule.clone())
                .or_default()
                .push(allowance.scope);
        }

        for scopes in scopes.values_mut() {
            scopes.sort_unstable();
            scopes.dedup_by(|later, earlier| earlier.contains(*later));
        }
        Allowances {
            scopes,
            everywhere: everywhere.into(),
        }
    }

    /// Whether the rule is allowed where `span` starts.
    pub fn cover(&self, rule: &Rule, span: Span) -> bool {
        if self.everywhere.iter().any(|name| name == rule.name) {
            return true;
        }
        let Some(scopes) = self.scopes.get(rule.name) else {
            return false;
        };

        // No scope holds another, so only the last one that starts before the span can hold it.
        let start = Span {
            end: span.start,
            ..span
        };
        let started =
            scopes.partition_point(|scope| (scope.file, scope.start) <= (span.file, span.start));
        scopes[..started]
            .last()
            .is_some_and(|scope| scope.contains(start))
    }

    /// Whether the rule is allowed on the node's instance, or on that of a subsystem around it.
    pub(crate) fn cover_node(&self, rule: &Rule, graph: &Graph, node: usize) -> bool {
        let node = &graph.nodes[node];
        let around = std::iter::successors(node.subsystem, |&inner| graph.subsystems[inner].parent);
        std::iter::once(node.span)
            .chain(around.map(|outer| graph.subsystems[outer].span))
            .any(|span| self.cover(rule, span))
    }

    /// Whether its rule is allowed at any of its labels.
    pub fn cover_diagnostic(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic
            .labels
            .iter()
            .any(|label| self.cover(diagnostic.rule, label.span))
    }
}
