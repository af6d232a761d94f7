//! `path` declarations.

use super::Expansion;
use crate::declarations::{Decl, Members, Named, name_of};
use crate::requirement::lower_condition;
use roswright_model::requirement::{Comparison, Condition, Relation};
use roswright_model::system::Path;
use roswright_syntax::ast::Member;

impl Expansion<'_, '_> {
    pub(super) fn paths(&mut self, scope: usize) {
        for path in Named::new(self.scopes[scope].declaration.all("path"), self.report).ordered {
            let mut end = |key, provides| match path.get(key) {
                Some(expr) => self.endpoints(scope, expr, provides),
                None => self
                    .report
                    .invalid(path.head, format!("this `path` needs `{key}`"))
                    .unwrap_or_default(),
            };
            let (from, to) = (end("from", true), end("to", false));
            if from
                .iter()
                .chain(&to)
                .any(|&id| !self.graph.port(id).role.is_topic())
            {
                self.report.invalid::<()>(
                    path.head,
                    "a path runs between publishers and subscriptions",
                );
                continue;
            }
            let (name, bound) = (
                self.scopes[scope].setup.qualify(name_of(path)),
                self.bound(path),
            );
            self.graph.paths.push(Path {
                name,
                span: path.head,
                from,
                to,
                bound,
            });
        }
    }

    fn bound(&mut self, path: Decl) -> Option<Comparison> {
        let mut bound: Option<Comparison> = None;
        for member in &path.members {
            let Member::Statement(expr) = member else {
                continue;
            };
            match (lower_condition(expr, self.report)?, &bound) {
                (Condition::Compare(found), None)
                    if found.metric.name == "delay"
                        && matches!(found.relation, Relation::Less | Relation::AtMost) =>
                {
                    bound = Some(found)
                }
                _ => {
                    return self
                        .report
                        .invalid(expr.span, "a path takes one bound, such as `delay < 50 ms`");
                }
            }
        }
        bound
    }
}
