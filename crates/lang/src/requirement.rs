//! `requirement` declarations and `require:` settings.

use crate::declarations::{Declarations, name_of};
use crate::report::Report;
use crate::rules::TOO_LARGE;
use crate::values::parse_quantity;
use roswright_model::requirement::{Comparison, Condition, METRICS, Metric, Relation, Requirement};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MOST_COMPARISONS: usize = 64;

pub struct Requirements<'a> {
    by_name: FxHashMap<&'a str, Arc<Requirement>>,
}

impl<'a> Requirements<'a> {
    pub fn lower(declarations: &Declarations<'a>, report: &mut Report) -> Self {
        let mut by_name = FxHashMap::default();
        for &declaration in &declarations.requirements.ordered {
            let name = name_of(declaration);
            let statements = declaration
                .members
                .iter()
                .filter(|member| matches!(member, Member::Statement(_)));
            by_name.insert(
                name,
                lower_requirement(Some(name), declaration.head, statements, report),
            );
        }
        Requirements { by_name }
    }

    pub fn declared(&self, declarations: &Declarations) -> Vec<Arc<Requirement>> {
        declarations
            .requirements
            .names()
            .map(|name| self.by_name[name].clone())
            .collect()
    }

    /// A requirement's name, or `{ conditions }`.
    pub fn resolve(&self, expr: &Expr, report: &mut Report) -> Option<Arc<Requirement>> {
        if let ExprKind::Block(members) = &expr.kind {
            return Some(lower_requirement(None, expr.span, members.iter(), report));
        }
        let found = self.by_name.get(expr.text).cloned();
        found.or_else(|| {
            report.unresolved(
                expr.span,
                "requirement",
                expr.text,
                self.by_name.keys().copied(),
            )
        })
    }
}

fn lower_requirement<'a>(
    name: Option<&str>,
    span: Span,
    members: impl Iterator<Item = &'a Member<'a>>,
    report: &mut Report,
) -> Arc<Requirement> {
    let clause = |member: &Member| match member {
        Member::Statement(expr) => lower_condition(expr, report),
        other => report.invalid(other.span(), EXPECTED_COMPARISON),
    };
    let mut condition = Condition::All(members.filter_map(clause).collect());
    if condition.comparisons().len() > MOST_COMPARISONS {
        report.add(TOO_LARGE.at(
            span,
            format!("this requirement has more than {MOST_COMPARISONS} comparisons"),
        ));
        condition = Condition::All(Vec::new());
    }
    Arc::new(Requirement {
        name: name.map(String::from),
        span,
        condition,
    })
}

const EXPECTED_COMPARISON: &str =
    "expected a comparison of a metric with a value, such as `delay < 250 ms`";

pub fn lower_condition(expr: &Expr, report: &mut Report) -> Option<Condition> {
    match &expr.kind {
        ExprKind::Unary("!", inner) => {
            Some(Condition::Not(Box::new(lower_condition(inner, report)?)))
        }
        ExprKind::Binary(left, operator @ ("&&" | "||"), right) => {
            let (left, right) = (
                lower_condition(left, report),
                lower_condition(right, report),
            );
            let parts = vec![left?, right?];
            Some(if *operator == "&&" {
                Condition::All(parts)
            } else {
                Condition::Any(parts)
            })
        }
        ExprKind::Binary(left, operator, right) => {
            let (metric, relation, bound) =
                match (Relation::from_symbol(operator), left.word(), right.word()) {
                    (Some(relation), Some(_), _) => (left, relation, right),
                    (Some(relation), None, Some(_)) => (right, relation.mirrored(), left),
                    _ => return report.invalid(expr.span, EXPECTED_COMPARISON),
                };
            let names = METRICS.iter().map(|metric| metric.name);
            let metric = Metric::named(metric.text)
                .or_else(|| report.unresolved(metric.span, "metric", metric.text, names))?;
            match parse_quantity(bound, metric.dimension) {
                Ok(bound) => Some(Condition::Compare(Comparison {
                    metric,
                    relation,
                    bound,
                    span: expr.span,
                })),
                Err(cause) => report.invalid(bound.span, cause),
            }
        }
        _ => report.invalid(expr.span, EXPECTED_COMPARISON),
    }
}
