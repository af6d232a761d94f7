//! Lifecycle nodes that nothing configures.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};

pub static RULE: Rule = Rule {
    name: "lifecycle-unmanaged",
    severity: Severity::Warning,
    summary: "Nothing configures a lifecycle node",
    explanation: "",
};

pub fn check(_analysis: &Analysis, _report: &mut Report) {}
