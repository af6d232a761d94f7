//! What `verify` says of each channel.

use roswright_model::graph::Graph;
use roswright_model::units::{Dimension, significant};
use roswright_verify::channel::{
    Change, Channel, Figure, Method, Parameter, Prediction, Suggestion, Verdict, judge,
};
use roswright_view::document::Section;
use roswright_view::plot::Plot;
use serde_json::{Value, json};

pub struct Outcome<'a> {
    pub graph: &'a Graph,
    pub channel: &'a Channel<'a>,
    pub prediction: Prediction,
    /// `Some(None)` where one was looked for in vain.
    pub suggestion: Option<Option<Suggestion>>,
    pub sweeps: Vec<(Parameter, Vec<(f64, Prediction)>)>,
}

/// Each with its name in text and in JSON, and its dimension.
fn figures(known: &Prediction) -> [(&'static str, &'static str, Dimension, Option<Figure>); 6] {
    [
        ("delivery", "delivery", Dimension::Ratio, known.delivery),
        (
            "mean delay",
            "delay_mean_ms",
            Dimension::Time,
            known.delay_mean,
        ),
        (
            "p99 delay",
            "delay_p99_ms",
            Dimension::Time,
            known.delay_p99,
        ),
        ("jitter", "jitter_ms", Dimension::Time, known.jitter),
        (
            "missed deadlines",
            "deadline_miss",
            Dimension::Ratio,
            known.deadline_miss,
        ),
        (
            "availability",
            "availability",
            Dimension::Ratio,
            known.availability,
        ),
    ]
}

fn figure_text(figure: Option<Figure>, dimension: Dimension) -> String {
    let amount = |value: f64, digits| {
        if dimension == Dimension::Ratio {
            format!("{} %", significant(100.0 * value, digits))
        } else {
            dimension.rounded(significant(value, digits))
        }
    };
    match figure {
        None => "-".into(),
        Some(Figure { value, .. })
            if dimension == Dimension::Ratio && 0.0 < value && value < 1e-6 =>
        {
            "under 0.0001 %".into()
        }
        Some(Figure { value, error }) if error <= 1e-6 * value => amount(value, 4),
        Some(Figure { value, error }) => format!("{} ± {}", amount(value, 4), amount(error, 2)),
    }
}

fn figures_json(known: &Prediction) -> Value {
    let scale = |dimension| {
        if dimension == Dimension::Time {
            1e3
        } else {
            1.0
        }
    };
    let part = |take: fn(Figure) -> f64| {
        figures(known)
            .into_iter()
            .map(|(_, key, dimension, figure)| {
                (key, figure.map(|own| take(own) * scale(dimension)))
            })
            .collect::<Value>()
    };
    let mut all = part(|own| own.value);
    (all["errors"], all["first_attempt"], all["collapse"]) = (
        part(|own| own.error),
        known.first_attempt.into(),
        known.collapse.clone().into(),
    );
    all["method"] = match known.method {
        _ if known.delivery.is_none() && known.collapse.is_none() => Value::Null,
        Method::Exact => "exact".into(),
        Method::Simulation { .. } => "simulation".into(),
    };
    all
}

/// As a model has it, and where.
fn setting(change: &Change) -> (&'static str, String, &'static str) {
    match *change {
        Change::Reliable(true) => ("reliability", "reliable".into(), "both ends"),
        Change::Reliable(false) => ("reliability", "best_effort".into(), "the subscription"),
        Change::Depth(depth) => (
            "depth",
            depth.to_string(),
            "the publisher, and no less at the subscription",
        ),
        Change::Heartbeat(period) => ("heartbeat", Dimension::Time.exact(period), "the link"),
        Change::Datagram(bytes) => ("datagram", format!("{bytes} B"), "the link"),
    }
}

/// Its name, and the unit and the factor with which a plot shows it.
fn axis(parameter: Parameter) -> (&'static str, &'static str, f64) {
    [
        ("loss", " (%)", 100.0),
        ("depth", "", 1.0),
        ("size", " (B)", 1.0),
        ("rate", " (Hz)", 1.0),
    ][parameter as usize]
}

