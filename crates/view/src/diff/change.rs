//! One difference between two graphs, as text and as JSON.

use crate::printable;
use serde::Serialize;
use std::fmt;

/// The format of `diff --format json`.
#[derive(Default, Serialize)]
pub struct Diff {
    pub changes: Vec<Change>,
}

#[derive(Serialize)]
pub struct Change {
    change: Operation,
    kind: Kind,
    subject: String,
    before: Option<String>,
    after: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    Added,
    Removed,
    Changed,
}

/// What has changed.
#[derive(Clone, Copy, Serialize)]
#[serde(into = "&'static str")]
pub(super) enum Kind {
    Node,
    Connection,
    Topic,
    Type,
    Qos,
    Parameter,
    Frame,
}

impl From<Kind> for &'static str {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Node => "node",
            Kind::Connection => "connection",
            Kind::Topic => "topic",
            Kind::Type => "type",
            Kind::Qos => "qos",
            Kind::Parameter => "parameter",
            Kind::Frame => "frame",
        }
    }
}

impl Diff {
    /// Records a change, unless both sides read the same. `None` is a side that lacks the subject.
    pub(super) fn compare<T: ToString>(
        &mut self,
        kind: Kind,
        subject: &str,
        before: Option<T>,
        after: Option<T>,
    ) {
        let before = before.map(|value| value.to_string());
        let after = after.map(|value| value.to_string());
        if before == after {
            return;
        }

        let change = match (&before, &after) {
            (None, _) => Operation::Added,
            (_, None) => Operation::Removed,
            _ => Operation::Changed,
        };
        self.changes.push(Change {
            change,
            kind,
            subject: subject.into(),
            before,
            after,
        });
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind: &str = self.kind.into();
        let subject = &self.subject;
        let before = self.before.as_deref().unwrap_or_default();
        let after = self.after.as_deref().unwrap_or_default();

        let line = match self.change {
            Operation::Added => format!("+ {kind} {subject}: {after}"),
            Operation::Removed => format!("- {kind} {subject}: {before}"),
            Operation::Changed => format!("~ {kind} {subject}: {before} -> {after}"),
        };
        f.write_str(&printable(&line))
    }
}
