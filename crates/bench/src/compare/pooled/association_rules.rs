//! The method of Foo et al. (2010): do the baseline's association rules still hold?
//!
//! Each value becomes low, medium or high. A rule says, for example, that where the rate is high and
//! the memory medium, the CPU load is high. Its *support* is the share of windows in which all of
//! that holds, and its *confidence* is that share among the windows in which its premises hold.

use super::columns::{Column, ColumnScore};
use crate::compare::sides::Sides;
use roswright_stats::{median, standard_deviation};

/// Only rules that reach these in the baseline count.
const MIN_SUPPORT: f64 = 0.3;
const MIN_CONFIDENCE: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Low,
    Medium,
    High,
}

/// The statement that a column is at a level.
#[derive(Clone, Copy)]
struct Item {
    column: usize,
    level: Level,
}

/// A rule with one premise has it twice.
#[derive(Clone, Copy)]
struct Rule {
    premises: [Item; 2],
    conclusion: Item,
}

/// For each column of one side, its level in each window.
#[derive(Default)]
struct LevelTable(Vec<Vec<Level>>);

impl LevelTable {
    /// The share of the windows in which all `items` hold.
    fn support(&self, items: &[Item]) -> f64 {
        let row_count = self.0[0].len();
        let holds_in = |row: &usize| {
            items
                .iter()
                .all(|item| self.0[item.column][*row] == item.level)
        };
        (0..row_count).filter(holds_in).count() as f64 / row_count as f64
    }

    fn rule_support(&self, rule: Rule) -> f64 {
        let [first, second] = rule.premises;
        self.support(&[first, second, rule.conclusion])
    }

    /// It is NaN if the premises never hold.
    fn confidence(&self, rule: Rule) -> f64 {
        self.rule_support(rule) / self.support(&rule.premises)
    }
}

/// For each column, the greatest change of confidence among the rules that conclude its level.
pub fn scores(columns: &[Column]) -> Vec<ColumnScore> {
    let levels = discretize(columns);
    let mut scores: Vec<ColumnScore> = (0..columns.len())
        .map(|index| ColumnScore { index, score: 0.0 })
        .collect();

    for rule in mine_rules(&levels.baseline) {
        let confidences = levels.map(|table| table.confidence(rule));
        if confidences.candidate.is_finite() {
            let score = &mut scores[rule.conclusion.column].score;
            *score = score.max(cosine_distance(confidences.baseline, confidences.candidate));
        }
    }
    scores
}

/// A value is medium within one standard deviation of the baseline's median.
fn discretize(columns: &[Column]) -> Sides<LevelTable> {
    let mut tables = Sides::<LevelTable>::default();

    for Column { values, .. } in columns {
        let center = median(&values.baseline);
        let spread = standard_deviation(&values.baseline);
        let level_of = |&value: &f64| {
            if value > center + spread {
                Level::High
            } else if value < center - spread {
                Level::Low
            } else {
                Level::Medium
            }
        };

        tables
            .baseline
            .0
            .push(values.baseline.iter().map(level_of).collect());
        tables
            .candidate
            .0
            .push(values.candidate.iter().map(level_of).collect());
    }
    tables
}

/// All rules with one or two premises that have enough support and confidence.
fn mine_rules(table: &LevelTable) -> Vec<Rule> {
    // As in Apriori, a rule can have no more support than any of its items.
    let frequent: Vec<Item> = (0..table.0.len())
        .flat_map(|column| {
            [Level::Low, Level::Medium, Level::High].map(|level| Item { column, level })
        })
        .filter(|&item| table.support(&[item]) >= MIN_SUPPORT)
        .collect();

    let mut rules = Vec::new();
    for (position, &first) in frequent.iter().enumerate() {
        for &second in &frequent[position..] {
            let conclusions = frequent
                .iter()
                .filter(|item| item.column != first.column && item.column != second.column);
            rules.extend(conclusions.map(|&conclusion| Rule {
                premises: [first, second],
                conclusion,
            }));
        }
    }

    rules.retain(|&rule| {
        table.rule_support(rule) >= MIN_SUPPORT && table.confidence(rule) >= MIN_CONFIDENCE
    });
    rules
}

/// The cosine distance between the vectors `(a, 1 - a)` and `(b, 1 - b)` of two confidences.
fn cosine_distance(a: f64, b: f64) -> f64 {
    let dot_product = a * b + (1.0 - a) * (1.0 - b);
    1.0 - dot_product / (a.hypot(1.0 - a) * b.hypot(1.0 - b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_that_holds_half_as_often_scores_its_conclusion() {
        let column = |candidate: [f64; 4]| Column {
            metric: "",
            values: Sides {
                baseline: vec![5.0; 4],
                candidate: candidate.into(),
            },
        };

        let scores = scores(&[column([5.0; 4]), column([5.0, 9.0, 5.0, 9.0])]);

        // The confidence falls from 1 to 0.5, which turns its vector by 45 degrees.
        assert_eq!(scores[0].score, 0.0);
        assert!((scores[1].score - (1.0 - 0.5_f64.sqrt())).abs() < 1e-12);
    }
}
