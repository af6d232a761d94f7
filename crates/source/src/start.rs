//! What a program is started with, and the result of reading it.

use crate::MissingPlugin;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::graph::UnknownValues;
use roswright_model::names::WrittenRemap;
use roswright_model::node_type::NodeType;
use roswright_model::origin::Incomplete;
use roswright_model::parameter::{Assignment, Parameter, Value};
use roswright_model::source::Span;
use roswright_packages::Package;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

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
        Some(&self.last_assignment(name)?.value)
    }

    pub(crate) fn last_assignment(&self, name: &str) -> Option<&Assignment> {
        self.assignments.iter().rfind(|given| given.name == name)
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
#[derive(Clone)]
pub struct ParameterLibrary {
    /// The key at its root, which is the namespace of its generated code.
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// For each parameter with `*` in its name, by its span: the lists that its `__map_` groups repeat over.
    pub mapped_lists: FxHashMap<Span, Vec<String>>,
}

/// What one start of a program creates.
pub struct Reading {
    /// In the order in which the program creates them.
    pub nodes: Vec<ReadNode>,
    pub findings: Vec<Diagnostic>,
    /// Set if the program may create more nodes.
    pub unknown_nodes: Option<Incomplete>,
    pub missing_plugins: Vec<MissingPlugin>,
    /// Packages whose parameter libraries it uses, and that the start did not give.
    pub wanted_libraries: Vec<Rc<Package>>,
    /// The parameters at whose given values a finding or a need points.
    pub(crate) located: FxHashSet<String>,
    /// The parameters whose given values were looked up. `None` if a node may declare all that it is given.
    pub(crate) consulted: Option<FxHashSet<String>>,
}

impl Reading {
    /// Whether this reading, which was made with `earlier`, also holds for `values`.
    pub fn is_same_for(&self, values: &GivenValues, earlier: &GivenValues) -> bool {
        let Some(consulted) = &self.consulted else {
            return values == earlier;
        };

        let container_agrees = match (&values.of_container, &earlier.of_container) {
            _ if !self.nodes.iter().any(|node| node.takes_container_arguments) => true,
            (Some(values), Some(earlier)) => self.agrees(consulted, values, earlier),
            (values, earlier) => values.is_none() && earlier.is_none(),
        };
        container_agrees && self.agrees(consulted, values, earlier)
    }

    fn agrees(
        &self,
        consulted: &FxHashSet<String>,
        values: &GivenValues,
        earlier: &GivenValues,
    ) -> bool {
        let is_in_same_place =
            |name: &String| values.last_assignment(name) == earlier.last_assignment(name);

        // Whether an undeclared name is dormant has been decided only for those that were given.
        let is_judged = |given: &Assignment| {
            given.name == "use_sim_time"
                || consulted.contains(&given.name)
                || earlier.last_value(&given.name).is_some()
        };

        values.unknown.any == earlier.unknown.any
            && consulted.iter().all(|name| values.agrees_on(name, earlier))
            && self.located.iter().all(is_in_same_place)
            && values.assignments.iter().all(is_judged)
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
