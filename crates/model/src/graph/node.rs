//! One running node: its name, its parameter values, and the resolved names of its endpoints.

use crate::command::{Environment, Word};
use crate::names::{NameError, NodeName, Remap};
use crate::node_type::{NamePart, NodeType, Port, PortName};
use crate::origin::Origin;
use crate::parameter::{Assignment, Value};
use crate::robot::Robot;
use crate::source::Span;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// One of the programs that a system starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProcessId(pub usize);

/// One running instance of a `NodeType`.
#[derive(Clone, Debug)]
pub struct Node {
    /// `None` for the publishers in a recording, which names no nodes.
    pub name: Option<NodeName>,
    /// Instance names from the root, such as `robot_1.sensing.merger`.
    pub path: String,
    pub span: Span,
    pub definition: Arc<NodeType>,
    pub subsystem: Option<usize>,
    pub host: Option<usize>,
    pub domain: Option<u32>,
    /// The full name of the node in whose process it runs as a component.
    pub container: Option<String>,
    /// Nodes that one program makes share this.
    pub process: Option<ProcessId>,
    /// No source gives its name, so the name of its program is used.
    pub is_name_assumed: bool,
    /// Nothing is known of how it is started, so a parameter without a value is no fault.
    pub is_launch_unknown: bool,
    /// Launch takes it through its lifecycle, or may.
    pub is_configured_by_launch: bool,
    pub critical: bool,
    pub intra_process: bool,
    /// In the order in which they apply: a later value replaces an earlier one.
    pub assignments: Vec<Assignment>,
    pub unknown_values: UnknownValues,
    /// The assigned names that come from a section for many nodes. Each node may ignore some.
    pub shared_names: BTreeSet<String>,
    pub remaps: Vec<Remap>,
    /// The words of its command line that are for the program, and not for `rcl`.
    pub arguments: Vec<Word>,
    pub environment: Environment,
    /// What its parameter `robot_description` describes.
    pub robot: Option<Arc<Robot>>,
    /// One for each port of the definition.
    pub endpoints: Vec<Endpoint>,
}

/// The parameters that a node is given, with values that no source tells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnknownValues {
    pub names: BTreeSet<String>,
    /// There may be more, whose names are not known either.
    pub any: bool,
}

impl UnknownValues {
    pub fn may_set(&self, name: &str) -> bool {
        self.any || self.names.contains(name)
    }
}

/// A port of one instance, under its resolved name.
#[derive(Clone, Debug)]
pub struct Endpoint {
    /// The full name after remapping, where it is known.
    pub name: Option<String>,
    /// The rule that gave the name, as an index into `Node::remaps`.
    pub remap: Option<u32>,
}

impl Endpoint {
    pub const UNKNOWN: Endpoint = Endpoint {
        name: None,
        remap: None,
    };

    pub fn named(name: impl Into<String>) -> Self {
        Endpoint {
            name: Some(name.into()),
            remap: None,
        }
    }

    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// For messages.
    pub fn name_or_unknown(&self) -> &str {
        self.name().unwrap_or("unknown")
    }
}

/// A name before remapping, and the location that decides it.
pub struct WrittenName<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

impl Node {
    pub fn new(name: Option<NodeName>, span: Span, definition: Arc<NodeType>) -> Self {
        Node {
            name,
            path: String::new(),
            span,
            subsystem: None,
            host: None,
            domain: None,
            container: None,
            process: None,
            is_name_assumed: false,
            is_launch_unknown: false,
            is_configured_by_launch: false,
            unknown_values: UnknownValues::default(),
            critical: definition.critical,
            intra_process: definition.intra_process,
            assignments: Vec::new(),
            shared_names: Default::default(),
            remaps: Vec::new(),
            arguments: Vec::new(),
            environment: Environment::new(),
            robot: None,
            endpoints: Vec::new(),
            definition,
        }
    }

    pub fn full_name(&self) -> Option<&str> {
        self.name.as_ref().map(|name| name.full.as_str())
    }

    /// Whether its code decides what it is, be that read from source or taken from the catalogue.
    pub fn is_from_source(&self) -> bool {
        self.definition.origin >= Origin::Source
    }

