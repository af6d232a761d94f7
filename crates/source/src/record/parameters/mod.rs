//! The parameters of a node: which are declared, and what reading one returns.

mod access;
mod declare;
mod dormant;
mod library;
mod undeclared;

pub use declare::{Declaration, DefaultValue};
pub use library::{LibraryValue, Step};

use super::Site;
use super::nodes::NodeRecord;
use roswright_model::parameter::{Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

/// The limit for one node, on declarations and on typed reads.
const MAX_PARAMETERS: usize = 20_000;

/// Every node has this parameter, so no definition lists it.
const USE_SIM_TIME: &str = "use_sim_time";

/// The type of a name such as `PARAMETER_DOUBLE_ARRAY`, `DOUBLE_ARRAY` or `double_array`.
pub fn parameter_type(name: &str) -> Option<ValueType> {
    let name = name.to_lowercase();
    let name = name.trim_start_matches("parameter_");
    let scalar = match name.trim_end_matches("_array") {
        "bool" => Scalar::Bool,
        "int" | "integer" => Scalar::Integer,
        "double" => Scalar::Double,
        "string" => Scalar::Text,
        _ => return None,
    };
    Some(ValueType {
        scalar,
        is_list: name.ends_with("_array"),
    })
}

/// The result of reading a parameter.
#[derive(Clone)]
pub enum Lookup {
    Value(Value),
    Unknown,
    /// It is declared with neither a default nor a given value.
    NotSet,
    Undeclared,
}

/// The current state of a declared parameter.
struct Declared {
    value: Lookup,
    /// It is declared in every run.
    is_certain: bool,
    /// `None` if ROS declares it.
    span: Option<Span>,
}

/// A read of a parameter that was not declared at that point.
struct UndeclaredRead {
    name: String,
    span: Span,
    /// It throws, and nothing catches that.
    is_fatal: bool,
    /// It happens in every run, and nothing before it can have declared the name.
    is_certain: bool,
}

/// What a node knows of its parameters at the current point of the program.
#[derive(Default)]
pub(super) struct ParameterTable {
    declared: FxHashMap<String, Declared>,
    /// The position of each in the `parameters` of the definition.
    positions: FxHashMap<String, usize>,
    undeclared_reads: Vec<UndeclaredRead>,
}

impl ParameterTable {
    /// The current value of a parameter, if that is a known string.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        match &self.declared.get(name)?.value {
            Lookup::Value(value) => value.text(),
            _ => None,
        }
    }
}

impl NodeRecord {
    /// The value from launch or the node's options. `None` if it is certainly given none.
    fn given_value(&self, name: &str) -> Option<Lookup> {
        self.consulted.borrow_mut().insert(name.into());

        if self.given.unknown.names.contains(name) {
            return Some(Lookup::Unknown);
        }
        match self.given.last_value(name) {
            Some(value) => Some(Lookup::Value(value.clone())),
            None => self.given.unknown.any.then_some(Lookup::Unknown),
        }
    }

    /// Whether the node survives an exception at this site.
    ///
    /// A `try` around the constructor does not count, because the node is lost with the exception.
    fn is_caught(&self, site: Site) -> bool {
        site.try_depth > self.try_depth
    }

    /// Whether a name that is not in the table may be declared all the same.
    fn may_be_declared(&self, name: &str) -> bool {
        let may_be_automatic = self.may_declare_automatically() && self.given_value(name).is_some();
        may_be_automatic
|| self.is_host
|| self.is_in_open_group(name)
|| self.read.definition.unknown_parameters.is_some()
            // ROS declares these for an endpoint with `QosOverridingOptions`.
            || name.starts_with("qos_overrides.")
    }

    fn is_in_open_group(&self, name: &str) -> bool {
        self.open_groups.iter().any(|group| name.starts_with(group))
    }

    fn parameter_mut(&mut self, name: &str) -> Option<&mut Parameter> {
        let position = *self.parameters.positions.get(name)?;
        self.read.definition.parameters.get_mut(position)
    }

    /// Adds a parameter to the definition, or merges it with an earlier one of its name.
    fn add_parameter(&mut self, parameter: Parameter) {
        if let Some(known) = self.parameter_mut(&parameter.name) {
            keep_common_facts(known, &parameter);
            return;
        }

        let parameters = &mut self.read.definition.parameters;
        self.parameters
            .positions
            .insert(parameter.name.clone(), parameters.len());
        parameters.push(parameter);
    }
}

/// Two branches may declare a parameter differently. Only what both say is known.
fn keep_common_facts(known: &mut Parameter, other: &Parameter) {
    if known.value_type != other.value_type {
        known.value_type = None;
    }
    if known.range != other.range {
        known.range = None;
    }
    if default_value(known) != default_value(other) {
        known.default = None;
    }
}

fn default_value(parameter: &Parameter) -> Option<&Value> {
    parameter.default.as_ref().map(|default| &default.value)
}
