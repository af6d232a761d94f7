//! Learns what each node consumes at a given traffic, and tells when it parts from that, after Wienke (2018).
//!
//! One `Extractor` turns arrivals and windows into moments, for recordings and for live data alike. Training and
//! detection see nothing else.

pub mod dataset;
mod detect;
mod features;
mod leaks;
mod model;
mod novelty;
mod pace;
mod regress;
pub mod statistics;
mod train;

pub use detect::{Alarm, Detector, Kind, Score, Technique};
pub use features::{Extractor, METRICS, Moment, moments};
pub use model::{Evaluation, Features, MODEL_VERSION, Model, NodeModel, Traffic};
pub use regress::Method;
pub use train::{Settings, Table, learn, tables};
