//! Expressions of a load test.

use super::Lowering;
use crate::declarations::Members;
use roswright_model::bench::{Datum, Formula};
use roswright_model::units::{Dimension, Unit};
use roswright_syntax::ast::{Expr, ExprKind, Member};

impl Lowering<'_> {
    fn pair(&mut self, one: &Expr, other: &Expr) -> Option<Box<[Formula; 2]>> {
        self.formula(one)
            .zip(self.formula(other))
            .map(|both| Box::new(both.into()))
    }

    fn number(&mut self, expr: &Expr, digits: &str, unit: &str) -> Option<Datum> {
        let digits = digits.replace('_', "");
        match (
            digits.parse::<u64>(),
            digits.parse::<f64>().ok().filter(|own| own.is_finite()),
            Unit::named(unit),
        ) {
            (Ok(whole), ..) if unit.is_empty() => Some(Datum::Whole(whole.into())),
            (_, Some(number), _) if unit.is_empty() => Some(Datum::Number(number, None)),
            (_, Some(number), Some(unit)) => Some(Datum::Number(
                unit.to_base(number),
                Some(unit.dimension).filter(|&own| own != Dimension::Ratio),
            )),
            (_, None, _) => self.report.invalid(expr.span, "this number is too large"),
            _ => self
                .report
                .invalid(expr.span, format!("`{unit}` is not a unit")),
        }
    }

    pub(super) fn record(&mut self, members: &[Member]) -> Option<Formula> {
        if let Some(other) = members
            .iter()
            .find(|own| !matches!(own, Member::Setting(field) if field.tail.is_none()))
        {
            return self.report.invalid(
                other.span(),
                "a field is written `name: value`, and a message in it `name: { … }`",
            );
        }
        let mut places = rustc_hash::FxHashMap::default();
        let field = |own: &roswright_syntax::ast::Setting| {
            places
                .insert(own.key.text.to_string(), own.key.span)
                .into_iter()
                .for_each(|first| self.report.duplicate(&own.key.text, own.key.span, first));
            Some((own.key.text.to_string(), self.formula(&own.value)?))
        };
        members
            .settings()
            .map(field)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Option<_>>()
            .map(Formula::Record)
    }

    pub(super) fn formula(&mut self, expr: &Expr) -> Option<Formula> {
        let with = |symbol, constant, other| {
            Formula::Binary(symbol, [Formula::Constant(constant), other].into())
        };
        Some(match &expr.kind {
            ExprKind::Path if ["true", "false"].contains(&expr.text) => {
                Formula::Constant(Datum::Bool(expr.text == "true"))
            }
            ExprKind::Path => {
                let index = self.parameters.iter().position(|own| own == expr.text);
                Formula::Parameter(index.or_else(|| {
                    self.report.unresolved(
                        expr.span,
                        "parameter",
                        expr.text,
                        self.parameters.iter().map(String::as_str),
                    )
                })?)
            }
            ExprKind::Text(text) => Formula::Constant(Datum::Text(text.clone())),
            ExprKind::Number { digits, unit } => {
                Formula::Constant(self.number(expr, digits, unit)?)
            }
            ExprKind::Unary("!", inner) => with("==", Datum::Bool(false), self.formula(inner)?),
            ExprKind::Unary(_, inner) => with("*", Datum::Whole(-1), self.formula(inner)?),
            ExprKind::Binary(left, symbol, right) => {
                let known = Datum::OPERATORS.into_iter().find(|own| own == symbol);
                Formula::Binary(
                    known.or_else(|| {
                        self.report
                            .invalid(expr.span, format!("`{symbol}` cannot stand here"))
                    })?,
                    self.pair(left, right)?,
                )
            }
            ExprKind::List(items) => Formula::List(
                items
                    .iter()
                    .map(|item| self.formula(item))
                    .collect::<Option<_>>()?,
            ),
            ExprKind::Repeat(item, count) => Formula::Repeat(self.pair(item, count)?),
            ExprKind::Block(members) => self.record(members)?,
            ExprKind::Call(function, arguments) => match (function.text, &arguments[..]) {
                ("random", [least, most]) => Formula::Random(self.pair(least, most)?),
                ("letters", [count]) => Formula::Letters(self.formula(count)?.into()),
                ("count", []) => Formula::Count,
                ("now", []) => Formula::Now,
                _ => self.report.invalid(
                    expr.span,
                    "the generators are `random(least, most)`, `letters(n)`, `count()` and `now()`",
                )?,
            },
            _ => self.report.invalid(expr.span, "expected a value")?,
        })
    }

    /// One that passes `test` with every row of values.
    pub(super) fn tried(
        &mut self,
        expr: &Expr,
        test: impl Fn(&Formula, &[Datum]) -> Result<(), String>,
    ) -> Option<Formula> {
        let formula = self.formula(expr)?;
        self.rows
            .iter()
            .try_for_each(|row| test(&formula, row))
            .map_or_else(
                |cause| self.report.invalid(expr.span, cause),
                |()| Some(formula),
            )
    }

    pub(super) fn quantity(
        &mut self,
        expr: Option<&Expr>,
        dimension: Option<Dimension>,
    ) -> Option<Formula> {
        self.tried(expr?, |formula, row| {
            formula.quantity(row, dimension).map(drop)
        })
    }
}
