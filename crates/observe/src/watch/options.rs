//! What to watch, and what to record.

use crate::model::{CheckRules, check_graph_rules};
use std::path::PathBuf;
use std::time::Duration;

// RENAME: RecordingContents
/// What a recording keeps of the system's messages.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    Messages,
    /// Only their times and sizes.
    Times,
}

// RENAME: WatchOptions
pub struct Options {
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
    /// The folder for a recording.
    pub record: Option<(PathBuf, Contents)>,
    /// Publish each report on `/diagnostics`.
    pub diagnostics: bool,
    pub check_rules: CheckRules,
}

impl Options {
    pub(super) fn records_messages(&self) -> bool {
        matches!(self.record, Some((_, Contents::Messages)))
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            period: Duration::ZERO,
            topics: Vec::new(),
            heavy: false,
            reliable: false,
            pids: Vec::new(),
            record: None,
            diagnostics: false,
            check_rules: check_graph_rules,
        }
    }
}
