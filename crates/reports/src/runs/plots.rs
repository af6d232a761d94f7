//! The plots of a comparison: each metric over time, against each parameter, and from run to run.

use roswright_bench::compare::measures;
use roswright_bench::run::{MIN_WINDOW_S, Run, Segment, segments_of};
use roswright_observe::metric::Metric;
use roswright_stats::mean;
use roswright_view::document::Section;
use roswright_view::plot::{Line, Plot};
use std::collections::BTreeMap;

/// A plot has this many colours.
const MAX_LINES: usize = 6;

/// The points of a line, as x and y.
type Points = Vec<(f64, f64)>;

/// The y-axis of a metric.
#[derive(Clone, Copy)]
struct Axis {
    label: &'static str,
    /// Turns the metric's unit into the label's.
    scale: f64,
}

/// Returns `None` for a metric that is not plotted.
fn axis_of(metric: Metric) -> Option<Axis> {
    let (label, scale) = match metric {
        Metric::Cpu => ("percent", 1.0),
        Metric::Rss => ("MB", 1e-6),
        Metric::Threads => ("threads", 1.0),
        Metric::OpenFds => ("fds", 1.0),
        Metric::ResponseMedian => ("ms", 1.0),
        _ => return None,
    };
    Some(Axis { label, scale })
}

/// The sections of the page. `history` has every run that is at hand, from the oldest.
pub fn plot_sections(baseline: &[&Run], candidate: &[&Run], history: &[&Run]) -> Vec<Section> {
    let sides = [
        Side {
            label: "baseline",
            runs: baseline,
        },
        Side {
            label: "run",
            runs: candidate,
        },
    ];
    let segments = &candidate[0].segments;
    let parameters = segments
        .first()
        .map_or(&[][..], |segment| &segment.parameters);

    let mut over_time = Vec::new();
    let mut against_parameters = Vec::new();
    let mut over_history = Vec::new();
    for quantity in plotted_quantities(segments) {
        over_time.push(quantity.plot_over_time(&sides));
        over_history.push(quantity.plot_history(segments, history));

        // These hardly ever depend on the load.
        if !matches!(quantity.metric, Metric::Threads | Metric::OpenFds) {
            let plots = parameters
                .iter()
                .map(|parameter| quantity.plot_against(&parameter.name, &sides));
            against_parameters.extend(plots);
        }
    }

    vec![
        section("Over time", over_time),
        section("Against the parameters", against_parameters),
        Section {
            table: history_table(history),
            ..section("History", over_history)
        },
    ]
}

/// A section with those of the plots that have a line to draw.
fn section(title: &str, mut plots: Vec<Plot>) -> Section {
    plots.retain(|plot| plot.lines.iter().any(|line| line.points.len() > 1));
    Section {
        title: title.into(),
        plots,
        ..Section::default()
    }
}

/// Says which run each number on the x-axis of the history is.
fn history_table(history: &[&Run]) -> Vec<Vec<String>> {
    let mut table = vec![
        ["run", "revision", "host", "folder"]
            .map(String::from)
            .to_vec(),
    ];
    for (index, run) in history.iter().enumerate() {
        table.push(vec![
            (index + 1).to_string(),
            run.revision.as_deref().unwrap_or("-").into(),
            run.host.to_string(),
            run.path.display().to_string(),
        ]);
    }
    table
}

struct Side<'a> {
    label: &'static str,
    runs: &'a [&'a Run],
}

/// One metric of a process, a service or a topic.
struct Quantity<'a> {
    subject: &'a str,
    metric: Metric,
    axis: Axis,
}

/// Ordered by subject, and by the name of the metric.
fn plotted_quantities(segments: &[Segment]) -> Vec<Quantity<'_>> {
    let mut quantities = BTreeMap::new();
    for measure in segments.iter().flat_map(measures) {
        if let Some(axis) = axis_of(measure.metric) {
            let quantity = Quantity {
                subject: measure.subject,
                metric: measure.metric,
                axis,
            };
            quantities.insert((measure.subject, measure.metric.name()), quantity);
        }
    }
    quantities.into_values().collect()
}

