//! Recordings as data for research.
//!
//! [`schedule`] plans faults that a recording keeps as ground truth. [`recording`] reads a recording
//! as tables, which [`export`] writes for other tools. [`merge`] copies a recording with data from
//! a [`sheet`] or from [`elan`], whose clock offset [`align`] can find.

pub mod align;
mod cell;
pub mod elan;
pub mod export;
pub mod merge;
pub mod recording;
pub mod schedule;
pub mod sheet;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The topic of merged annotations. Each message is an [`Annotation`] as JSON in a `std_msgs/String`.
const ANNOTATIONS_TOPIC: &str = "/roswright/annotations";
/// The start of the topic of each merged sheet. Each message is a [`TimedRow`], likewise.
const DATA_TOPIC_PREFIX: &str = "/roswright/data/";
const STRING_TYPE: &str = "std_msgs/msg/String";
/// The tier of the annotations that say which fault was injected.
const FAULTS_TIER: &str = "faults";

const MAX_FILE_STEM_LENGTH: usize = 150;

/// A labelled span of time, in seconds from the start of its recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    /// ELAN's term for a track of annotations.
    pub tier: String,
    pub start_s: f64,
    pub end_s: f64,
    pub text: String,
}

/// A row of a table, with its cells by the names of their columns.
#[derive(Debug, Serialize, Deserialize)]
pub struct TimedRow {
    pub time_s: f64,
    pub values: Map<String, Value>,
}

/// A point of a time series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub time_s: f64,
    pub value: f64,
}

impl TimedRow {
    /// The cell in `column`, if it holds a number.
    fn point(&self, column: &str) -> Option<Point> {
        Some(Point {
            time_s: self.time_s,
            value: self.values.get(column)?.as_f64()?,
        })
    }
}

/// Turns any name into one that is safe in a file name.
fn safe_file_stem(name: &str) -> String {
    name.trim_start_matches('/')
        .chars()
        .take(MAX_FILE_STEM_LENGTH)
        .map(|character| match character {
            '/' => '-',
            _ if character.is_ascii_alphanumeric() => character,
            _ => '_',
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_stem_cannot_leave_its_folder() {
        assert_eq!(safe_file_stem("/robot/../a b"), "robot-__-a_b");
    }
}
