//! The rows of values of a load test: the product of its `vary` lines and its table, under its constraints.

use super::Lowering;
use crate::declarations::{Decl, Members, Named, name_of};
use crate::rules::TOO_LARGE;
use roswright_model::bench::Datum;
use roswright_syntax::ast::{Expr, ExprKind};

const MOST_ROWS: usize = 10_000;

/// Some parameters, and the values that they take together.
type Factor = (Vec<usize>, Vec<Vec<Datum>>);

impl Lowering<'_> {
    fn constant(&mut self, expr: &Expr) -> Option<Datum> {
        let names = std::mem::take(&mut self.parameters);
        let formula = self.formula(expr);
        self.parameters = names;
        formula?
            .value(&[])
            .map_or_else(|cause| self.report.invalid(expr.span, cause), Some)
    }

    fn values(&mut self, expr: &Expr) -> Option<Vec<Datum>> {
        let (range, step) = if let ExprKind::Binary(range, "step", step) = &expr.kind {
            (&**range, self.constant(step)?)
        } else {
            (expr, Datum::Whole(1))
        };
        let ExprKind::Binary(first, "..", last) = &range.kind else {
            return expr
                .items()
                .iter()
                .map(|item| self.constant(item))
                .collect();
        };
        let (first, last, mut all) = (self.constant(first)?, self.constant(last)?, Vec::new());
        for number in 0..=MOST_ROWS as i128 {
            let value = step
                .operate("*", &Datum::Whole(number))
                .and_then(|offset| first.operate("+", &offset));
            match value.and_then(|value| Ok((value.operate("<=", &last)?, value))) {
                Ok((Datum::Bool(true), value)) => all.push(value),
                Ok(_) => break,
                Err(_) => {
                    return self.report.invalid(
                        expr.span,
                        "a range is `first .. last step size`, with all three of one kind",
                    );
                }
            }
        }
        Some(all)
    }

    /// A set may only name the parameters of its bench.
    fn factors(&mut self, block: Decl) -> Vec<Factor> {
        let mut given = rustc_hash::FxHashMap::default();
        let mut column = |lowering: &mut Self, name: &str, span| {
            given
                .insert(name.to_string(), span)
                .into_iter()
                .for_each(|first| lowering.report.duplicate(name, span, first));
            if block.keyword == "bench" && lowering.parameters.iter().all(|own| own != name) {
                lowering.parameters.push(name.into());
            }
            lowering
                .parameters
                .iter()
                .position(|own| own == name)
                .or_else(|| {
                    lowering.report.unresolved(
                        span,
                        "parameter",
                        name,
                        lowering.parameters.iter().map(String::as_str),
                    )
                })
        };
        let factor = |own: Decl| match own.keyword {
            "vary" => Some((
                vec![column(self, name_of(own), own.head)?],
                self.values(own.annotation.first()?)?
                    .into_iter()
                    .map(|value| vec![value])
                    .collect(),
            )),
            "table" => {
                let first = own
                    .all("row")
                    .next()
                    .or_else(|| self.report.invalid(own.head, "a table needs a `row`"))?;
                let columns = first
                    .settings()
                    .map(|cell| column(self, &cell.key.text, cell.key.span))
                    .collect::<Option<Vec<usize>>>()?;
                let row = |row: Decl| match first
                    .settings()
                    .map(|cell| row.get(&cell.key.text))
                    .collect::<Option<Vec<&Expr>>>()
                {
                    Some(cells) if cells.len() == row.members.len() => {
                        cells.into_iter().map(|cell| self.constant(cell)).collect()
                    }
                    _ => self
                        .report
                        .invalid(row.head, "each row has the parameters of the first"),
                };
                Some((columns, own.all("row").map(row).collect::<Option<_>>()?))
            }
            _ => None,
        };
        block.declarations().filter_map(factor).collect()
    }

    fn rows(&mut self, factors: &[&Factor], blocks: &[Decl]) -> Option<Vec<Vec<Datum>>> {
        let (head, mut rows) = (
            blocks.last()?.head,
            vec![vec![Datum::Whole(0); self.parameters.len()]],
        );
        if factors
            .iter()
            .fold(1, |count: usize, own| count.saturating_mul(own.1.len()))
            > MOST_ROWS
        {
            return self.report.fail(TOO_LARGE.at(
                head,
                format!("this has more than {MOST_ROWS} combinations of values"),
            ));
        }
        for (columns, choices) in factors {
            let with = |row: &Vec<Datum>, choice: &Vec<Datum>| {
                let mut row = row.clone();
                columns
                    .iter()
                    .zip(choice)
                    .for_each(|(&column, value)| row[column] = value.clone());
                row
            };
            rows = rows
                .iter()
                .flat_map(|row| choices.iter().map(|choice| with(row, choice)))
                .collect();
        }
        for expr in blocks
            .iter()
            .flat_map(|block| block.all("where"))
            .filter_map(|own| own.value.as_ref())
        {
            let formula = self.formula(expr)?;
            let holds = rows
                .iter()
                .map(|row| {
                    formula
                        .value(row)?
                        .operate("&&", &Datum::Bool(true))
                        .map_err(|_| "expected a condition".into())
                })
                .collect::<Result<Vec<_>, String>>();
            let mut holds = holds
                .map_or_else(|cause| self.report.invalid(expr.span, cause), Some)?
                .into_iter();
            rows.retain(|_| holds.next() == Some(Datum::Bool(true)));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        rows.retain(|row| seen.insert(format!("{row:?}")));
        if rows.is_empty() {
            self.report
                .invalid(head, "no combination of values is left")
        } else {
            Some(rows)
        }
    }

    pub(super) fn sets(&mut self, bench: Decl) -> Vec<(String, Vec<Vec<Datum>>)> {
        let faults = self.report.diagnostics.len();
        let base = self.factors(bench);
        let is_whole = faults == self.report.diagnostics.len();
        let mut sets = Vec::from_iter(
            is_whole
                .then(|| self.rows(&Vec::from_iter(&base), &[bench]))
                .flatten()
                .map(|rows| ("full".to_string(), rows)),
        );
        for set in Named::new(bench.all("set"), self.report)
            .ordered
            .into_iter()
            .filter(|_| is_whole)
        {
            let own = self.factors(set);
            let rows = self
                .rows(&base.iter().chain(&own).collect::<Vec<_>>(), &[bench, set])
                .unwrap_or_default();
            if name_of(set) == "full" {
                sets.iter_mut()
                    .take(1)
                    .for_each(|full| full.1.clone_from(&rows))
            } else {
                sets.push((name_of(set).into(), rows))
            }
        }
        self.rows = sets.iter().flat_map(|own| own.1.clone()).collect();
        sets
    }
}
