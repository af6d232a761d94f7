//! Learns what each node consumes at a given traffic, and detects when it deviates from that, after
//! Wienke (2018).
//!
//! ```text
//!                                                  ┌─ tables ─▶ Table ─ learn ─▶ NodeModel
//! windows and arrivals ─ Extractor ─▶ Moment ──────┤                                 │
//! of a monitor or a recording                      └─ Detector ◀──────── Model ◀─────┘
//!                                                         └─▶ Alarm
//! ```
//!
//! Training and detection see nothing but moments, so live data and its recording give the same
//! result. [`dataset`] is apart from all that: it exchanges recordings with other tools.
//!
//! This crate opens no socket, reads no clock and prints nothing. A [`Model`] is a stored format,
//! so the serde names of all its parts must stay as they are.

mod columns;
pub mod costs;
pub mod dataset;
mod detect;
mod extract;
mod features;
pub mod forecast;
mod history;
mod host_speed;
mod kernel;
mod leaks;
mod metrics;
mod model;
mod moment;
mod novelty;
mod regress;
mod residuals;
mod stored;
mod table;
#[cfg(test)]
mod testing;
mod train;

pub use columns::{Columns, FeatureSet};
pub use detect::{Alarm, AlarmKind, AlarmReport, Detector, Score, Technique};
pub use extract::{Extractor, read_moments};
pub use metrics::MetricValues;
pub use model::{
    Evaluation, Model, NodeModel, Traffic, TrafficQuantity, UnfamiliarInput, WriteError,
};
pub use moment::Moment;
pub use regress::Method;
pub use table::{PredictionError, Table, build_tables};
pub use train::{Settings, TooFewSamples, learn};
