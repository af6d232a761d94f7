//! Where a fact about a node comes from, and why one may be missing.

use crate::source::Span;

/// In order of trust: where two descriptions of a node disagree, the earlier one wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// A model, or what a bag or the running system shows.
    Model,
    /// A NoDL or `generate_parameter_library` file.
    Description,
    /// The node's Python or C++.
    Source,
    /// The description of a common program that comes with Roswright.
    Catalogue,
}

/// Why a list of facts may lack some.
#[derive(Clone, Debug, PartialEq)]
pub struct Incomplete {
    pub span: Span,
    /// Completes "the node may have more, because …".
    pub reason: String,
}

impl Incomplete {
    pub fn new(span: Span, reason: impl Into<String>) -> Self {
        Incomplete {
            span,
            reason: reason.into(),
        }
    }
}
