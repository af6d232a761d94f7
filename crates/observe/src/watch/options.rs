//! What to watch, and what to record.

use crate::model::CheckRules;
use std::path::PathBuf;
use std::time::Duration;

/// What a recording keeps of the system's messages.
#[derive(Clone, Copy, PartialEq)]
pub enum RecordingContents {
    Messages,
    /// Only their times and sizes.
    Times,
}

pub struct RecordingOptions {
    pub folder: PathBuf,
    pub contents: RecordingContents,
}

pub struct WatchOptions {
    /// The length of a window.
    pub period: Duration,
    /// The topics to read, in which `*` is any text. Empty for all.
    pub topics: Vec<String>,
    /// Also read heavy topics, such as images, from other hosts.
    pub heavy: bool,
    /// Read reliably what is published reliably, though a publisher may then wait for us.
    pub reliable: bool,
    /// Processes to measure beside those of the nodes.
    pub pids: Vec<u32>,
    pub record: Option<RecordingOptions>,
    /// Publish each report on `/diagnostics`.
    pub diagnostics: bool,
    pub check_rules: CheckRules,
}

impl WatchOptions {
    /// Watches all topics but the heavy ones of other hosts, and records and publishes nothing.
    pub fn new(period: Duration, check_rules: CheckRules) -> WatchOptions {
        WatchOptions {
            period,
            topics: Vec::new(),
            heavy: false,
            reliable: false,
            pids: Vec::new(),
            record: None,
            diagnostics: false,
            check_rules,
        }
    }

    pub(super) fn records_messages(&self) -> bool {
        self.record
            .as_ref()
            .is_some_and(|record| record.contents == RecordingContents::Messages)
    }
}
