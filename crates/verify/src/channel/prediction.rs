//! The result of a prediction.

use std::fmt;

/// The figures of a channel. Each is `None` where it is not known, and all are after a collapse.
/// Times are in seconds.
#[derive(Clone, Debug, Default)]
pub struct Prediction {
    pub method: Method,
    /// The probability that a message arrives without a retransmission.
    pub first_attempt: f64,
    /// The share of the messages that arrive.
    pub delivery: Option<Estimate>,
    pub delay_mean: Option<Estimate>,
    pub delay_p99: Option<Estimate>,
    /// The standard deviation of the delay.
    pub jitter: Option<Estimate>,
    /// The share of the gaps between deliveries that are longer than the deadline.
    pub deadline_miss: Option<Estimate>,
    /// The share of the time in which the last delivery is recent.
    pub availability: Option<Estimate>,
    pub collapse: Option<Collapse>,
    pub notes: Vec<&'static str>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub value: f64,
    /// Half the width of its 95 % confidence interval.
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Estimate {
        Estimate { value, error: 0.0 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Method {
    #[default]
    Exact,
    /// `messages` is the total over all runs.
    Simulation { runs: u32, messages: u32 },
}

/// Why a channel has no steady state worth describing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collapse {
    /// The messages alone need more than the bandwidth.
    Overloaded,
    /// Far fewer messages arrive in time than first attempts alone would deliver.
    Stalled {
        cause: &'static str,
        timely_share: f64,
        first_attempt: f64,
    },
}

impl fmt::Display for Collapse {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Collapse::Overloaded => formatter.write_str("the link cannot carry its traffic"),
            Collapse::Stalled {
                cause,
                timely_share,
                first_attempt,
            } => write!(
                formatter,
                "{cause}; about {} % arrive within 10 s, against {} % of first attempts",
                (100.0 * timely_share).round(),
                (100.0 * first_attempt).round()
            ),
        }
    }
}
