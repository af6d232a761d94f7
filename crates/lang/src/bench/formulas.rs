//! Lowers the expressions of a load test to formulas, which are evaluated for each row of values.

use super::BenchLowering;
use crate::members::Members;
use crate::report::collect_all;
use roswright_model::bench::{Datum, Formula};
use roswright_model::source::Span;
use roswright_model::units::{Dimension, Unit};
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use std::fmt::Display;

impl BenchLowering<'_> {
    /// Lowers `expr`, and reports if `evaluate` fails for it with any row of values.
    pub(super) fn checked_formula<T, E: Display>(
        &mut self,
        expr: &Expr,
        evaluate: impl Fn(&Formula, &[Datum]) -> Result<T, E>,
    ) -> Option<Formula> {
        let formula = self.formula(expr)?;
        for row in &self.rows {
            self.report
                .ok_or_invalid(evaluate(&formula, row), expr.span)?;
        }
        Some(formula)
    }

    pub(super) fn formula(&mut self, expr: &Expr) -> Option<Formula> {
        match &expr.kind {
            ExprKind::Path => match expr.text {
                "true" => Some(Formula::Constant(Datum::Bool(true))),
                "false" => Some(Formula::Constant(Datum::Bool(false))),
                name => self
                    .resolve_parameter(name, expr.span)
                    .map(Formula::Parameter),
            },
            ExprKind::Text(text) => Some(Formula::Constant(Datum::Text(text.clone()))),
            ExprKind::Number { digits, unit } => {
                self.number(digits, unit, expr.span).map(Formula::Constant)
            }
            ExprKind::Unary(symbol, operand) => self.unary(symbol, operand),
            ExprKind::Binary(left, symbol, right) => {
                let Some(operator) = Datum::OPERATORS.into_iter().find(|known| known == symbol)
                else {
                    return self
                        .report
                        .invalid(expr.span, format!("`{symbol}` cannot stand here"));
                };
                Some(Formula::Binary(operator, self.operands(left, right)?))
            }
            ExprKind::List(items) => {
                let items: Option<_> = items.iter().map(|item| self.formula(item)).collect();
                items.map(Formula::List)
            }
            ExprKind::Repeat(item, count) => self.operands(item, count).map(Formula::Repeat),
            ExprKind::Block(members) => self.message(members),
            ExprKind::Call(function, arguments) => {
                self.generator(function.text, arguments, expr.span)
            }
            _ => self.report.invalid(expr.span, "expected a value"),
        }
    }

    /// The position of a parameter in a row.
    pub(super) fn resolve_parameter(&mut self, name: &str, span: Span) -> Option<usize> {
        let index = self
            .parameters
            .iter()
            .position(|parameter| parameter == name);
        index.or_else(|| {
            let candidates = self.parameters.iter().map(String::as_str);
            self.report.unresolved(span, "parameter", name, candidates)
        })
    }

    fn number(&mut self, digits: &str, unit: &str, span: Span) -> Option<Datum> {
        let digits = digits.replace('_', "");
        if unit.is_empty()
            && let Ok(whole) = digits.parse::<u64>()
        {
            return Some(Datum::Integer(whole.into()));
        }

        let Some(number) = digits
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
        else {
            return self.report.invalid(span, "this number is too large");
        };
        if unit.is_empty() {
            return Some(Datum::Number(number, None));
        }

        let Some(unit) = Unit::named(unit) else {
            return self.report.invalid(span, format!("`{unit}` is not a unit"));
        };
        // A percentage is a plain factor.
        let dimension = (unit.dimension != Dimension::Ratio).then_some(unit.dimension);
        Some(Datum::Number(unit.to_base(number), dimension))
    }

    /// Formulas have no unary operators, so `!x` becomes `false == x`, and `-x` becomes `-1 * x`.
    fn unary(&mut self, symbol: &str, operand: &Expr) -> Option<Formula> {
        let (constant, operator) = match symbol {
            "!" => (Datum::Bool(false), "=="),
            _ => (Datum::Integer(-1), "*"),
        };
        let operands = [Formula::Constant(constant), self.formula(operand)?];
        Some(Formula::Binary(operator, Box::new(operands)))
    }

    /// Reports the errors of both before it gives up.
    fn operands(&mut self, first: &Expr, second: &Expr) -> Option<Box<[Formula; 2]>> {
        let first = self.formula(first);
        let second = self.formula(second);
        Some(Box::new([first?, second?]))
    }

    /// A function that gives a new value for each message.
    fn generator(&mut self, name: &str, arguments: &[Expr], span: Span) -> Option<Formula> {
        match (name, arguments) {
            ("random", [min, max]) => self.operands(min, max).map(Formula::Random),
            ("letters", [count]) => Some(Formula::Letters(Box::new(self.formula(count)?))),
            ("count", []) => Some(Formula::Count),
            ("now", []) => Some(Formula::Now),
            _ => self.report.invalid(
                span,
                "the generators are `random(least, most)`, `letters(n)`, `count()` and `now()`",
            ),
        }
    }

    /// The fields of a message: `{ name: value }`.
    pub(super) fn message(&mut self, members: &[Member]) -> Option<Formula> {
        let is_field =
            |member: &Member| matches!(member, Member::Setting(field) if field.tail.is_none());
        if let Some(other) = members.iter().find(|member| !is_field(member)) {
            let message = "a field is written `name: value`, and a message in it `name: { … }`";
            return self.report.invalid(other.span(), message);
        }

        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
        let fields = members.settings().map(|field| {
            let name = &*field.key.text;
            if let Some(first) = seen.insert(name, field.key.span) {
                self.report.add_duplicate(name, field.key.span, first);
            }
            Some((name.to_string(), self.formula(&field.value)?))
        });
        collect_all(fields).map(Formula::Record)
    }
}
