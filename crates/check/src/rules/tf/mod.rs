//! Faults in the tree of TF frames.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};

pub static MULTIPLE_PARENTS: Rule = Rule {
    name: "tf-multiple-parents",
    severity: Severity::Error,
    summary: "A frame has two parents",
    explanation: "",
};

pub static CYCLE: Rule = Rule {
    name: "tf-cycle",
    severity: Severity::Error,
    summary: "Frames form a loop",
    explanation: "",
};

pub static DISCONNECTED: Rule = Rule {
    name: "tf-disconnected",
    severity: Severity::Warning,
    summary: "A node needs frames that are in different trees",
    explanation: "",
};

pub static FRAME_UNKNOWN: Rule = Rule {
    name: "frame-unknown",
    severity: Severity::Warning,
    summary: "A name is no frame",
    explanation: "",
};

pub fn check(_analysis: &Analysis, _report: &mut Report) {}
