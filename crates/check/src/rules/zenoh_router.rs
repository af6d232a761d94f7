//! Nodes on Zenoh with no router.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};

pub static RULE: Rule = Rule {
    name: "zenoh-router-missing",
    severity: Severity::Note,
    summary: "Nothing starts a Zenoh router",
    explanation: "",
};

pub fn check(_analysis: &Analysis, _report: &mut Report) {}
