//! `path` declarations: a route between endpoints, with an optional bound on its delay.

use super::Expansion;
use super::references::Side;
use crate::declarations::unique;
use crate::members::{Decl, Members, name_of, required};
use crate::requirement::lower_condition;
use roswright_model::channel::EndpointId;
use roswright_model::requirement::{Comparison, Condition, Relation};
use roswright_model::system::Path;

impl Expansion<'_, '_> {
    pub(super) fn lower_paths(&mut self, scope: usize) {
        for declaration in unique(self.scopes[scope].system.all("path"), self.report) {
            if let Some(path) = self.path(scope, declaration) {
                self.graph.paths.push(path);
            }
        }
    }

    fn path(&mut self, scope: usize, path: Decl) -> Option<Path> {
        let from = self.path_endpoints(scope, path, "from", Side::Source);
        let to = self.path_endpoints(scope, path, "to", Side::Target);

        let is_on_topic = |&endpoint: &EndpointId| self.graph.port(endpoint).role.is_topic();
        if !from.iter().chain(&to).all(is_on_topic) {
            let message = "a path runs between publishers and subscriptions";
            return self.report.invalid(path.head, message);
        }

        Some(Path {
            name: self.scopes[scope].settings.qualify(name_of(path)),
            span: path.head,
            from,
            to,
            bound: self.read_delay_bound(path),
        })
    }

    fn path_endpoints(
        &mut self,
        scope: usize,
        path: Decl,
        key: &str,
        side: Side,
    ) -> Vec<EndpointId> {
        match required(path, key, self.report) {
            Some(expr) => self.resolve_endpoints(scope, expr, side),
            None => Vec::new(),
        }
    }

    fn read_delay_bound(&mut self, path: Decl) -> Option<Comparison> {
        let mut bound = None;
        for statement in path.statements() {
            match lower_condition(statement, self.report)? {
                Condition::Compare(comparison) if bound.is_none() && limits_delay(&comparison) => {
                    bound = Some(comparison);
                }
                _ => {
                    let message = "a path takes one bound, such as `delay < 50 ms`";
                    return self.report.invalid(statement.span, message);
                }
            }
        }
        bound
    }
}

fn limits_delay(comparison: &Comparison) -> bool {
    comparison.metric.name == "delay"
        && matches!(comparison.relation, Relation::Less | Relation::AtMost)
}
