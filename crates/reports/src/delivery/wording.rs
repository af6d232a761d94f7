//! The names and phrases that the text and the JSON share.

use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;
use roswright_model::units::{Dimension, round_to_significant};
use roswright_verify::channel::{Change, ChannelResult, Estimate};

const VALUE_DIGITS: usize = 4;
const ERROR_DIGITS: usize = 2;
/// A smaller share, or a smaller relative error, is not worth its digits.
const NEGLIGIBLE: f64 = 1e-6;

pub fn node_name(graph: &Graph, endpoint: EndpointId) -> &str {
    graph.nodes[endpoint.node].full_name().unwrap_or_default()
}

pub fn link_names<'a>(result: &ChannelResult<'a>) -> Vec<&'a str> {
    result
        .channel
        .links
        .iter()
        .map(|link| &*link.name)
        .collect()
}

pub fn notes(result: &ChannelResult) -> Vec<&'static str> {
    let mut notes = Vec::new();
    if !result.channel.is_compatible {
        notes.push("the QoS of its ends is incompatible, so nothing arrives; `check` shows why");
    }
    notes.extend(&result.prediction.notes);
    notes.extend(&result.channel.notes);
    notes
}

/// A share as a percentage, such as `99.5 % ± 0.1 %`, or `-` if it is not known.
pub fn share_text(share: Option<Estimate>) -> String {
    if share.is_some_and(|share| 0.0 < share.value && share.value < NEGLIGIBLE) {
        return "under 0.0001 %".into();
    }
    estimate_text(share, |value, digits| {
        format!("{} %", round_to_significant(100.0 * value, digits))
    })
}

/// A time with its unit, or `-` if it is not known.
pub fn time_text(seconds: Option<Estimate>) -> String {
    estimate_text(seconds, |value, digits| {
        Dimension::Time.format_rounded(round_to_significant(value, digits))
    })
}

fn estimate_text(
    estimate: Option<Estimate>,
    format_number: impl Fn(f64, usize) -> String,
) -> String {
    let Some(Estimate { value, error }) = estimate else {
        return "-".into();
    };

    let value_text = format_number(value, VALUE_DIGITS);
    if error <= NEGLIGIBLE * value {
        value_text
    } else {
        format!("{value_text} ± {}", format_number(error, ERROR_DIGITS))
    }
}

/// A suggested change, as one would write it in a model.
pub struct ModelSetting {
    pub key: &'static str,
    pub value: String,
    /// Where in the model it belongs.
    pub location: &'static str,
}

impl From<&Change> for ModelSetting {
    fn from(change: &Change) -> ModelSetting {
        let setting = |key, value, location| ModelSetting {
            key,
            value,
            location,
        };

        match *change {
            Change::Reliable(true) => setting("reliability", "reliable".into(), "both ends"),
            Change::Reliable(false) => {
                setting("reliability", "best_effort".into(), "the subscription")
            }
            Change::Depth(depth) => setting(
                "depth",
                depth.to_string(),
                "the publisher, and no less at the subscription",
            ),
            Change::HeartbeatPeriod(period) => setting(
                "heartbeat",
                Dimension::Time.format_exact(period),
                "the link",
            ),
            Change::MaxDatagram(bytes) => setting("datagram", format!("{bytes} B"), "the link"),
        }
    }
}