impl Quantity<'_> {
    fn value_in(&self, segment: &Segment) -> Option<f64> {
        measures(segment)
            .into_iter()
            .find(|measure| measure.subject == self.subject && measure.metric == self.metric)
            .map(|measure| measure.value)
    }

    fn plot(&self, x_label: &str, lines: impl Iterator<Item = Line>) -> Plot {
        let mut lines: Vec<Line> = lines.take(MAX_LINES).collect();
        for (_, y) in lines.iter_mut().flat_map(|line| &mut line.points) {
            *y *= self.axis.scale;
        }

        Plot {
            title: format!("{}: {}", self.subject, self.metric),
            x_label: x_label.into(),
            y_label: self.axis.label.into(),
            lines,
            level: None,
        }
    }

    /// One line for the last run of each side.
    fn plot_over_time(&self, sides: &[Side]) -> Plot {
        let line = |side: &Side| Some(Line::new(side.label, self.time_series(side.runs.last()?)));
        self.plot("time (s)", sides.iter().filter_map(line))
    }

    /// The value at the end of each window, with the phases laid end to end.
    fn time_series(&self, run: &Run) -> Points {
        let mut time_s = 0.0;
        let mut points = Vec::new();

        for segment in &run.segments {
            let series = segment
                .series(self.subject, self.metric)
                .unwrap_or_default();
            for (&value, &length_s) in series.iter().zip(&segment.windows_s) {
                time_s += length_s;
                if length_s >= MIN_WINDOW_S {
                    points.push((time_s, value));
                }
            }
        }
        points
    }

    fn plot_against(&self, parameter: &str, sides: &[Side]) -> Plot {
        let lines_per_side = MAX_LINES / sides.len();
        let lines = sides
            .iter()
            .flat_map(|side| self.lines_against(parameter, side).take(lines_per_side));
        self.plot(parameter, lines)
    }

    /// One line for each phase, of the mean over all runs and all other parameters.
    fn lines_against(&self, parameter: &str, side: &Side) -> impl Iterator<Item = Line> + use<> {
        let mut lines: BTreeMap<String, Points> = BTreeMap::new();

        for segment in segments_of(side.runs) {
            let setting = segment
                .parameters
                .iter()
                .find(|setting| setting.name == parameter);
            if let Some(x) = setting.and_then(|setting| setting.number)
                && let Some(y) = self.value_in(segment)
            {
                lines
                    .entry(format!("{}, {}", side.label, segment.phase))
                    .or_default()
                    .push((x, y));
            }
        }
        lines
            .into_iter()
            .map(|(label, points)| Line::new(label, mean_at_each_x(points)))
    }

    /// One line for each of the last segments, which tend to have the highest loads.
    fn plot_history(&self, segments: &[Segment], history: &[&Run]) -> Plot {
        self.plot(
            "run",
            segments
                .iter()
                .rev()
                .map(|segment| self.history_line(segment, history)),
        )
    }

    fn history_line(&self, segment: &Segment, history: &[&Run]) -> Line {
        let title = segment.title();
        let points = history.iter().enumerate().filter_map(|(index, run)| {
            let same_segment = run.segments.iter().find(|other| other.title() == title)?;
            Some(((index + 1) as f64, self.value_in(same_segment)?))
        });

        // Beside parameter values, the name of the case would make the label too long.
        let label = match title.split_once(", ") {
            Some((_, values)) => format!("{}, {values}", segment.phase),
            None => title.clone(),
        };
        Line::new(label, points.collect())
    }
}

/// Sorts the points by x, and replaces those that share an x by their mean.
fn mean_at_each_x(mut points: Points) -> Points {
    points.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let merge = |same_x: &[(f64, f64)]| {
        let (x, _) = same_x[0];
        let ys: Vec<f64> = same_x.iter().map(|&(_, y)| y).collect();
        (x, mean(&ys))
    };
    points
        .chunk_by(|(a, _), (b, _)| a == b)
        .map(merge)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_that_share_an_x_are_averaged() {
        let points = vec![(30.0, 5.0), (10.0, 1.0), (30.0, 7.0)];

        assert_eq!(mean_at_each_x(points), [(10.0, 1.0), (30.0, 6.0)]);
    }

    #[test]
    fn short_windows_take_time_but_have_no_point() {
        let series = [("threads".into(), vec![4.0, 99.0])];
        let segment = Segment {
            windows_s: vec![1.0, 0.0625],
            processes: [("node".into(), series.into())].into(),
            ..Segment::default()
        };
        let run = Run {
            segments: vec![segment; 2],
            ..Run::default()
        };

        let quantities = plotted_quantities(&run.segments);
        assert_eq!(quantities[0].time_series(&run), [(1.0, 4.0), (2.0625, 4.0)]);
    }
}
