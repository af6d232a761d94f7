//! The report of `verify-stream`, as text, as JSON or as a plot.

use indexmap::IndexMap;
use roswright_model::units::round_to_significant;
use roswright_verify::checker::{CheckError, Step};
use roswright_verify::stream::{Curve, Figure, Stream, StreamResult};
use roswright_view::plot::{Line, Plot};
use serde::Serialize;

/// The checker's precision.
const SIGNIFICANT_DIGITS: usize = 10;

pub fn text(result: &StreamResult) -> String {
    let number = |value| format!("{:?}", round_to_significant(value, SIGNIFICANT_DIGITS));
    let mut text = String::new();

    for (figure, bounds) in &result.figures {
        let key = key(*figure);
        let min = number(bounds.min);
        let max = number(bounds.max);
        if min == max {
            text += &format!("{key}: {min}\n");
        } else {
            text += &format!("{key}: from {min} to {max}\n");
        }
    }

    let StreamResult {
        state_count,
        step_ms,
        ..
    } = result;
    text += &format!("method: exact, on {state_count} states, in steps of {step_ms} ms\n");

    let Some(trace) = &result.deadlock else {
        return text + "no deadlock\n";
    };
    text += "deadlock, after these steps:\n";
    for step in trace {
        let line = format!("  {:<12} {}", step.action, step.changes.join(" "));
        text += line.trim_end();
        text += "\n";
    }
    text
}

/// A figure's name in text and JSON.
fn key(figure: Figure) -> &'static str {
    match figure {
        Figure::ExpectedTime => "expected_time_ms",
        other => other.property_name(),
    }
}

/// The format of `verify-stream --format json`. Each figure is its worst case, and infinity is `null`.
#[derive(Serialize)]
pub struct ReportJson<'a> {
    success: Option<f64>,
    /// The least and the greatest value of each figure.
    ranges: IndexMap<&'static str, [f64; 2]>,
    failure: Option<f64>,
    expected_blocks: Option<f64>,
    expected_time_ms: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    success_within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    blocks_within: Option<f64>,
    deadlock_free: bool,
    states: usize,
    step_ms: f64,
    trace: Option<Vec<StepJson<'a>>>,
}

impl<'a> ReportJson<'a> {
    pub fn new(result: &'a StreamResult) -> Self {
        let figures = || result.figures.iter().copied();
        let worst_case = |wanted: Figure| {
            let (_, bounds) = figures().find(|&(figure, _)| figure == wanted)?;
            Some(wanted.worst_case(bounds))
        };
        let ranges = figures().map(|(figure, bounds)| (key(figure), [bounds.min, bounds.max]));
        let trace = result.deadlock.as_ref();

        ReportJson {
            success: worst_case(Figure::Success),
            ranges: ranges.collect(),
            failure: worst_case(Figure::Failure),
            expected_blocks: worst_case(Figure::ExpectedBlocks),
            expected_time_ms: worst_case(Figure::ExpectedTime),
            success_within: worst_case(Figure::SuccessWithin),
            blocks_within: worst_case(Figure::BlocksWithin),
            deadlock_free: trace.is_none(),
            states: result.state_count,
            step_ms: result.step_ms,
            trace: trace.map(|steps| steps.iter().map(StepJson::new).collect()),
        }
    }
}

#[derive(Serialize)]
struct StepJson<'a> {
    action: &'static str,
    changes: &'a [String],
}

impl<'a> StepJson<'a> {
    fn new(step: &'a Step) -> Self {
        StepJson {
            action: step.action,
            changes: &step.changes,
        }
    }
}

/// Computes a curve for each stream, and plots them together.
pub fn plot(curve: Curve, streams: &[Stream]) -> Result<Plot, CheckError> {
    let (title, [x_label, y_label]) = match curve {
        Curve::BlocksOverTime => ("Blocks that have arrived", ["time (ms)", "blocks"]),
        Curve::SuccessOverBlocks => ("Chance that all blocks arrive", ["blocks", "probability"]),
        Curve::TimeOverBlocks => ("Expected time", ["blocks", "ms"]),
    };

    let mut lines = Vec::new();
    for stream in streams {
        let reliability = if stream.is_reliable {
            "reliable"
        } else {
            "best effort"
        };
        let label = format!("{reliability}, loss {}", stream.loss);
        lines.push(Line::new(label, stream.curve(curve)?));
    }

    Ok(Plot {
        title: title.into(),
        x_label: x_label.into(),
        y_label: y_label.into(),
        lines,
        level: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_verify::checker::Bounds;

    fn deadlocked() -> StreamResult {
        StreamResult {
            figures: vec![
                (
                    Figure::Success,
                    Bounds {
                        min: 0.25,
                        max: 0.5,
                    },
                ),
                (Figure::ExpectedTime, Bounds { min: 2.0, max: 3.0 }),
            ],
            deadlock: Some(vec![Step {
                action: "tick",
                changes: Vec::new(),
            }]),
            state_count: 7,
            step_ms: 0.5,
        }
    }

    #[test]
    fn text_has_ranges_and_the_trace() {
        let expected = "\
success: from 0.25 to 0.5
expected_time_ms: from 2.0 to 3.0
method: exact, on 7 states, in steps of 0.5 ms
deadlock, after these steps:
  tick
";
        assert_eq!(text(&deadlocked()), expected);
    }

    #[test]
    fn json_has_the_worst_case_of_each_figure() {
        let json = serde_json::to_value(ReportJson::new(&deadlocked())).unwrap();

        assert_eq!(json["success"], 0.25);
        assert_eq!(json["expected_time_ms"], 3.0);
        assert_eq!(json.get("success_within"), None);
    }
}
