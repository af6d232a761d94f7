//! Whether the figures of a channel meet its requirements.

use super::{Channel, Figure, Prediction, Setup};
use roswright_model::requirement::{Condition, Metric};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Unconstrained,
    Met,
    /// The bound lies within the error of the figure.
    Uncertain,
    Unknown,
    Violated,
    Collapsed,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        [
            "unconstrained",
            "met",
            "uncertain",
            "unknown",
            "violated",
            "collapsed",
        ][self as usize]
    }
}

/// `side` is -1 for the best end of each interval, and 1 for the worst.
fn value(
    metric: &Metric,
    side: f64,
    channel: &Channel,
    setup: &Setup,
    known: &Prediction,
) -> Option<f64> {
    let cost = |figure: Option<Figure>| figure.map(|own| (own.value + side * own.error).max(0.0));
    let share =
        |figure: Option<Figure>| figure.map(|own| (own.value - side * own.error).clamp(0.0, 1.0));
    let rate = || Some(share(known.delivery)? * setup.rate? * channel.publishers);
    match metric.name {
        // What never arrives is later than any bound.
        "delay" | "jitter" if known.delivery.is_some_and(|own| own.value == 0.0) => {
            Some(f64::INFINITY)
        }
        "delay" => cost(known.delay_p99),
        "jitter" => cost(known.jitter),
        "loss_rate" => share(known.delivery).map(|delivery| 1.0 - delivery),
        "availability" => share(known.availability),
        "rate" => rate(),
        "data_rate" => rate().map(|rate| 8.0 * rate * f64::from(setup.size)),
        // A damaged packet fails its checksum, and is lost.
        "error_rate" => Some(0.0),
        _ => None,
    }
}

/// The verdict of the channel, and that of each clause.
pub fn judge(channel: &Channel, setup: &Setup, known: &Prediction) -> (Verdict, Vec<Verdict>) {
    let of_clause = |clause: &&Condition| match [-1.0, 1.0]
        .map(|side| clause.evaluate(&|metric| value(metric, side, channel, setup, known)))
    {
        _ if known.collapse.is_some() || !channel.matches => Verdict::Violated,
        [Some(true), Some(true)] => Verdict::Met,
        [Some(false), Some(false)] => Verdict::Violated,
        [Some(_), Some(_)] => Verdict::Uncertain,
        _ => Verdict::Unknown,
    };
    let clauses: Vec<Verdict> = channel.clauses.iter().map(of_clause).collect();
    let own = [
        (known.collapse.is_some(), Verdict::Collapsed),
        (!channel.matches, Verdict::Violated),
        (known.delivery.is_none(), Verdict::Unknown),
    ];
    let all = own
        .into_iter()
        .filter(|own| own.0)
        .map(|own| own.1)
        .chain(clauses.iter().copied());
    (all.max().unwrap_or(Verdict::Unconstrained), clauses)
}
