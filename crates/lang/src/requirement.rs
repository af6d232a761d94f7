//! `requirement` declarations and `require:` settings.

use crate::declarations::Declarations;
use crate::members::name_of;
use crate::report::Report;
use crate::rules::TOO_LARGE;
use crate::values::parse_quantity;
use roswright_model::requirement::{Comparison, Condition, METRICS, Metric, Relation, Requirement};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MAX_COMPARISONS: usize = 64;

const EXPECTED_COMPARISON: &str =
    "expected a comparison of a metric with a value, such as `delay < 250 ms`";

/// The declared requirements.
pub struct Requirements<'a> {
    by_name: FxHashMap<&'a str, Arc<Requirement>>,
}

impl<'a> Requirements<'a> {
    pub fn lower(declarations: &Declarations<'a>, report: &mut Report) -> Self {
        let mut by_name = FxHashMap::default();
        for declaration in declarations.requirements.iter() {
            // Any other member is an `allow:` setting, or has been reported by `shapes`.
            let statements = declaration
                .members
                .iter()
                .filter(|member| matches!(member, Member::Statement(_)));

            let name = name_of(declaration);
            let requirement = lower_requirement(Some(name), declaration.head, statements, report);
            by_name.insert(name, requirement);
        }
        Requirements { by_name }
    }

    /// All of them, in the order of the text.
    pub fn declared(&self, declarations: &Declarations) -> Vec<Arc<Requirement>> {
        let names = declarations.requirements.names();
        names.map(|name| self.by_name[name].clone()).collect()
    }

    /// Lowers one item of `require:`, which is a requirement's name or `{ conditions }`.
    pub fn resolve(&self, expr: &Expr, report: &mut Report) -> Option<Arc<Requirement>> {
        if let ExprKind::Block(members) = &expr.kind {
            return Some(lower_requirement(None, expr.span, members.iter(), report));
        }

        self.by_name.get(expr.text).cloned().or_else(|| {
            let candidates = self.by_name.keys().copied();
            report.unresolved(expr.span, "requirement", expr.text, candidates)
        })
    }
}

fn lower_requirement<'a>(
    name: Option<&str>,
    span: Span,
    members: impl Iterator<Item = &'a Member<'a>>,
    report: &mut Report,
) -> Arc<Requirement> {
    let clauses = members.filter_map(|member| match member {
        Member::Statement(expr) => lower_condition(expr, report),
        _ => report.invalid(member.span(), EXPECTED_COMPARISON),
    });
    let mut condition = Condition::All(clauses.collect());

    if condition.comparisons().len() > MAX_COMPARISONS {
        let message = format!("this requirement has more than {MAX_COMPARISONS} comparisons");
        report.add(TOO_LARGE.at(span, message));
        condition = Condition::All(Vec::new());
    }

    Arc::new(Requirement {
        name: name.map(String::from),
        span,
        condition,
    })
}

/// Lowers comparisons that are joined by `!`, `&&` and `||`.
pub fn lower_condition(expr: &Expr, report: &mut Report) -> Option<Condition> {
    match &expr.kind {
        ExprKind::Unary("!", operand) => {
            let operand = lower_condition(operand, report)?;
            Some(Condition::Not(Box::new(operand)))
        }
        ExprKind::Binary(left, "&&", right) => lower_both(left, right, report).map(Condition::All),
        ExprKind::Binary(left, "||", right) => lower_both(left, right, report).map(Condition::Any),
        _ => lower_comparison(expr, report).map(Condition::Compare),
    }
}

/// Reports the errors of both sides before it gives up.
fn lower_both(left: &Expr, right: &Expr, report: &mut Report) -> Option<Vec<Condition>> {
    let left = lower_condition(left, report);
    let right = lower_condition(right, report);
    Some(vec![left?, right?])
}

fn lower_comparison(expr: &Expr, report: &mut Report) -> Option<Comparison> {
    let ExprKind::Binary(left, symbol, right) = &expr.kind else {
        return report.invalid(expr.span, EXPECTED_COMPARISON);
    };

    // `5 Hz < rate` is stored as `rate > 5 Hz`.
    let (name, relation, bound) = match Relation::from_symbol(symbol) {
        Some(relation) if left.word().is_some() => (left, relation, right),
        Some(relation) if right.word().is_some() => (right, relation.mirrored(), left),
        _ => return report.invalid(expr.span, EXPECTED_COMPARISON),
    };

    let Some(metric) = Metric::named(name.text) else {
        let candidates = METRICS.iter().map(|metric| metric.name);
        return report.unresolved(name.span, "metric", name.text, candidates);
    };
    let bound = report.ok_or_invalid(parse_quantity(bound, metric.dimension), bound.span)?;
    Some(Comparison {
        metric,
        relation,
        bound,
        span: expr.span,
    })
}

#[cfg(test)]
mod tests {
    use crate::test_support::{lower_valid, messages};

    #[test]
    fn the_metric_may_be_on_the_right() {
        let model = lower_valid("requirement r { 5 Hz < rate }");
        assert_eq!(
            model.library.requirements[0].condition.to_string(),
            "rate > 5 Hz"
        );
    }

    #[test]
    fn errors_on_both_sides_of_an_operator_are_reported() {
        assert_eq!(
            messages("requirement r { speed < 1 s || delay < 1 Hz }"),
            [
                "there is no metric `speed`",
                "expected a duration, found a frequency"
            ]
        );
    }

    #[test]
    fn a_requirement_has_at_most_64_comparisons() {
        let requirement = |count| format!("requirement r {{ {} }}", "delay < 1 s\n".repeat(count));
        lower_valid(&requirement(64));
        assert_eq!(
            messages(&requirement(65)),
            ["this requirement has more than 64 comparisons"]
        );
    }
}
