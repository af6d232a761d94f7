//! Load tests, and their comparison.

use roswright_bench::compare::{Comparison, Test, measures};
use roswright_bench::run::{Run, Segment};
use roswright_model::units::amount;
use roswright_view::document::Section;
use roswright_view::plot::Plot;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

const PLOTTED: [&str; 5] = [
    "cpu_percent",
    "rss_bytes",
    "threads",
    "open_fds",
    "response_median_ms",
];
const MOST_LINES: usize = 6;

pub fn segment_line(segment: &Segment) -> String {
    let loads = segment.loads.iter().map(|own| {
        format!(
            "{} of {}",
            amount("hz", own.achieved_hz),
            amount("hz", own.wanted_hz)
        )
    });
    let shown = measures(segment)
        .into_iter()
        .filter(|own| [PLOTTED[0], PLOTTED[1], PLOTTED[4]].contains(&&*own.metric));
    format!(
        "{}: {}",
        segment.title(),
        loads
            .chain(shown.map(|own| format!("{} {}", own.subject, amount(&own.metric, own.value))))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

fn sentence(test: &Test) -> String {
    let [from, to] = [test.baseline, test.value]
        .map(|own| own.map_or("-".into(), |value| amount(&test.metric, value)));
    let by = test
        .change
        .map(|change| format!(" by {:.0} %", 100.0 * change.abs()))
        .unwrap_or_default();
    format!(
        "{} of `{}` is {}{by}, from {from} to {to}, in {}",
        test.metric,
        test.subject,
        test.direction.unwrap_or("changed"),
        test.place
    )
}

pub fn summary(comparison: &Comparison) -> Section {
    let changed = || comparison.tests.iter().filter(|test| test.changed);
    let lines = changed().map(|test| {
        format!(
            "{}: {}",
            if test.regression {
                "regression"
            } else {
                "improvement"
            },
            sentence(test)
        )
    });
    let title = format!(
        "{} in {} comparisons",
        roswright_model::words::count(
            changed().filter(|test| test.regression).count(),
            "regression"
        ),
        comparison.tests.len()
    );
    Section {
        title,
        is_bad: comparison.regression,
        lines: lines
            .chain(
                comparison
                    .warnings
                    .iter()
                    .map(|own| format!("warning: {own}")),
            )
            .collect(),
        ..Section::default()
    }
}

pub fn junit(bench: &str, comparison: &Comparison) -> Result<String, minijinja::Error> {
    // XML has no way to write most control characters.
    let case = |test: &Test| json!({"class": roswright_view::printable(&test.place), "name": roswright_view::printable(&format!("{} {}", test.subject, test.metric)), "failure": test.regression.then(|| roswright_view::printable(&sentence(test)))});
    let context = json!({"bench": roswright_view::printable(bench), "cases": comparison.tests.iter().map(case).collect::<Value>(), "warnings": roswright_view::printable(&comparison.warnings.join("\n"))});
    minijinja::Environment::new().render_named_str(
        "junit.xml",
        include_str!("junit.xml"),
        minijinja::value::Serde(context),
    )
}

fn plot(title: String, x: &str, metric: &str, lines: Vec<(String, Vec<(f64, f64)>)>) -> Plot {
    let (unit, scale) = if metric == "rss_bytes" {
        ("MB", 1e-6)
    } else {
        (metric.rsplit('_').next().unwrap_or_default(), 1.0)
    };
    let scaled = |(name, points): (String, Vec<(f64, f64)>)| {
        (
            name,
            points.into_iter().map(|(x, y)| (x, y * scale)).collect(),
        )
    };
    Plot {
        title,
        axes: [x.into(), unit.into()],
        lines: lines.into_iter().take(MOST_LINES).map(scaled).collect(),
        level: None,
    }
}

fn value(segment: &Segment, subject: &str, metric: &str) -> Option<f64> {
    measures(segment)
        .into_iter()
        .find(|own| (&*own.subject, &*own.metric) == (subject, metric))
        .map(|own| own.value)
}

fn over_time(run: &Run, subject: &str, metric: &str) -> Vec<(f64, f64)> {
    let windows = run
        .segments
        .iter()
        .filter_map(|own| {
            Some(
                own.windows
                    .iter()
                    .zip(own.processes.get(subject)?.get(metric)?),
            )
        })
        .flatten();
    let points = windows.scan(0.0, |time, (&length, &value)| {
        Some((
            std::mem::replace(time, *time + length) + length,
            value,
            length,
        ))
    });
    points
        .filter(|own| own.2 >= 0.1)
        .map(|own| (own.0, own.1))
        .collect()
}

/// The mean over all other parameters, for each phase.
fn against(
    runs: &[&Run],
    side: &str,
    parameter: &str,
    subject: &str,
    metric: &str,
) -> Vec<(String, Vec<(f64, f64)>)> {
    let mut lines: BTreeMap<String, Vec<(f64, f64)>> = BTreeMap::new();
    for own in runs.iter().flat_map(|run| &run.segments) {
        let point = own
            .parameters
            .iter()
            .find(|own| own.name == parameter)
            .and_then(|own| own.number)
            .zip(value(own, subject, metric));
        point.into_iter().for_each(|point| {
            lines
                .entry(format!("{side}, {}", own.phase))
                .or_default()
                .push(point)
        });
    }
    let means = |(name, mut points): (String, Vec<(f64, f64)>)| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (
            name,
            points
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| {
                    (
                        same[0].0,
                        same.iter().map(|own| own.1).sum::<f64>() / same.len() as f64,
                    )
                })
                .collect(),
        )
    };
    lines.into_iter().take(MOST_LINES / 2).map(means).collect()
}

