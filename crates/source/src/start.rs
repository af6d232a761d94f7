//! What a program is started with, and what reading it gives.

use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::graph::UnknownValues;
use roswright_model::node_type::NodeType;
use roswright_model::origin::Incomplete;
use roswright_model::parameter::{Assignment, Parameter, Value};
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

pub struct Start<'a> {
    /// What launch renames its nodes to.
    pub name: Option<&'a str>,
    /// Launch renames them, to a name that is not known.
    pub has_unknown_name: bool,
    pub namespace: Option<&'a str>,
    /// It is loaded into a container, so that only its own node gets what launch gives.
    pub is_component: bool,
    /// The values for a node of this full name, or for one whose name is not known.
    pub values: &'a dyn Fn(Option<&str>) -> GivenValues,
    /// The names that launch remaps, as written.
    pub remapped: Vec<&'a str>,
    pub libraries: &'a [ParameterLibrary],
    pub distro: Option<Distro>,
}

#[derive(Clone, Default, PartialEq)]
pub struct GivenValues {
    /// A later value replaces an earlier one.
    pub assignments: Vec<Assignment>,
    pub unknown: UnknownValues,
}

impl GivenValues {
    /// What a program learns when it asks for this parameter.
    fn answer_to(&self, name: &str) -> (bool, Option<&Value>) {
        let last = self.assignments.iter().rfind(|given| given.name == name);
        (
            self.unknown.names.contains(name),
            last.map(|given| &given.value),
        )
    }
}

/// A file of `generate_parameter_library`.
pub struct ParameterLibrary {
    /// The key at its root, which is the namespace of its generated code.
    pub name: String,
    pub parameters: Vec<Parameter>,
}

pub struct Reading {
    /// In the order in which the program makes them.
    pub nodes: Vec<ReadNode>,
    pub findings: Vec<Diagnostic>,
    /// Set where the program may make more nodes.
    pub unknown_nodes: Option<Incomplete>,
    /// The parameters whose given values it has asked for. `None` where it takes whatever it is given.
    pub(crate) consulted: Option<FxHashSet<String>>,
}

impl Reading {
    /// Whether the program cannot tell these values apart, so that one reading serves for both.
    pub fn is_same_for(&self, left: &GivenValues, right: &GivenValues) -> bool {
        let Some(consulted) = &self.consulted else {
            return left == right;
        };
        left.unknown.any == right.unknown.any
            && consulted
                .iter()
                .all(|name| left.answer_to(name) == right.answer_to(name))
    }
}

pub struct ReadNode {
    pub definition: NodeType,
    /// After renaming. `None` where it is not known.
    pub name: Option<String>,
    pub namespace: String,
    /// It takes the parameters and remaps that launch gives.
    pub takes_arguments: bool,
    /// What its own options give it, which wins over launch.
    pub own_values: GivenValues,
    pub own_remaps: Vec<(String, String, Span)>,
}
