//! Recordings as data for research: faults with ground truth, views for other tools, and data from outside.

pub mod align;
pub mod elan;
pub mod merge;
pub mod schedule;
pub mod sheet;
pub mod views;

use serde::{Deserialize, Serialize};

/// JSON in a `std_msgs/String`: an `Annotation`, and for each merged sheet a row of it.
pub const ANNOTATIONS: &str = "/roswright/annotations";
pub const DATA: &str = "/roswright/data/";

/// In seconds from the start of its recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    pub tier: String,
    pub start_s: f64,
    pub end_s: f64,
    pub text: String,
}
