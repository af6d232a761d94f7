//! The rules that fire while a launch file is read.

use roswright_model::diagnostic::{Rule, Severity};
use roswright_python::stop::GapKind;

pub static ALL: &[&Rule] = &[
    &INVALID,
    &FILE_MISSING,
    &PACKAGE_ABSENT,
    &ARGUMENT,
    &UNRESOLVED,
    &PROCESS,
];

pub static INVALID: Rule = Rule {
    name: "launch-invalid",
    severity: Severity::Error,
    summary: "Launch would refuse this file",
    explanation: "\
For example, an argument is not one of its choices, a condition is neither true nor false, an element
lacks an attribute, or files include each other without end.",
};

pub static FILE_MISSING: Rule = Rule {
    name: "launch-file-missing",
    severity: Severity::Warning,
    summary: "A file that a launch file reads is not there",
    explanation: "\
Without its parameter file, a node starts with its defaults. If the build makes or moves the file, point
`--path` at the install instead of the source tree.",
};

pub static PACKAGE_ABSENT: Rule = Rule {
    name: "launch-package-absent",
    severity: Severity::Note,
    summary: "A launch file reads from a package that was not found",
    explanation: "\
What the package would add is left out, and rules about missing endpoints stay silent. Add its source
tree or install with `--path`.",
};

pub static ARGUMENT: Rule = Rule {
    name: "launch-argument",
    severity: Severity::Note,
    summary: "A launch argument or an environment variable has no value",
    explanation: "\
What depends on it is left out. Give an argument as `name:=value` after the file, as for `ros2 launch`.
The rule also reports an argument on the command line that nothing reads.",
};

pub static UNRESOLVED: Rule = Rule {
    name: "launch-unresolved",
    severity: Severity::Note,
    summary: "Part of a launch file cannot be worked out without running it",
    explanation: "\
Roswright runs no command and imports no compiled module, so the output of `xacro`, for one, is not
known. What depends on it is left out, and never guessed.",
};

pub static PROCESS: Rule = Rule {
    name: "launch-process",
    severity: Severity::Note,
    summary: "A launch file starts a process that may hold nodes",
    explanation: "\
Its nodes are not in the graph, so rules about missing endpoints stay silent. Start it as a `Node` to have
it checked.",
};

/// The rule that reports a gap where it costs something.
pub(crate) fn for_gap(kind: GapKind) -> &'static Rule {
    match kind {
        GapKind::Unresolved => &UNRESOLVED,
        GapKind::Invalid => &INVALID,
        GapKind::InvalidName => &roswright_lang::rules::INVALID_NAME,
        GapKind::Syntax => &roswright_lang::rules::SYNTAX,
        GapKind::FileMissing => &FILE_MISSING,
        GapKind::PackageAbsent => &PACKAGE_ABSENT,
        GapKind::NoValue => &ARGUMENT,
    }
}
