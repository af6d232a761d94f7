//! What a program is started with, and the result of reading it.

use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::graph::UnknownValues;
use roswright_model::names::WrittenRemap;
use roswright_model::node_type::NodeType;
use roswright_model::origin::Incomplete;
use roswright_model::parameter::{Assignment, Parameter, Value};
use rustc_hash::FxHashSet;

/// What launch passes to a program.
pub struct Start<'a> {
    /// The name that launch gives. It renames every node of the process, as `__node:=` does.
    pub name: Option<&'a str>,
    /// Launch renames the nodes, to a name that is not known.
    pub has_unknown_name: bool,
    pub namespace: Option<&'a str>,
    /// The program is loaded into a container, so helper nodes do not get what launch gives.
    pub is_component: bool,
    /// The parameter values for a node, by its full name. `None` stands for an unknown name.
    pub values: &'a dyn Fn(Option<&str>) -> GivenValues,
    /// The names that launch remaps, as written.
    pub remapped: Vec<&'a str>,
    /// The `generate_parameter_library` files of the program's package.
    pub libraries: &'a [ParameterLibrary],
    pub distro: Option<Distro>,
}

#[cfg(test)]
impl Start<'_> {
    /// A start as by `ros2 run`, with no arguments.
    pub(crate) fn plain() -> Self {
        Start {
            name: None,
            has_unknown_name: false,
            namespace: None,
            is_component: false,
            values: &|_| GivenValues::default(),
            remapped: Vec::new(),
            libraries: &[],
            distro: None,
        }
    }
}

/// The parameter values that a node is given from outside: its overrides, in the terms of ROS.
#[derive(Clone, Default, PartialEq)]
pub struct GivenValues {
    /// A later value replaces an earlier one.
    pub assignments: Vec<Assignment>,
    pub unknown: UnknownValues,
    /// For a node in a container that launch starts: what the container's own command line gives it.
    pub of_container: Option<Box<GivenValues>>,
}

impl GivenValues {
    /// The value that wins for a parameter.
    pub(crate) fn last_value(&self, name: &str) -> Option<&Value> {
        let last = self.assignments.iter().rfind(|given| given.name == name)?;
        Some(&last.value)
    }

    /// Adds values that win over the present ones.
    pub(crate) fn override_with(&mut self, later: &GivenValues) {
        self.assignments.extend_from_slice(&later.assignments);
        self.unknown.any |= later.unknown.any;
        self.unknown
            .names
            .extend(later.unknown.names.iter().cloned());
    }

    /// Whether a program that reads this parameter gets the same from both.
    fn agrees_on(&self, name: &str, other: &GivenValues) -> bool {
        self.unknown.names.contains(name) == other.unknown.names.contains(name)
            && self.last_value(name) == other.last_value(name)
    }
}

/// A file of `generate_parameter_library`.
pub struct ParameterLibrary {
    /// The key at its root, which is the namespace of its generated code.
    pub name: String,
    pub parameters: Vec<Parameter>,
}

/// What one start of a program creates.
pub struct Reading {
    /// In the order in which the program creates them.
    pub nodes: Vec<ReadNode>,
    pub findings: Vec<Diagnostic>,
    /// Set if the program may create more nodes.
    pub unknown_nodes: Option<Incomplete>,
    /// The parameters whose given values were looked up. `None` if a node may declare all that it is given.
    pub(crate) consulted: Option<FxHashSet<String>>,
}

impl Reading {
    /// Whether the program cannot tell these values apart, so that one reading serves for both.
    pub fn is_same_for(&self, left: &GivenValues, right: &GivenValues) -> bool {
        let Some(consulted) = &self.consulted else {
            return left == right;
        };

        left.unknown.any == right.unknown.any
            && consulted.iter().all(|name| left.agrees_on(name, right))
    }
}

/// A node that a program creates.
pub struct ReadNode {
    pub definition: NodeType,
    /// After renaming. `None` where it is not known.
    pub name: Option<String>,
    pub namespace: String,
    /// It takes the parameters and remaps that launch gives.
    pub takes_arguments: bool,
    /// A component has made it, and it takes the parameters and remaps of their container instead.
    pub takes_container_arguments: bool,
    /// The parameter values in its `NodeOptions`, which win over those from launch.
    pub values_in_code: GivenValues,
    /// The remaps in its `NodeOptions`. Their location is where the node is created.
    pub remaps_in_code: Vec<WrittenRemap>,
}