    pub fn is_recorded(&self) -> bool {
        self.name.is_none()
    }

    pub fn domain_id(&self) -> u32 {
        self.domain.unwrap_or(0)
    }

    /// The value that the node gets, or else its default.
    pub fn assignment(&self, name: &str) -> Option<&Assignment> {
        let given = self
            .assignments
            .iter()
            .rfind(|assignment| assignment.name == name);
        if given.is_some() {
            return given;
        }

        // A value that is not known may replace the default.
        if self.unknown_values.may_set(name) {
            return None;
        }
        self.definition.parameter(name)?.default.as_ref()
    }

    /// The values that it is given, by name, without those that a later one replaces.
    pub fn given_values(&self) -> BTreeMap<&str, &Value> {
        self.assignments
            .iter()
            .map(|assignment| (assignment.name.as_str(), &assignment.value))
            .collect()
    }

    /// Every parameter that has a value, defaults included.
    pub fn values(&self) -> BTreeMap<&str, &Value> {
        let defaults = self
            .definition
            .parameters
            .iter()
            .filter_map(|parameter| parameter.default.as_ref());
        let defaults = defaults.filter(|default| {
            !self.unknown_values.may_set(&default.name) && !default.name.contains('*')
        });
        defaults
            .map(|default| (default.name.as_str(), &default.value))
            .chain(self.given_values())
            .collect()
    }

    /// Only the order of rules with one left side matters, so equal systems get equal lists.
    pub fn order_remaps(&mut self) {
        self.remaps.sort_by(|one, other| one.from.cmp(&other.from));
    }

    /// The full name that a port gets. `None` where its name is not known; an error where ROS refuses it.
    pub fn resolve(&self, port: &Port) -> Option<Result<Endpoint, NameError>> {
        let node_name = self.name.as_ref()?;
        let written = self.written_name(port)?;

        let expanded = node_name.expand(&written.text);
        Some(expanded.map(|name| self.remap(name)))
    }

    /// What its remapping rules make of a full name.
    pub fn remapped<'a>(&'a self, name: &'a str) -> &'a str {
        let rule = self.remaps.iter().find(|remap| remap.from == name);
        rule.map_or(name, |remap| &remap.to)
    }

    /// Applies the first rule that matches.
    fn remap(&self, name: String) -> Endpoint {
        match self.remaps.iter().position(|remap| remap.from == name) {
            Some(index) => Endpoint {
                name: Some(self.remaps[index].to.clone()),
                remap: Some(index as u32),
            },
            None => Endpoint::named(name),
        }
    }

    /// The name of a port before remapping. Where a parameter gives it, the span is that of the value.
    pub fn written_name<'a>(&'a self, port: &'a Port) -> Option<WrittenName<'a>> {
        let (text, span) = match &port.name {
            PortName::Fixed(name) => (name.into(), port.span),
            PortName::Parameter(parameter) => {
                let (name, span) = self.text_value(parameter)?;
                (name.into(), span)
            }
            PortName::Joined(parts) => return self.joined_name(parts, port.span),
            PortName::Unknown => return None,
        };
        Some(WrittenName { text, span })
    }

    fn joined_name(&self, parts: &[NamePart], mut span: Span) -> Option<WrittenName<'_>> {
        let mut name = String::new();
        for part in parts {
            match part {
                NamePart::Text(text) => name += text,
                NamePart::Parameter(parameter) => {
                    let (text, value_span) = self.text_value(parameter)?;
                    name += text;
                    span = value_span;
                }
            }
        }
        Some(WrittenName {
            text: name.into(),
            span,
        })
    }

    fn text_value(&self, parameter: &str) -> Option<(&str, Span)> {
        let assignment = self.assignment(parameter)?;
        Some((assignment.value.text()?, assignment.span))
    }

    /// Whether all its endpoints are known, each with its name.
    pub fn is_complete(&self) -> bool {
        let all_named = self
            .endpoints
            .iter()
            .all(|endpoint| endpoint.name.is_some());
        self.definition.unknown_endpoints.is_none() && all_named
    }
}

/// How a message names a node.
impl std::fmt::Display for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.full_name() {
            Some(name) => write!(f, "`{name}`"),
            None => f.write_str("a recorded node"),
        }
    }
}
