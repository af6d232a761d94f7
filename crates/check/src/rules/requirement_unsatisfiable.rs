//! Requirements that no system could meet.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;
use roswright_model::requirement::{Condition, METRICS, Metric, Requirement};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    name: "requirement-unsatisfiable",
    severity: Severity::Error,
    summary: "No values can meet a requirement",
    explanation: r#"Its conditions contradict each other, or ask for a negative metric or a ratio above 100 %. All
requirements on one topic are judged together.

```rw
requirement telemetry { delay < 100 ms, delay > 1 s }
```"#,
};

/// A search that takes more steps gives no verdict.
const MAX_STEPS: u32 = 20_000;
const MAX_CLAUSES: usize = 256;

pub fn check_declared(library: &Library, report: &mut Report) {
    for requirement in &library.requirements {
        report.add_all(contradiction(&[requirement]));
    }
}

pub fn check_topics(analysis: &Analysis, report: &mut Report) {
    let mut by_topic: BTreeMap<&str, Vec<&Requirement>> = BTreeMap::new();
    for contract in &analysis.graph.contracts {
        by_topic
            .entry(&contract.name)
            .or_default()
            .extend(contract.requirements.iter().map(|required| &**required));
    }

    // Topics with the same requirements are judged once.
    let mut judged = FxHashSet::default();
    for (topic, mut requirements) in by_topic {
        requirements.sort_by_key(|required| required.span);
        requirements.dedup_by_key(|required| required.span);
        let spans: Vec<_> = requirements.iter().map(|required| required.span).collect();
        if !judged.insert(spans) {
            continue;
        }

        // One with a name that fails alone is reported with its declaration.
        requirements
            .retain(|required| required.name.is_none() || contradiction(&[required]).is_none());
        if let Some(found) = contradiction(&requirements) {
            report.add(found.note(format!("this is asked of `{topic}`")));
        }
    }
}

fn contradiction(requirements: &[&Requirement]) -> Option<Diagnostic> {
    let mut clauses: Vec<&Condition> = requirements
        .iter()
        .flat_map(|required| required.condition.clauses())
        .collect();
    clauses.truncate(MAX_CLAUSES);
    if may_hold(&clauses) {
        return None;
    }

    // Only the clauses that the contradiction needs are shown.
    for position in (0..clauses.len()).rev() {
        let clause = clauses.remove(position);
        if may_hold(&clauses) {
            clauses.insert(position, clause);
        }
    }

    let texts: Vec<String> = clauses.iter().map(|clause| format!("`{clause}`")).collect();
    let message = format!("no values can meet {}", texts.join(" together with "));
    let comparisons: Vec<_> = clauses
        .iter()
        .flat_map(|clause| clause.comparisons())
        .collect();
    let (first, others) = comparisons.split_first()?;

    let mut diagnostic = RULE.at(first.span, message);
    for comparison in others {
        diagnostic = diagnostic.label(comparison.span, "");
    }
    Some(diagnostic.help(if others.is_empty() {
        "no metric is negative, and no ratio is above 100 %"
    } else {
        "loosen or remove one of these conditions"
    }))
}

/// False only if no values of the metrics meet all clauses.
fn may_hold(clauses: &[&Condition]) -> bool {
    let comparisons: Vec<_> = clauses
        .iter()
        .flat_map(|clause| clause.comparisons())
        .collect();

    let mut variables = Vec::new();
    for metric in METRICS {
        let on_metric = comparisons
            .iter()
            .filter(|comparison| comparison.metric == metric);
        let bounds: Vec<f64> = on_metric.map(|comparison| comparison.bound).collect();
        if !bounds.is_empty() {
            variables.push(Variable::new(metric, bounds));
        }
    }

    let mut search = Search {
        clauses,
        variables: &variables,
        chosen: Vec::new(),
        steps_left: MAX_STEPS,
    };
    search.may_succeed()
}

/// A metric, and the values that are worth trying for it.
struct Variable {
    metric: &'static Metric,
    candidates: Vec<f64>,
}

impl Variable {
    /// Takes each bound, and a value between each two: all other values behave like one of these.
    fn new(metric: &'static Metric, mut bounds: Vec<f64>) -> Self {
        bounds.retain(|bound| (0.0..=metric.max_value()).contains(bound));
        bounds.extend([0.0, metric.max_value()]);
        bounds.sort_by(f64::total_cmp);
        bounds.dedup();

        let midpoints = bounds.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let candidates = midpoints.chain(bounds.iter().copied()).collect();
        Variable { metric, candidates }
    }
}

/// A backtracking search for values that meet all clauses.
struct Search<'a> {
    clauses: &'a [&'a Condition],
    variables: &'a [Variable],
    /// The values of the first variables.
    chosen: Vec<f64>,
    steps_left: u32,
}

impl Search<'_> {
    fn may_succeed(&mut self) -> bool {
        if self.violates_a_clause() {
            return false;
        }
        if self.chosen.len() == self.variables.len() || self.steps_left == 0 {
            return true;
        }

        for &value in &self.variables[self.chosen.len()].candidates {
            self.steps_left = self.steps_left.saturating_sub(1);
            self.chosen.push(value);
            if self.may_succeed() {
                return true;
            }
            self.chosen.pop();
        }
        false
    }

    fn violates_a_clause(&self) -> bool {
        let value_of = |metric: &Metric| {
            let index = self
                .variables
                .iter()
                .position(|variable| variable.metric == metric)?;
            self.chosen.get(index).copied()
        };
        self.clauses
            .iter()
            .any(|clause| clause.evaluate(&value_of) == Some(false))
    }
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "no values can meet `delay < 100 ms` together with `delay > 1 s`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_narrow_gap_can_be_met() {
        let model = example(&RULE).replace("1 s", "99.9 ms");
        assert!(messages(&RULE, &model).is_empty());
    }
}
