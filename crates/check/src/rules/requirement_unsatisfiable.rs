use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;
use roswright_model::requirement::{Condition, METRICS, Metric, Requirement};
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
const MOST_STEPS: u32 = 20_000;
const MOST_CLAUSES: usize = 256;

pub fn check_declared(library: &Library, report: &mut Report) {
    for requirement in &library.requirements {
        contradiction(&[requirement])
            .into_iter()
            .for_each(|found| report.add(found));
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
    let mut judged = rustc_hash::FxHashSet::default();
    for (topic, mut requirements) in by_topic {
        requirements.sort_by_key(|required| required.span);
        requirements.dedup_by_key(|required| required.span);
        if !judged.insert(
            requirements
                .iter()
                .map(|required| required.span)
                .collect::<Vec<_>>(),
        ) {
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
    clauses.truncate(MOST_CLAUSES);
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
    let places: Vec<_> = clauses
        .iter()
        .flat_map(|clause| clause.comparisons())
        .map(|comparison| comparison.span)
        .collect();
    let diagnostic = RULE.at(
        *places.first()?,
        format!("no values can meet {}", texts.join(" together with ")),
    );
    let diagnostic = places[1..]
        .iter()
        .fold(diagnostic, |diagnostic, &span| diagnostic.label(span, ""));
    Some(diagnostic.help(match places.len() {
        1 => "no metric is negative, and no ratio is above 100 %",
        _ => "loosen or remove one of these conditions",
    }))
}

/// Tries each bound, and a value between each two: all other values behave like one of these.
fn may_hold(clauses: &[&Condition]) -> bool {
    let comparisons: Vec<_> = clauses
        .iter()
        .flat_map(|clause| clause.comparisons())
        .collect();
    let candidates = |metric: &Metric| {
        let bounds = comparisons
            .iter()
            .filter(|comparison| comparison.metric == metric)
            .map(|comparison| comparison.bound);
        let mut points: Vec<f64> = bounds
            .filter(|bound| (0.0..=metric.highest()).contains(bound))
            .collect();
        points.extend([0.0, metric.highest()]);
        points.sort_by(f64::total_cmp);
        points.dedup();
        points
            .windows(2)
            .map(|pair| pair[0].midpoint(pair[1]))
            .chain(points.iter().copied())
            .collect()
    };
    let used = METRICS.iter().filter(|metric| {
        comparisons
            .iter()
            .any(|comparison| comparison.metric == *metric)
    });
    let choices: Vec<(&Metric, Vec<f64>)> =
        used.map(|metric| (metric, candidates(metric))).collect();
    search(clauses, &choices, &mut Vec::new(), &mut { MOST_STEPS })
}

fn search(
    clauses: &[&Condition],
    choices: &[(&Metric, Vec<f64>)],
    chosen: &mut Vec<f64>,
    steps_left: &mut u32,
) -> bool {
    let value = |metric: &Metric| {
        chosen
            .get(choices.iter().position(|(own, _)| *own == metric)?)
            .copied()
    };
    if clauses
        .iter()
        .any(|clause| clause.evaluate(&value) == Some(false))
    {
        return false;
    }
    let Some((_, values)) = choices.get(chosen.len()).filter(|_| *steps_left > 0) else {
        return true;
    };
    values.iter().any(|&value| {
        *steps_left = steps_left.saturating_sub(1);
        chosen.push(value);
        let holds = search(clauses, choices, chosen, steps_left);
        chosen.pop();
        holds
    })
}
