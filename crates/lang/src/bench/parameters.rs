//! The parameters of a load test, and the rows of values that it runs with.
//!
//! The rows are the Cartesian product of the `vary` and `table` declarations, filtered by the
//! `where` conditions. A `set` adds its own declarations to those of the bench, and its values win.

use super::{BenchLowering, Row};
use crate::declarations::{report_duplicates, unique};
use crate::members::{Decl, Members, name_of};
use crate::rules::TOO_LARGE;
use roswright_model::bench::Datum;
use roswright_model::bench::ParameterSet;
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_ROWS: usize = 10_000;

/// The set with the rows of the bench itself.
const FULL_SET: &str = "full";

/// One factor of the product: a `vary`, which has one column, or a `table`.
struct Factor {
    /// The positions of its parameters in a row.
    columns: Vec<usize>,
    /// Each has one value for each of `columns`.
    choices: Vec<Vec<Datum>>,
}

/// The parameters that a bench or a set has given values so far.
struct Columns<'a> {
    /// Only the bench introduces parameters. A set must use those.
    may_declare: bool,
    seen: FxHashMap<&'a str, Span>,
}

impl BenchLowering<'_> {
    /// Returns the name and the rows of each set, starting with the full one.
    pub(super) fn sets(&mut self, bench: Decl) -> Vec<ParameterSet> {
        let errors_before = self.report.len();
        let bench_factors = self.factors(bench);
        if self.report.len() > errors_before {
            // Rows with missing values would only cause more errors.
            report_duplicates(bench.all("set"), self.report);
            return Vec::new();
        }

        let mut sets = Vec::new();
        if let Some(rows) = self.rows_of(bench_factors.iter(), &[bench]) {
            sets.push(ParameterSet {
                name: FULL_SET.into(),
                rows,
            });
        }

        for set in unique(bench.all("set"), self.report) {
            let set_factors = self.factors(set);
            let factors = bench_factors.iter().chain(&set_factors);
            let rows = self.rows_of(factors, &[bench, set]).unwrap_or_default();

            // A set called `full` replaces the bench's rows.
            if name_of(set) != FULL_SET {
                sets.push(ParameterSet {
                    name: name_of(set).into(),
                    rows,
                });
            } else if let Some(full) = sets.first_mut() {
                full.rows = rows;
            }
        }
        sets
    }

    /// The factors of a bench or a set. One with an error is left out.
    fn factors(&mut self, block: Decl) -> Vec<Factor> {
        let mut columns = Columns {
            may_declare: block.keyword == "bench",
            seen: FxHashMap::default(),
        };
        block
            .declarations()
            .filter_map(|member| match member.keyword {
                "vary" => self.vary_factor(member, &mut columns),
                "table" => self.table_factor(member, &mut columns),
                _ => None,
            })
            .collect()
    }

    fn vary_factor<'a>(&mut self, vary: Decl<'a>, columns: &mut Columns<'a>) -> Option<Factor> {
        let column = self.column(name_of(vary), vary.head, columns)?;
        let values = self.values(vary.annotation.first()?)?;
        Some(Factor {
            columns: vec![column],
            choices: values.into_iter().map(|value| vec![value]).collect(),
        })
    }

    fn table_factor<'a>(&mut self, table: Decl<'a>, columns: &mut Columns<'a>) -> Option<Factor> {
        let Some(first_row) = table.all("row").next() else {
            return self.report.invalid(table.head, "a table needs a `row`");
        };

        let columns = first_row
            .settings()
            .map(|cell| self.column(&cell.key.text, cell.key.span, columns))
            .collect::<Option<_>>()?;
        let choices = table
            .all("row")
            .map(|row| self.table_row(row, first_row))
            .collect::<Option<_>>()?;
        Some(Factor { columns, choices })
    }

    /// The values of `row`, in the order of the cells of `first_row`.
    fn table_row(&mut self, row: Decl, first_row: Decl) -> Option<Vec<Datum>> {
        let cells: Option<Vec<&Expr>> = first_row
            .settings()
            .map(|cell| row.get(&cell.key.text))
            .collect();
        match cells {
            Some(cells) if cells.len() == row.members.len() => {
                cells.into_iter().map(|cell| self.constant(cell)).collect()
            }
            _ => self
                .report
                .invalid(row.head, "each row has the parameters of the first"),
        }
    }

    /// The position in a row of the parameter `name`, which is about to be given values.
    fn column<'a>(
        &mut self,
        name: &'a str,
        span: Span,
        columns: &mut Columns<'a>,
    ) -> Option<usize> {
        if let Some(first) = columns.seen.insert(name, span) {
            self.report.add_duplicate(name, span, first);
        } else if columns.may_declare {
            self.parameters.push(name.into());
        }
        self.resolve_parameter(name, span)
    }

    /// The values of a `vary`: a list, `first .. last`, or `first .. last step size`.
    fn values(&mut self, expr: &Expr) -> Option<Vec<Datum>> {
        let (range, step) = match &expr.kind {
            ExprKind::Binary(range, "step", step) => (&**range, self.constant(step)?),
            _ => (expr, Datum::Integer(1)),
        };
        let ExprKind::Binary(first, "..", last) = &range.kind else {
            return expr
                .items()
                .iter()
                .map(|item| self.constant(item))
                .collect();
        };

        let first = self.constant(first)?;
        let last = self.constant(last)?;
        expand_range(&first, &last, &step).or_else(|| {
            let message = "a range is `first .. last step size`, with all three of one kind";
            self.report.invalid(expr.span, message)
        })
    }

    /// Evaluates an expression that may not refer to parameters.
    fn constant(&mut self, expr: &Expr) -> Option<Datum> {
        let parameters = std::mem::take(&mut self.parameters);
        let formula = self.formula(expr);
        self.parameters = parameters;

        self.report.ok_or_invalid(formula?.value(&[]), expr.span)
    }

    /// The product of `factors`, under the `where` conditions of `blocks`.
    ///
    /// An error is reported at the last of `blocks`.
    fn rows_of<'f>(
        &mut self,
        factors: impl Iterator<Item = &'f Factor> + Clone,
        blocks: &[Decl],
    ) -> Option<Vec<Row>> {
        let span = blocks.last()?.head;
        let row_count = factors
            .clone()
            .map(|factor| factor.choices.len())
            .fold(1, usize::saturating_mul);
        if row_count > MAX_ROWS {
            let message = format!("this has more than {MAX_ROWS} combinations of values");
            return self.report.fail(TOO_LARGE.at(span, message));
        }

        // The factors overwrite every one of these placeholders.
        let mut rows = vec![vec![Datum::Integer(0); self.parameters.len()]];
        for factor in factors {
            rows = factor.combine_with(&rows);
        }

        let filters = blocks.iter().flat_map(|block| block.all("where"));
        for condition in filters.filter_map(|filter| filter.value.as_ref()) {
            rows = self.filter_rows(rows, condition)?;
        }

        // Where a set overrides a parameter, rows repeat. Floats have no hash, so their text is
        // used.
        let mut seen = FxHashSet::default();
        rows.retain(|row| seen.insert(format!("{row:?}")));
        if rows.is_empty() {
            return self
                .report
                .invalid(span, "no combination of values is left");
        }
        Some(rows)
    }

    /// Returns the rows for which `condition` holds.
    fn filter_rows(&mut self, rows: Vec<Row>, condition: &Expr) -> Option<Vec<Row>> {
        let formula = self.formula(condition)?;

        let mut kept = Vec::new();
        for row in rows {
            match self
                .report
                .ok_or_invalid(formula.value(&row), condition.span)?
            {
                Datum::Bool(true) => kept.push(row),
                Datum::Bool(false) => {}
                _ => return self.report.invalid(condition.span, "expected a condition"),
            }
        }
        Some(kept)
    }
}

impl Factor {
    /// Returns a copy of each of `rows` for each choice.
    fn combine_with(&self, rows: &[Row]) -> Vec<Row> {
        let mut combined = Vec::with_capacity(rows.len() * self.choices.len());
        for row in rows {
            for choice in &self.choices {
                let mut row = row.clone();
                for (&column, value) in self.columns.iter().zip(choice) {
                    row[column] = value.clone();
                }
                combined.push(row);
            }
        }
        combined
    }
}

/// Returns `first`, `first + step` and so on up to `last`, or `None` if their units do not match.
///
/// It stops one value past [`MAX_ROWS`], which is enough for the caller to report that limit.
fn expand_range(first: &Datum, last: &Datum, step: &Datum) -> Option<Vec<Datum>> {
    let mut values = Vec::new();
    for index in 0..=MAX_ROWS as i128 {
        // Multiplying, rather than adding up steps, keeps rounding errors from accumulating.
        let offset = step.operate("*", &Datum::Integer(index)).ok()?;
        let value = first.operate("+", &offset).ok()?;
        if value.operate("<=", last).ok()? != Datum::Bool(true) {
            break;
        }
        values.push(value);
    }
    Some(values)
}