impl Outcome<'_> {
    pub fn verdicts(&self) -> (Verdict, Vec<Verdict>) {
        judge(self.channel, &self.channel.setup, &self.prediction)
    }

    fn ends(&self) -> [&str; 2] {
        [self.channel.publisher, self.channel.subscription]
            .map(|end| self.graph.nodes[end.node].full_name().unwrap_or_default())
    }

    fn notes(&self) -> impl Iterator<Item = &'static str> {
        let mismatch = (!self.channel.matches).then_some(
            "the QoS of its ends is incompatible, so nothing arrives; `check` shows why",
        );
        mismatch.into_iter().chain(
            self.prediction
                .notes
                .iter()
                .chain(&self.channel.notes)
                .copied(),
        )
    }

    fn verdict_at(&self, parameter: Parameter, value: f64, known: &Prediction) -> &'static str {
        judge(
            self.channel,
            &self.channel.setup.with(parameter, value),
            known,
        )
        .0
        .word()
    }

    pub fn json(&self) -> Value {
        let ((verdict, clauses), [publisher, subscriber]) = (self.verdicts(), self.ends());
        let with_figures = |mut own: Value, known: &Prediction| {
            figures_json(known)
                .as_object()
                .into_iter()
                .flatten()
                .for_each(|(key, value)| own[key] = value.clone());
            own
        };
        let requirements =
            self.channel.clauses.iter().zip(clauses).map(
                |(clause, verdict)| json!({"requirement": clause.to_string(), "verdict": verdict.word()}),
            );
        let suggestion = self.suggestion.iter().flatten().map(|own| with_figures(json!({"settings": own.changes.iter().map(setting).map(|own| (own.0, own.1)).collect::<Value>()}), &own.prediction)).next();
        let sweep = |(parameter, points): &(Parameter, Vec<(f64, Prediction)>)| {
            let point = |(value, known): &(f64, Prediction)| {
                with_figures(
                    json!({"value": value, "verdict": self.verdict_at(*parameter, *value, known)}),
                    known,
                )
            };
            (
                axis(*parameter).0,
                points.iter().map(point).collect::<Value>(),
            )
        };
        let own = json!({
            "topic": self.channel.topic, "publisher": publisher, "subscriber": subscriber, "links": self.channel.links.iter().map(|link| &*link.name).collect::<Value>(),
            "verdict": verdict.word(), "requirements": requirements.collect::<Value>(), "notes": self.notes().collect::<Value>(), "suggestion": suggestion,
            "sweeps": self.sweeps.iter().map(sweep).collect::<Value>(),
        });
        with_figures(own, &self.prediction)
    }

    pub fn sections(&self) -> Vec<Section> {
        let ((verdict, clauses), [publisher, subscriber], known) =
            (self.verdicts(), self.ends(), &self.prediction);
        let links = self
            .channel
            .links
            .iter()
            .map(|link| &*link.name)
            .collect::<Vec<_>>()
            .join(", ");
        let shown = figures(known).into_iter().filter(|own| own.3.is_some());
        let mut lines: Vec<String> = shown
            .map(|(name, _, dimension, figure)| {
                format!("{name}: {}", figure_text(figure, dimension))
            })
            .collect();
        lines.extend(
            known
                .collapse
                .iter()
                .map(|cause| format!("collapses: {cause}")),
        );
        lines.extend(
            self.channel
                .clauses
                .iter()
                .zip(clauses)
                .map(|(clause, verdict)| format!("{}: {clause}", verdict.word())),
        );
        lines.extend(match known.method {
            Method::Exact => known.delivery.map(|_| "method: exact".into()),
            Method::Simulation { runs, messages } => Some(format!(
                "method: {runs} seeded runs, {messages} messages; ± is a 95 % interval"
            )),
        });
        lines.extend(self.notes().map(|note| format!("note: {note}")));
        match &self.suggestion {
            Some(Some(own)) => {
                lines.extend(own.changes.iter().map(setting).map(|(key, value, place)| format!("suggestion: set `{key}: {value}` on {place}")));
                let then = figures(&own.prediction).map(|(name, _, dimension, figure)| format!("{name} {}", figure_text(figure, dimension)));
                lines.push(format!("with that: {}", then[..3].join(", ")));
            }
            Some(None) => lines.push("suggestion: no reliability, depth, heartbeat or datagram size is enough; lower the rate, the size or the loss".into()),
            None => {}
        }
        let title = format!(
            "{} from {publisher} to {subscriber} over {links}: {}",
            self.channel.topic,
            verdict.word()
        );
        let own = Section {
            title,
            is_bad: verdict >= Verdict::Violated,
            lines,
            ..Section::default()
        };
        std::iter::once(own)
            .chain(
                self.sweeps
                    .iter()
                    .map(|(parameter, points)| self.sweep(*parameter, points)),
            )
            .collect()
    }

    fn sweep(&self, parameter: Parameter, points: &[(f64, Prediction)]) -> Section {
        let (name, unit, factor) = axis(parameter);
        let head = [
            &format!("{name}{unit}"),
            "delivery",
            "mean delay",
            "p99 delay",
            "verdict",
        ]
        .map(String::from)
        .to_vec();
        let row = |(value, known): &(f64, Prediction)| {
            let cells = figures(known)
                .into_iter()
                .take(3)
                .map(|(_, _, dimension, figure)| figure_text(figure, dimension));
            std::iter::once(significant(value * factor, 4).to_string())
                .chain(cells)
                .chain([self.verdict_at(parameter, *value, known).into()])
                .collect()
        };
        let line = |label: &str, index: usize, scale: f64| {
            (
                label.to_string(),
                points
                    .iter()
                    .map(|(value, known)| {
                        (
                            value * factor,
                            figures(known)[index]
                                .3
                                .map_or(f64::NAN, |own| own.value * scale),
                        )
                    })
                    .collect(),
            )
        };
        let bound = |metric: &str| {
            self.channel
                .clauses
                .iter()
                .flat_map(|clause| clause.comparisons())
                .find(|own| own.metric.name == metric)
                .map(|own| own.bound)
        };
        let first = (
            "first attempt".into(),
            points
                .iter()
                .map(|(value, known)| (value * factor, 100.0 * known.first_attempt))
                .collect(),
        );
        let plot = |title: &str, y: &str, lines, level| Plot {
            title: title.into(),
            axes: [format!("{name}{unit}"), y.into()],
            lines,
            level,
        };
        let plots = vec![
            plot(
                "Delivery",
                "%",
                vec![line("delivered", 0, 100.0), first],
                bound("loss_rate").map(|loss| 100.0 * (1.0 - loss)),
            ),
            plot(
                "Delay",
                "ms",
                vec![line("mean", 1, 1e3), line("99th percentile", 2, 1e3)],
                bound("delay").map(|delay| 1e3 * delay),
            ),
        ];
        Section {
            title: format!("{} against {name}", self.channel.topic),
            table: std::iter::once(head)
                .chain(points.iter().map(row))
                .collect(),
            plots,
            ..Section::default()
        }
    }
}
