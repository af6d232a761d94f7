//! Applies remapping rules, and resolves the full names of a launched node's endpoints.

use super::Merger;
use roswright_lang::rules::INVALID_NAME;
use roswright_launch::LaunchedNode;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Endpoint, Node, WrittenName};
use roswright_model::names::{NameError, Remap, WrittenRemap};
use roswright_model::node_type::Port;
use roswright_model::origin::Origin;
use roswright_model::source::Span;

impl Merger<'_> {
    /// Adds those of the `from:=to` rules that are for this node, with both names expanded.
    pub(super) fn add_remaps<'r>(
        &mut self,
        rules: impl Iterator<Item = &'r WrittenRemap>,
        node: &mut Node,
    ) {
        let Some(node_name) = &node.name else { return };

        for WrittenRemap { from, to, span } in rules {
            // The full form of a rule is `[NODE:][rostopic://|rosservice://]FROM:=TO`.
            let from = from
                .replacen("rostopic://", "", 1)
                .replacen("rosservice://", "", 1);
            let from = match from.split_once(':') {
                Some((only_for, _)) if only_for != node_name.base => continue,
                Some((_, from)) => from,
                None => &from,
            };
            let Some((from, to)) = as_whole_action(from, to) else {
                continue;
            };

            // Both sides are expanded before either is tested, so that both faults are reported.
            let mut expand = |name: &str| {
                node_name
                    .expand(name)
                    .map_err(|cause| self.diagnostics.push(invalid_name(name, &cause, *span)))
            };
            let (Ok(from), Ok(to)) = (expand(from), expand(to)) else {
                continue;
            };

            let is_repeated = node
                .remaps
                .iter()
                .any(|earlier| earlier.from == from && earlier.to == to);
            if !is_repeated {
                node.remaps.push(Remap {
                    from,
                    to,
                    span: *span,
                });
            }
        }
        node.order_remaps();
    }

    /// One endpoint for each port of the node. Where its name is in doubt, it has none.
    pub(super) fn resolve_endpoints(
        &mut self,
        started: &LaunchedNode,
        node: &Node,
    ) -> Vec<Endpoint> {
        let mut endpoints = Vec::new();
        for port in &node.definition.ports {
            let written = node.written_name(port);

            // `~/scan` holds the name of the node. If that is only assumed, just a remap settles it.
            let is_private = written
                .as_ref()
                .is_some_and(|name| name.text.starts_with('~') || name.text.contains("{node}"));
            let is_guess = node.is_name_assumed && is_private;

            let endpoint = match (node.resolve(port), written) {
                // A rule that is not known may apply to any endpoint.
                (Some(Ok(_)), _) if started.unknown_remaps => Endpoint::UNKNOWN,
                (Some(Ok(endpoint)), _) if endpoint.remap.is_some() || !is_guess => endpoint,
                (Some(Err(cause)), Some(name)) => {
                    self.report_invalid_name(port, &name, &cause);
                    Endpoint::UNKNOWN
                }
                _ => Endpoint::UNKNOWN,
            };
            endpoints.push(endpoint);
        }
        endpoints
    }

    fn report_invalid_name(&mut self, port: &Port, name: &WrittenName, cause: &NameError) {
        let fault = invalid_name(&name.text, cause, name.span);
        if port.origin < Origin::Source {
            return self.diagnostics.push(fault);
        }

        // The code may well test for an empty name in a way that is not understood. A lone program
        // lacks the parameter values that would complete its names.
        if port.certain && !name.text.is_empty() && !self.graph.is_lone_program {
            self.findings.push(fault);
        }
    }
}

fn invalid_name(name: &str, cause: &NameError, span: Span) -> Diagnostic {
    let message = format!("`{}` is not a valid name: {cause}", name.escape_debug());
    INVALID_NAME.at(span, message)
}

/// An action may be remapped through its five hidden names. The rule for `send_goal` stands for them
/// all, and the other four give `None`.
fn as_whole_action<'r>(from: &'r str, to: &'r str) -> Option<(&'r str, &'r str)> {
    match (from.split_once("/_action/"), to.split_once("/_action/")) {
        (Some((from, part)), Some((to, _))) => (part == "send_goal").then_some((from, to)),
        _ => Some((from, to)),
    }
}
