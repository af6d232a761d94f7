//! The resolved system that every source lowers to.

mod node;

pub use node::{Endpoint, Node, ProcessId, UnknownValues, WrittenName};

use crate::bench::Bench;
use crate::command::Command;
use crate::diagnostic::Allowance;
use crate::distro::Distro;
use crate::endpoint_id::EndpointId;
use crate::interface::Interfaces;
use crate::node_type::{Language, NodeType, Port};
use crate::origin::Origin;
use crate::parameter::{Parameter, ParameterFile, Section};
use crate::process::Process;
use crate::qos::{Profile, Qos};
use crate::recording::Recording;
use crate::requirement::Requirement;
use crate::robot::Robot;
use crate::source::Span;
use crate::system::{Bus, Contract, Device, Host, Link, Middleware, Overseer, Package, Path};
use crate::task::Domain;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

/// Everything that the sources define, whether or not a system uses it.
#[derive(Clone, Debug, Default)]
pub struct Library {
    pub packages: Vec<Package>,
    pub profiles: Vec<Arc<Profile>>,
    pub requirements: Vec<Arc<Requirement>>,
    pub node_types: Vec<Arc<NodeType>>,
    pub interfaces: Interfaces,
    pub domain: Domain,
    pub benches: Vec<Bench>,
    pub allowances: Vec<Allowance>,
    /// The packages whose source is at hand, among those that define a type in use.
    pub workspace_packages: BTreeSet<String>,
}

impl Library {
    /// The rules that are allowed at any of these locations, sorted.
    pub fn allowed_at(&self, spans: impl Iterator<Item = Span> + Clone) -> Vec<&str> {
        let rules: BTreeSet<&str> = self
            .allowances
            .iter()
            .filter(|allowance| spans.clone().any(|span| allowance.scope.contains(span)))
            .map(|allowance| allowance.rule.as_str())
            .collect();
        rules.into_iter().collect()
    }

    /// The rules that are allowed for one instance.
    pub fn allowed_for(&self, node: &Node) -> Vec<&str> {
        let mut rules = self.allowed_at([node.span].into_iter());

        // A name that is only assumed may well be there twice.
        if node.is_name_assumed {
            rules.push("duplicate-node");
        }

        // A model cannot say that a value is given and not known.
        let is_left_out = |parameter: &Parameter| {
            parameter.required && node.unknown_values.may_set(&parameter.name)
        };
        if node.definition.parameters.iter().any(is_left_out) {
            rules.push("parameter-missing");
        }

        // In a model no value means wall time, which is no fault of a stock tool.
        if node.definition.origin == Origin::Catalogue && node.assignment("use_sim_time").is_none()
        {
            rules.push("sim-time-mismatch");
        }

        rules.sort_unstable();
        rules.dedup();
        rules
    }
}

/// One system: its running nodes, with every name resolved, and the hardware under them.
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
    /// A parent comes before its children.
    pub subsystems: Vec<Subsystem>,
    pub hosts: Vec<Host>,
    pub links: Vec<Link>,
    pub buses: Vec<Bus>,
    pub devices: Vec<Device>,
    pub contracts: Vec<Contract>,
    pub paths: Vec<Path>,
    pub overseer: Option<Overseer>,
    pub parameter_files: Vec<ParameterFile>,
    /// The sections of its parameter files that reach no node, whether or not that is meant.
    pub unmatched_sections: Vec<Section>,
    pub recordings: Vec<Recording>,
    /// What launch starts, in its order.
    pub processes: Vec<Process>,
    /// The processes that launch starts beside the nodes.
    pub commands: Vec<Command>,
    /// The URDF and xacro files that are given as sources, and so belong to no node.
    pub robots: Vec<Arc<Robot>>,
    /// Some endpoints are not known, so that the absence of one proves nothing.
    pub is_partial: bool,
    /// Launch does something that is not understood, so there may be more nodes. Unlike `is_partial`,
    /// this leaves aside incomplete nodes, `commands` and `absent_includes`.
    pub has_unknown_actions: bool,
    /// The included launch files whose packages are not at hand, each as `PACKAGE/PATH`.
    pub absent_includes: Vec<String>,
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

/// The DDS settings of a host. `None` keeps the vendor's default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DdsTuning {
    pub heartbeat_period: Option<Duration>,
    /// In bytes.
    pub max_datagram: Option<u32>,
}

impl Graph {
    /// For each setting, the least that the links of `host` ask for.
    pub fn tuning(&self, host: Option<usize>) -> DdsTuning {
        let is_attached = |link: &&Link| host.is_some_and(|host| link.hosts.contains(&host));
        let links = self.links.iter().filter(is_attached);

        DdsTuning {
            heartbeat_period: links.clone().filter_map(|link| link.heartbeat).min(),
            max_datagram: links.filter_map(|link| link.datagram).min(),
        }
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
        self.nodes.iter().enumerate().flat_map(|(index, node)| {
            (0..node.endpoints.len()).map(move |port| EndpointId { node: index, port })
        })
    }
}
