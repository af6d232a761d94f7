//! The rules that fire while bags, descriptions, packages and launch files are merged.

use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::origin::Incomplete;
use roswright_model::source::Span;

/// The rules about bags and about the descriptions of nodes.
pub static ON_DESCRIPTIONS: &[&Rule] =
    &[&RECORDING, &UNDESCRIBED, &BAD_DESCRIPTION, &CONTRADICTION];

/// The rules about packages, and about what launch asks of them.
pub static ON_PACKAGES: &[&Rule] = &[
    &EXECUTABLE_MISSING,
    &PLUGIN_MISSING,
    &DEPENDENCY_UNDECLARED,
    &NAME_MISSPELT,
    &QOS_OVERRIDE,
    &INCOMPLETE,
    &UNREAD,
];

/// Gives one finding another severity than its rule has.
pub fn with_severity(diagnostic: Diagnostic, severity: Severity) -> Diagnostic {
    Diagnostic {
        severity,
        ..diagnostic
    }
}

/// The warning for `word`, which is most likely a slip of `meant`.
pub fn misspelt(span: Span, message: String, word: &str, meant: &str) -> Diagnostic {
    NAME_MISSPELT
        .at(span, message)
        .help(format!("did you mean `{meant}`?"))
        .fix(word, meant, false)
}

/// The note for a robot description that lacks a part.
pub fn robot_incomplete(gap: &Incomplete) -> Diagnostic {
    let message = format!("this robot is known only in part: {}", gap.reason);
    UNREAD
        .at(gap.span, message)
        .help("add a missing package with `--path`, and give an argument as `NAME:=VALUE`")
}

pub static RECORDING: Rule = Rule {
    name: "recording",
    severity: Severity::Note,
    summary: "A bag is damaged or contradicts itself",
    explanation: "\
A recording that was cut off is read as far as it goes. Where `metadata.yaml` and the storage files
disagree, the storage wins. `ros2 bag reindex` writes the metadata again. It is a warning where
`ros2 bag play` would refuse the bag.",
};

pub static UNDESCRIBED: Rule = Rule {
    name: "node-undescribed",
    severity: Severity::Note,
    summary: "Nothing says what a launched node publishes, or what it calls itself",
    explanation: "\
A launch file names only the program, and this one's source is not at hand. Add its source with `--path`, or
describe it with a NoDL file in its package, or with an `external node` of the same `package` and `executable` or
`plugin`; `roswright import` writes such declarations for you to fill in.

A node that launch gives no name chooses its own. It is shown under the name of its program, unless its
description has a `default_name`.",
};

pub static BAD_DESCRIPTION: Rule = Rule {
    name: "bad-description",
    severity: Severity::Error,
    summary: "A NoDL or `generate_parameter_library` file cannot be read",
    explanation: "\
The faulty part is left out, and the rest of the file still describes its node.",
};

pub static CONTRADICTION: Rule = Rule {
    name: "description-drift",
    severity: Severity::Warning,
    summary: "A model or a NoDL file contradicts the node's source",
    explanation: "\
Descriptions of one node merge fact by fact. A model wins over a NoDL or parameter library file, and both
win over the source. Where the source certainly says something else, such as another type or reliability,
or lacks a described endpoint, one of the two is out of date and other findings may be wrong.",
};

pub static EXECUTABLE_MISSING: Rule = Rule {
    name: "executable-missing",
    severity: Severity::Error,
    summary: "Launch starts a program that its package does not offer",
    explanation: "\
Launch looks only in `lib/PACKAGE` of the install. The package builds no such program, does not install it, or
installs it elsewhere, as a Python package without `setup.cfg` does. The rule stays silent where a build file
does something that is not understood.",
};

pub static PLUGIN_MISSING: Rule = Rule {
    name: "plugin-missing",
    severity: Severity::Error,
    summary: "A component or a pluginlib class is not registered",
    explanation: "\
A component is named three times: in the launch file, in CMake, and in `RCLCPP_COMPONENTS_REGISTER_NODE`. A
pluginlib class is named in its manifest and in `PLUGINLIB_EXPORT_CLASS`. The names are compared as text, so
each must hold the whole namespace.",
};

pub static DEPENDENCY_UNDECLARED: Rule = Rule {
    name: "dependency-undeclared",
    severity: Severity::Warning,
    summary: "A launch file uses a package that `package.xml` does not reach",
    explanation: "\
It works where the package happens to be installed, and fails on a machine that is set up with rosdep. Add an
`exec_depend`. Dependencies of dependencies count, and so do the packages of `ros_base`. Where a dependency is not
at hand, the packages of its family count too, as `nav2_amcl` does for `nav2_bringup`.",
};

pub static NAME_MISSPELT: Rule = Rule {
    name: "name-misspelt",
    severity: Severity::Warning,
    summary: "A name is written only once, and is one letter from a name that is written elsewhere",
    explanation: "\
ROS takes any topic, frame or parameter name in silence. Where no description of the node can settle it, the rest
of the workspace and the catalogue are the evidence. The rule covers packages, programs, arguments, remaps,
sections, and the names and values of parameters. It leaves alone a name that a node declares or that connects two
nodes, names that differ only in a number, an axis or an ending such as a plural, and words that other names have too.",
};

pub static QOS_OVERRIDE: Rule = Rule {
    name: "qos-override",
    severity: Severity::Warning,
    summary: "A `qos_overrides` parameter has no effect",
    explanation: "\
Its name is `qos_overrides.TOPIC.publisher.POLICY`, or `….subscription.POLICY`, with the topic's full name after
remapping. The endpoint must allow that policy in its `qos_overriding_options`. An override that is valid is
applied before the other rules run.",
};

pub static INCOMPLETE: Rule = Rule {
    name: "node-incomplete",
    severity: Severity::Note,
    summary: "Part of a node's source is not understood",
    explanation: "\
The node may have more endpoints than were found, most often because it is handed to a library or a plugin whose
source is not at hand. Nothing is guessed, and the rules that the missing part could explain stay silent. Add the
library's source with `--path`, or describe the node with an `external node` or a NoDL file.",
};

pub static UNREAD: Rule = Rule {
    name: "file-unread",
    severity: Severity::Note,
    summary: "A file of the workspace is passed over",
    explanation: "\
It is a package or a launch file of ROS 1, or a build file does something that is not understood. The rest of the
workspace is checked. It is an error where ROS 2 could not read the file either.",
};
