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
    pub fn new(written: &[Allowance], everywhere: &[String]) -> Self {
        let mut scopes: FxHashMap<String, Vec<Span>> = FxHashMap::default();
        written.iter().for_each(|allowance| {
            scopes
                .entry(allowance.rule.clone())
                .or_default()
                .push(allowance.scope)
        });
        for scopes in scopes.values_mut() {
            scopes.sort_unstable();
            scopes.dedup_by(|later, earlier| earlier.contains(*later));
        }
        Allowances {
            scopes,
            everywhere: everywhere.into(),
        }
    }

    pub fn cover(&self, rule: &Rule, span: Span) -> bool {
        let within = |scopes: &Vec<Span>| {
            let after = scopes
                .partition_point(|scope| (scope.file, scope.start) <= (span.file, span.start));
            scopes[..after].last().is_some_and(|scope| {
                scope.contains(Span {
                    end: span.start,
                    ..span
                })
            })
        };
        self.everywhere.iter().any(|name| name == rule.name)
            || self.scopes.get(rule.name).is_some_and(within)
    }

    /// On its instance, or on that of a subsystem around it.
    pub(crate) fn cover_node(&self, rule: &Rule, graph: &Graph, node: usize) -> bool {
        let node = &graph.nodes[node];
        let around = std::iter::successors(node.subsystem, |&inner| graph.subsystems[inner].parent);
        std::iter::once(node.span)
            .chain(around.map(|outer| graph.subsystems[outer].span))
            .any(|span| self.cover(rule, span))
    }

    /// At any of the places that it points at.
    pub fn cover_diagnostic(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic
            .labels
            .iter()
            .any(|label| self.cover(diagnostic.rule, label.span))
    }
}
