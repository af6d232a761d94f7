//! Load tests and their comparisons, as text, as JUnit XML and as plots.

mod plots;

pub use plots::plot_sections;

use roswright_bench::compare::{Comparison, Direction, Test, measures};
use roswright_bench::run::Segment;
use roswright_model::units::format_metric;
use roswright_model::words::count;
use roswright_observe::metric::{Metric, Unit};
use roswright_view::document::Section;
use roswright_view::printable;
use serde::Serialize;

/// The metrics that `bench` shows after each phase.
const PROGRESS_METRICS: [Metric; 3] = [Metric::Cpu, Metric::Rss, Metric::ResponseMedian];

/// One line with the loads of a segment and its main metrics.
pub fn segment_line(segment: &Segment) -> String {
    let mut parts = Vec::new();

    for load in &segment.loads {
        let achieved = Unit::Hertz.format(load.achieved_hz);
        let wanted = Unit::Hertz.format(load.wanted_hz);
        parts.push(format!("{achieved} of {wanted}"));
    }
    for measure in measures(segment) {
        if PROGRESS_METRICS.contains(&measure.metric) {
            let value = measure.metric.unit().format(measure.value);
            parts.push(format!("{} {value}", measure.subject));
        }
    }
    format!("{}: {}", segment.title(), parts.join(", "))
}

/// The significant changes of a comparison, and its warnings.
pub fn summary(comparison: &Comparison) -> Section {
    let mut lines = Vec::new();
    for test in comparison.tests.iter().filter(|test| test.changed) {
        let verdict = if test.regression {
            "regression"
        } else {
            "improvement"
        };
        lines.push(format!("{verdict}: {}", describe_change(test)));
    }
    lines.extend(
        comparison
            .warnings
            .iter()
            .map(|warning| format!("warning: {warning}")),
    );

    let regressions = comparison
        .tests
        .iter()
        .filter(|test| test.regression)
        .count();
    Section {
        title: format!(
            "{} in {} comparisons",
            count(regressions, "regression"),
            comparison.tests.len()
        ),
        is_bad: comparison.regression,
        lines,
        ..Section::default()
    }
}

fn describe_change(test: &Test) -> String {
    let Test {
        metric,
        subject,
        scope,
        ..
    } = test;
    let from = format_metric(metric, test.baseline);
    let to = format_metric(metric, test.candidate);

    let direction = match test.direction {
        Some(Direction::Up) => "up",
        Some(Direction::Down) => "down",
        None => "changed",
    };
    let by = match test.change {
        Some(change) => format!(" by {:.0} %", 100.0 * change.abs()),
        None => String::new(),
    };
    format!("{metric} of `{subject}` is {direction}{by}, from {from} to {to}, in {scope}")
}

/// The context of `junit.xml`.
#[derive(Serialize)]
struct JunitSuite {
    bench: String,
    cases: Vec<JunitCase>,
    warnings: String,
}

#[derive(Serialize)]
struct JunitCase {
    class: String,
    name: String,
    failure: Option<String>,
}

/// A JUnit report with one case for each test, which fails if it is a regression.
pub fn junit(bench: &str, comparison: &Comparison) -> Result<String, minijinja::Error> {
    // The template escapes markup, but XML has no way to write most control characters.
    let case = |test: &Test| JunitCase {
        class: printable(&test.scope),
        name: printable(&format!("{} {}", test.subject, test.metric)),
        failure: test.regression.then(|| printable(&describe_change(test))),
    };
    let suite = JunitSuite {
        bench: printable(bench),
        cases: comparison.tests.iter().map(case).collect(),
        warnings: printable(&comparison.warnings.join("\n")),
    };

    let template = include_str!("junit.xml");
    minijinja::Environment::new().render_named_str(
        "junit.xml",
        template,
        minijinja::value::Serde(suite),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One regression, and one test that is unchanged.
    fn comparison() -> Comparison {
        let regression = Test {
            subject: "a&b".into(),
            metric: "cpu_percent".into(),
            scope: "busy".into(),
            baseline: 10.0,
            candidate: 15.0,
            change: Some(0.5),
            direction: Some(Direction::Up),
            score: 9.0,
            changed: true,
            regression: true,
        };
        let unchanged = Test {
            changed: false,
            regression: false,
            ..regression.clone()
        };
        Comparison::new(vec![regression, unchanged], vec!["the hosts differ".into()])
    }

    #[test]
    fn summary_lists_only_changes_and_warnings() {
        let section = summary(&comparison());

        assert_eq!(section.title, "1 regression in 2 comparisons");
        assert_eq!(
            section.lines,
            [
                "regression: cpu_percent of `a&b` is up by 50 %, from 10.0 % to 15.0 %, in busy",
                "warning: the hosts differ",
            ]
        );
    }

    #[test]
    fn junit_counts_failures_and_escapes_names() {
        let xml = junit("Load", &comparison()).unwrap();

        assert!(xml.contains(r#"<testsuite name="Load" tests="2" failures="1">"#));
        assert!(
            xml.contains(r#"<testcase classname="busy" name="a&amp;b cpu_percent"></testcase>"#)
        );
    }
}
