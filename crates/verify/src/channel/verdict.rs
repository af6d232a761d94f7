//! Judges whether the figures of a channel meet its requirements.

use super::prediction::{Estimate, Prediction};
use super::setup::Setup;
use super::system::Channel;
use roswright_model::requirement::{Condition, Metric};

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// There are no requirements.
    Unconstrained,
    Met,
    /// A bound lies within the confidence interval of its figure.
    Uncertain,
    /// A figure could not be predicted.
    Unknown,
    Violated,
    Collapsed,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Unconstrained => "unconstrained",
            Verdict::Met => "met",
            Verdict::Uncertain => "uncertain",
            Verdict::Unknown => "unknown",
            Verdict::Violated => "violated",
            Verdict::Collapsed => "collapsed",
        }
    }

    pub fn is_failure(self) -> bool {
        matches!(self, Verdict::Violated | Verdict::Collapsed)
    }
}

pub struct Judgement {
    /// The verdict of the whole channel, which is no better than that of any clause.
    pub overall: Verdict,
    /// For each of [`Channel::clauses`].
    pub clauses: Vec<Verdict>,
}

/// Judges the prediction for `setup`, which is the channel's or a variation of it.
pub(super) fn judge(channel: &Channel, setup: &Setup, prediction: &Prediction) -> Judgement {
    let judge_clause = |clause: &&Condition| {
        if prediction.collapse.is_some() || !channel.is_compatible {
            return Verdict::Violated;
        }

        let holds_in = |case| {
            clause.evaluate(&|metric| metric_value(metric, case, channel, setup, prediction))
        };
        match (holds_in(Case::Best), holds_in(Case::Worst)) {
            (Some(true), Some(true)) => Verdict::Met,
            (Some(false), Some(false)) => Verdict::Violated,
            (Some(_), Some(_)) => Verdict::Uncertain,
            _ => Verdict::Unknown,
        }
    };
    let clauses: Vec<Verdict> = channel.clauses.iter().map(judge_clause).collect();

    let without_clauses = if prediction.collapse.is_some() {
        Verdict::Collapsed
    } else if !channel.is_compatible {
        Verdict::Violated
    } else if prediction.delivery.is_none() {
        Verdict::Unknown
    } else {
        Verdict::Unconstrained
    };

    let overall = clauses.iter().copied().fold(without_clauses, Verdict::max);
    Judgement { overall, clauses }
}

/// Which end of each confidence interval to take.
#[derive(Clone, Copy)]
enum Case {
    Best,
    Worst,
}

impl Case {
    /// For a time, of which less is better.
    fn time(self, Estimate { value, error }: Estimate) -> f64 {
        match self {
            Case::Best => (value - error).max(0.0),
            Case::Worst => value + error,
        }
    }

    /// For a share, of which more is better.
    fn share(self, Estimate { value, error }: Estimate) -> f64 {
        let share = match self {
            Case::Best => value + error,
            Case::Worst => value - error,
        };
        share.clamp(0.0, 1.0)
    }
}

/// The predicted value of a metric that a requirement names.
fn metric_value(
    metric: &Metric,
    case: Case,
    channel: &Channel,
    setup: &Setup,
    prediction: &Prediction,
) -> Option<f64> {
    let delivery = prediction.delivery;
    let nothing_arrives = delivery.is_some_and(|delivery| delivery.value == 0.0);
    let topic_rate = || Some(case.share(delivery?) * setup.rate? * channel.topic_rate_factor);

    Some(match metric.name {
        // What never arrives is later than any bound.
        "delay" | "jitter" if nothing_arrives => f64::INFINITY,
        "delay" => case.time(prediction.delay_p99?),
        "jitter" => case.time(prediction.jitter?),
        "loss_rate" => 1.0 - case.share(delivery?),
        "availability" => case.share(prediction.availability?),
        "rate" => topic_rate()?,
        "data_rate" => 8.0 * topic_rate()? * f64::from(setup.message_size),
        // A damaged packet fails its checksum, and counts as lost.
        "error_rate" => 0.0,
        _ => return None,
    })
}