/// `history` has every run that is at hand, from the oldest.
pub fn plots(baseline: &[&Run], runs: &[&Run], history: &[&Run]) -> Vec<Section> {
    let (sides, segments) = ([("baseline", baseline), ("run", runs)], &runs[0].segments);
    let subjects: BTreeSet<(String, String)> = segments
        .iter()
        .flat_map(measures)
        .filter(|own| PLOTTED.contains(&&*own.metric))
        .map(|own| (own.subject, own.metric))
        .collect();
    let each = |draw: &dyn Fn(&str, &str, String) -> Vec<Plot>| {
        subjects
            .iter()
            .flat_map(|(subject, metric)| draw(subject, metric, format!("{subject}: {metric}")))
            .filter(|plot| plot.lines.iter().any(|line| line.1.len() > 1))
            .collect()
    };
    let series = each(&|subject, metric, title| {
        vec![plot(
            title,
            "time (s)",
            metric,
            sides
                .iter()
                .filter_map(|(side, runs)| {
                    Some((side.to_string(), over_time(runs.last()?, subject, metric)))
                })
                .collect(),
        )]
    });
    let parameters = each(&|subject, metric, title| {
        let names = segments
            .iter()
            .take(1)
            .flat_map(|own| &own.parameters)
            .filter(|_| metric != "threads" && metric != "open_fds");
        names
            .map(|own| {
                plot(
                    title.clone(),
                    &own.name,
                    metric,
                    sides
                        .iter()
                        .flat_map(|(side, runs)| against(runs, side, &own.name, subject, metric))
                        .collect(),
                )
            })
            .collect()
    });
    let revisions = each(&|subject, metric, title| {
        let point = |(number, run): (u32, &&Run), place: &str| {
            Some((
                f64::from(number),
                value(
                    run.segments.iter().find(|own| own.title() == place)?,
                    subject,
                    metric,
                )?,
            ))
        };
        let line = |own: &Segment| {
            (
                own.title()
                    .split_once(", ")
                    .map_or(own.title(), |rest| format!("{}, {}", own.phase, rest.1)),
                (1..)
                    .zip(history)
                    .filter_map(|run| point(run, &own.title()))
                    .collect(),
            )
        };
        vec![plot(
            title,
            "run",
            metric,
            segments.iter().rev().take(MOST_LINES).map(line).collect(),
        )]
    });
    let row = |(number, run): (u32, &&Run)| {
        vec![
            number.to_string(),
            run.revision.clone().unwrap_or("-".into()),
            run.host.to_string(),
            run.path.display().to_string(),
        ]
    };
    let table = std::iter::once(
        ["run", "revision", "host", "folder"]
            .map(String::from)
            .into(),
    )
    .chain((1..).zip(history).map(row))
    .collect();
    let section = |title: &str, plots| Section {
        title: title.into(),
        plots,
        ..Section::default()
    };
    vec![
        section("Over time", series),
        section("Against the parameters", parameters),
        Section {
            table,
            ..section("History", revisions)
        },
    ]
}
