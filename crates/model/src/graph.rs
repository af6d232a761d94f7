//! The resolved system that every source lowers to.

use crate::channel::EndpointId;
use crate::diagnostic::Allowance;
use crate::distro::Distro;
use crate::interface::Interfaces;
use crate::names::{NodeName, Remap};
use crate::node_type::{Language, NamePart, NodeType, Port, PortName};
use crate::parameter::{Assignment, ParameterFile, Value};
use crate::qos::{Profile, Qos};
use crate::recording::Recording;
use crate::requirement::Requirement;
use crate::source::Span;
use crate::system::{Bus, Contract, Device, Host, Link, Middleware, Overseer, Package, Path};
use std::borrow::Cow;
use std::sync::Arc;

/// Everything that the sources define, whether or not a system uses it.
#[derive(Clone, Debug, Default)]
pub struct Library {
    pub packages: Vec<Package>,
    pub profiles: Vec<Arc<Profile>>,
    pub requirements: Vec<Arc<Requirement>>,
    pub node_types: Vec<Arc<NodeType>>,
    pub interfaces: Interfaces,
    pub domain: crate::task::Domain,
    pub benches: Vec<crate::bench::Bench>,
    pub allowances: Vec<Allowance>,
    /// The packages whose source is at hand, among those that define a type in use.
    pub own_packages: std::collections::BTreeSet<String>,
}

impl Library {
    /// The rules that are allowed at any of these places.
    pub fn allowed_at(&self, spans: impl Iterator<Item = Span> + Clone) -> Vec<&str> {
        let covering = self
            .allowances
            .iter()
            .filter(|own| spans.clone().any(|span| own.scope.contains(span)));
        covering
            .map(|own| &*own.rule)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// For an instance: a name that is only assumed may well be there twice.
    pub fn allowed_for(&self, node: &Node) -> Vec<&str> {
        let mut rules = self.allowed_at([node.span].into_iter());
        rules.extend(node.name_assumed.then_some("duplicate-node"));
        rules
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub name: String,
    pub doc: String,
    pub span: Option<Span>,
    pub package: Option<String>,
    pub distro: Option<(Distro, Span)>,
    pub middleware: Option<Middleware>,
    pub language: Option<Language>,
    pub nodes: Vec<Node>,
    /// Each after the one that holds it.
    pub subsystems: Vec<Subsystem>,
    pub hosts: Vec<Host>,
    pub links: Vec<Link>,
    pub buses: Vec<Bus>,
    pub devices: Vec<Device>,
    pub contracts: Vec<Contract>,
    pub paths: Vec<Path>,
    pub overseer: Option<Overseer>,
    pub parameter_files: Vec<ParameterFile>,
    pub recordings: Vec<Recording>,
    /// Some endpoints are not known, so that the absence of one proves nothing.
    pub partial: bool,
    /// The launch file that starts it.
    pub launch_file: Option<std::path::PathBuf>,
    /// It is one program of a workspace, which no launch file starts.
    pub is_lone_program: bool,
    /// It is what discovery shows, which says nothing of programs and parameters.
    pub is_live: bool,
}

#[derive(Clone, Debug)]
pub struct Subsystem {
    /// Instance names from the root, such as `robot_1.sensing`.
    pub path: String,
    pub system: String,
    pub parent: Option<usize>,
    pub span: Span,
}

/// Counts the programs that a system starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProcessId(pub usize);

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
    /// No source gives its name, and that of its program stands in.
    pub name_assumed: bool,
    /// Nothing is known of how it is started, so a parameter without a value is no fault.
    pub needs_no_values: bool,
    pub critical: bool,
    pub intra_process: bool,
    /// In the order in which they apply: a later value replaces an earlier one.
    pub assignments: Vec<Assignment>,
    pub unknown_values: UnknownValues,
    /// The names among them that come from a file for many nodes, of which each takes some.
    pub shared_names: std::collections::BTreeSet<String>,
    pub remaps: Vec<Remap>,
    /// One for each port of the definition.
    pub endpoints: Vec<Endpoint>,
}

/// The parameters that a node is given, with values that no source tells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnknownValues {
    pub names: std::collections::BTreeSet<String>,
    /// There may be more, whose names are not known either.
    pub any: bool,
}

impl UnknownValues {
    pub fn may_set(&self, name: &str) -> bool {
        self.any || self.names.contains(name)
    }
}

#[derive(Clone, Debug)]
pub struct Endpoint {
    /// The full name after remapping, where it is known.
    pub name: Option<String>,
    /// The remapping rule that gave the name.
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

/// A name before remapping, and the place that decides it.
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
            name_assumed: false,
            needs_no_values: false,
            unknown_values: UnknownValues::default(),
            critical: definition.critical,
            intra_process: definition.intra_process,
            assignments: Vec::new(),
            shared_names: Default::default(),
            remaps: Vec::new(),
            endpoints: Vec::new(),
            definition,
        }
    }

    pub fn full_name(&self) -> Option<&str> {
        self.name.as_ref().map(|name| name.full.as_str())
    }

    pub fn is_from_source(&self) -> bool {
        self.definition.origin == crate::origin::Origin::Source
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
        given.or_else(|| {
            self.definition
                .parameter(name)?
                .default
                .as_ref()
                .filter(|_| !self.unknown_values.may_set(name))
        })
    }

    /// The values that it is given, by name, without those that a later one replaces.
    pub fn given_values(&self) -> std::collections::BTreeMap<&str, &Value> {
        self.assignments
            .iter()
            .map(|assignment| (assignment.name.as_str(), &assignment.value))
            .collect()
    }

    /// Every parameter that has a value, defaults included.
    pub fn values(&self) -> std::collections::BTreeMap<&str, &Value> {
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
    pub fn resolve(&self, port: &Port) -> Option<Result<Endpoint, String>> {
        let expanded = self.name.as_ref()?.expand(&self.written_name(port)?.text);
        Some(expanded.map(
            |name| match self.remaps.iter().position(|remap| remap.from == name) {
                Some(rule) => Endpoint {
                    name: Some(self.remaps[rule].to.clone()),
                    remap: Some(rule as u32),
                },
                None => Endpoint::named(name),
            },
        ))
    }

    /// The name of a port before remapping. Where a parameter gives it, the place is that of the value.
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

impl Graph {
    /// The heartbeat period and the largest datagram of a host: the least that its links ask for.
    pub fn tuning(&self, host: Option<usize>) -> (Option<std::time::Duration>, Option<u32>) {
        let links = || {
            self.links
                .iter()
                .filter(|link| host.is_some_and(|host| link.hosts.contains(&host)))
        };
        (
            links().filter_map(|link| link.heartbeat).min(),
            links().filter_map(|link| link.datagram).min(),
        )
    }

    pub fn port(&self, id: EndpointId) -> &Port {
        &self.nodes[id.node].definition.ports[id.port]
    }

    pub fn endpoint(&self, id: EndpointId) -> &Endpoint {
        &self.nodes[id.node].endpoints[id.port]
    }

    pub fn qos(&self, id: EndpointId) -> &Qos {
        &self.port(id).profile.qos
    }

    pub fn endpoints(&self) -> impl Iterator<Item = EndpointId> + '_ {
        let of_node = |(node, n): (usize, &Node)| {
            (0..n.endpoints.len()).map(move |port| EndpointId { node, port })
        };
        self.nodes.iter().enumerate().flat_map(of_node)
    }
}
