//! The four lists of rows in a report.

use roswright_observe::report::{Report, Row};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowKind {
    Topic,
    Service,
    Node,
    Host,
}

impl RowKind {
    pub const ALL: [RowKind; 4] = [
        RowKind::Topic,
        RowKind::Service,
        RowKind::Node,
        RowKind::Host,
    ];

    pub fn name(self) -> &'static str {
        match self {
            RowKind::Topic => "topic",
            RowKind::Service => "service",
            RowKind::Node => "node",
            RowKind::Host => "host",
        }
    }

    /// Takes the key of a list in a report's JSON, such as `topics`.
    pub fn from_plural(plural: &str) -> Option<RowKind> {
        let name = plural.strip_suffix('s')?;
        RowKind::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn rows(self, report: &Report) -> &[Row] {
        match self {
            RowKind::Topic => &report.topics,
            RowKind::Service => &report.services,
            RowKind::Node => &report.nodes,
            RowKind::Host => &report.hosts,
        }
    }
}
