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
    &NOT_INSTALLED,
    &ARGUMENTS_INVALID,
];

pub static INVALID: Rule = Rule {
    name: "launch-invalid",
    severity: Severity::Error,
    summary: "Launch would refuse this file",
    explanation: "\
For example, an argument is not one of its choices, a condition is neither true nor false, an element
lacks an attribute, or files include each other without end. In Python it is also a name that is not
defined, a remapping that is no pair, or a set in `parameters` where a dict was meant.

`launch_ros` reads the result of a substitution as YAML unless it has a type. A robot description then
fails at a tab, or at a colon before a space, even in a comment. Wrap it in `ParameterValue(…, value_type=str)`.",
};

pub static FILE_MISSING: Rule = Rule {
    name: "launch-file-missing",
    severity: Severity::Warning,
    summary: "A file that a launch file reads is not there",
    explanation: "\
Without its parameter file, a node starts with its defaults. The rule also reports a path into a share
folder that launch only hands on, such as that of a map or a world. If the build makes or moves the file, point
`--path` at the install instead of the source tree.",
};

pub static PACKAGE_ABSENT: Rule = Rule {
    name: "launch-package-absent",
    severity: Severity::Note,
    summary: "A launch file reads from a package that was not found",
    explanation: "\
What the package would add is left out, and rules about missing endpoints stay silent. Add its source
tree or install with `--path`. The usual launch files of `nav2_bringup`, `slam_toolbox` and
`teleop_twist_joy` are known without their packages, and the note then says which release is assumed.",
};

pub static ARGUMENT: Rule = Rule {
    name: "launch-argument",
    severity: Severity::Note,
    summary: "A launch argument or an environment variable has no value",
    explanation: "\
What depends on it is left out. Give an argument as `name:=value` after the file, as for `ros2 launch`.
The rule also reports an argument on the command line that nothing reads.

It is an error where a name that is read has no value, and is one letter off a declared one. It is a warning
where a file declares some of the names that it reads and not all, where an include or `xacro` is passed a name that is one letter
off one that it takes, and where a file gets the default of an earlier include in place of its own: an include has no scope unless it is in a group.",
};

pub static UNRESOLVED: Rule = Rule {
    name: "launch-unresolved",
    severity: Severity::Note,
    summary: "Part of a launch file cannot be worked out without running it",
    explanation: "\
Roswright runs no command and imports no compiled module. It works out what `xacro` and `cat` print, and
not what another program does. What depends on that is left out, and never guessed.",
};

pub static PROCESS: Rule = Rule {
    name: "launch-process",
    severity: Severity::Note,
    summary: "A launch file starts a process that may hold nodes",
    explanation: "\
Its nodes are not in the graph, so rules about missing endpoints stay silent. Start it as a `Node` to have
it checked.",
};

pub static NOT_INSTALLED: Rule = Rule {
    name: "file-not-installed",
    severity: Severity::Error,
    summary: "A file is used from a share folder, and its package does not install it",
    explanation: "\
Launch looks in the install, and not in the source tree. Add the file's folder to `install(DIRECTORY …)` in
`CMakeLists.txt`, or to `data_files` in `setup.py`. A launch file that nothing installs and nothing includes is
a warning, because `ros2 launch PACKAGE FILE` will not find it.",
};

pub static ARGUMENTS_INVALID: Rule = Rule {
    name: "arguments-invalid",
    severity: Severity::Error,
    summary: "A well-known program refuses its command line",
    explanation: "\
`static_transform_publisher` takes flags with values, or else three numbers of position, three or four of
rotation, and two frames. It ends at once on a stray word, such as the period that ROS 1 took. Since Lyrical it
takes only flags.",
};

/// The rule that reports a gap where it costs something.
pub(crate) fn for_gap(kind: GapKind) -> &'static Rule {
    match kind {
        GapKind::Unresolved | GapKind::Unreadable => &UNRESOLVED,
        GapKind::Invalid => &INVALID,
        GapKind::InvalidName => &roswright_lang::rules::INVALID_NAME,
        GapKind::Syntax => &roswright_lang::rules::SYNTAX,
        GapKind::FileMissing => &FILE_MISSING,
        GapKind::PackageAbsent => &PACKAGE_ABSENT,
        GapKind::NoValue => &ARGUMENT,
    }
}
