//! Command interfaces that two active controllers claim.

use super::controllers::Controller;
use super::interfaces::span_of_part;
use super::requests::State;
use super::{CONTROLLER_INVALID, Merger};
use roswright_model::graph::Node;
use roswright_model::source::{Sources, Span};
use rustc_hash::FxHashMap;

impl Merger<'_> {
    /// Only one active controller can hold a command interface.
    pub(super) fn check_claims(&mut self, controllers: &[&Controller], sources: &Sources) {
        let mut claims: FxHashMap<&str, (&Node, Span)> = FxHashMap::default();

        for controller in controllers.iter().filter(|it| it.state == State::Active) {
            let node = &self.graph.nodes[controller.node];
            let needs = node.definition.hardware_needs.iter();
            let mut is_reported = false;

            for need in needs.filter(|need| need.is_command && need.certain) {
                let span = span_of_part(need, sources);
                let &mut (holder, held_at) = claims.entry(&need.name).or_insert((node, span));
                if std::ptr::eq(holder, node) || std::mem::replace(&mut is_reported, true) {
                    continue;
                }

                let message = format!(
                    "{holder} and {node} are both activated, and both claim `{}`",
                    need.name
                );
                let diagnostic = CONTROLLER_INVALID
                    .at(node.span, message)
                    .primary_label("whichever comes second is refused")
                    .label(held_at, format!("{holder} claims it here"))
                    .label(span, format!("{node} claims it here"))
                    .help("load one of them with `--inactive`");
                self.findings.push(diagnostic);
            }
        }
    }
}
