//! The rules that only `generate` reports.

use roswright_model::diagnostic::{Rule, Severity};

pub static RULES: &[&Rule] = &[&CANNOT_GENERATE, &NOT_GENERATED];

pub static CANNOT_GENERATE: Rule = Rule {
    name: "cannot-generate",
    severity: Severity::Error,
    summary: "A model is valid, and cannot become code",
    explanation: "\
Only `generate` reports this, and it then writes nothing. The usual causes are a missing `package`, a
message field whose name ROS or a language refuses, and two members that would get one name in code.",
};

pub static NOT_GENERATED: Rule = Rule {
    name: "not-generated",
    severity: Severity::Note,
    summary: "A part of the model has no counterpart in the generated packages",
    explanation: "\
Only `generate` reports this. An external node needs `package` and `executable` to be launched, and a
requirement is measured only at a generated subscriber.",
};
