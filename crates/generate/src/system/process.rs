//! How a launch file starts one node or helper.

use super::dds_profiles;
use super::deployment::{Helper, System};
use crate::literals::python_string;
use crate::plan::Plan;
use crate::rules::NOT_GENERATED;
use roswright_model::graph::Node;
use roswright_model::node_type::{NodeType, Port};
use roswright_model::task;
use serde::Serialize;

/// The services and topics under `ACTION/_action/`.
const ACTION_SUFFIXES: [&str; 5] = [
    "send_goal",
    "cancel_goal",
    "get_result",
    "feedback",
    "status",
];

/// A `Node` or `ComposableNode` in `launch.py.j2`. Every string is Python code.
#[derive(Default, Serialize)]
pub struct Process {
    package: String,
    /// The executable, or a component's plugin.
    executable: String,
    /// The node that loads it, if it is a component.
    container: Option<String>,
    name: Option<String>,
    namespace: Option<String>,
    /// The parameter file, relative to the package's share folder.
    parameters: Option<String>,
    remaps: Vec<Remap>,
    arguments: Vec<String>,
    /// The entries of the `additional_env` dictionary.
    environment: Vec<String>,
    /// `None` if the system has no hosts.
    host: Option<String>,
    #[serde(skip)]
    has_dds_profiles: bool,
}

/// A remapping rule, as string literals.
#[derive(Serialize)]
struct Remap {
    from: String,
    to: String,
}

impl Remap {
    fn new(from: &str, to: &str) -> Self {
        Remap {
            from: python_string(from),
            to: python_string(to),
        }
    }
}

impl Process {
    pub fn for_helper(system: &System, helper: &Helper) -> Self {
        let arguments = helper
            .arguments
            .iter()
            .map(|argument| python_string(argument));
        Process {
            package: python_string(&system.package),
            executable: python_string(&helper.executable),
            arguments: arguments.collect(),
            ..Process::placed(system, helper.host, helper.domain)
        }
    }

    /// Returns `None`, and reports why, if the model does not say how to start `node`.
    pub fn for_node(
        system: &System,
        node: &Node,
        parameter_file: &str,
        plan: &mut Plan,
    ) -> Option<Self> {
        let definition = &node.definition;
        let name = node.name.as_ref()?;

        // A node without a plugin runs as its own process, even if it is assigned to a container.
        let (container, program) = match (&node.container, &definition.plugin) {
            (Some(container), Some(plugin)) => (Some(container.as_str()), Some(plugin)),
            _ => (None, definition.executable.as_ref()),
        };
        let (Some(package), Some(program)) = (&definition.package, program) else {
            report_not_launched(definition, plan);
            return None;
        };

        Some(Process {
            package: python_string(package),
            executable: python_string(program),
            container: container.map(python_string),
            name: Some(python_string(&name.base)),
            namespace: (name.namespace != "/").then(|| python_string(&name.namespace)),
            parameters: Some(python_string(parameter_file)),
            remaps: remaps(node),
            ..Process::placed(system, node.host, node.domain)
        })
    }

    /// Whether its code refers to the launch file's variable `share`.
    pub fn uses_share_folder(&self) -> bool {
        self.parameters.is_some() || self.has_dds_profiles
    }

    /// A process with only the fields that follow from its host and domain.
    fn placed(system: &System, host: Option<usize>, domain: Option<u32>) -> Self {
        let profiles =
            host.map_or_else(Vec::new, |host| dds_profiles::files_for_host(system, host));

        let mut environment = Vec::new();
        if let Some(domain) = domain {
            environment.push(format!(r#""ROS_DOMAIN_ID": "{domain}""#));
        }
        if let Some(rmw) = system.rmw_implementation() {
            environment.push(format!(r#""RMW_IMPLEMENTATION": "{rmw}""#));
        }
        for profile in &profiles {
            let path = python_string(&profile.path);
            environment.push(format!(
                r#""{}": os.path.join(share, {path})"#,
                profile.variable
            ));
        }

        // A process without a host starts on the first one.
        let host = system.graph.hosts.get(host.unwrap_or(0));
        Process {
            environment,
            host: host.map(|host| python_string(&host.name)),
            has_dds_profiles: !profiles.is_empty(),
            ..Process::default()
        }
    }
}

fn report_not_launched(definition: &NodeType, plan: &mut Plan) {
    let name = &definition.name;
    let message = format!("`{name}` is not launched, because the model does not say how");
    let help = if name == task::EXECUTOR {
        "start it with `roswright execute`"
    } else {
        "give it `package: \"…\"` and `executable: \"…\"`"
    };
    plan.report(NOT_GENERATED.at(definition.span, message).help(help));
}

/// The remapping rules that have an effect on `node`.
fn remaps(node: &Node) -> Vec<Remap> {
    let mut remaps = Vec::new();

    for (index, rule) in node.remaps.iter().enumerate() {
        // The first matching rule wins, so an identity rule matters if it hides another.
        let rules_for_name = node.remaps.iter().filter(|other| other.from == rule.from);
        if rule.from == rule.to && rules_for_name.count() == 1 {
            continue;
        }

        // An external node may have endpoints that the model does not list.
        let ports = remapped_ports(node, index);
        if !ports.is_empty() || node.definition.external {
            remaps.push(Remap::new(&rule.from, &rule.to));
        }

        // Up to Jazzy, remapping an action's name does nothing, so its parts are remapped too.
        if ports.iter().any(|port| port.is_action()) {
            for suffix in ACTION_SUFFIXES {
                let from = format!("{}/_action/{suffix}", rule.from);
                let to = format!("{}/_action/{suffix}", rule.to);
                remaps.push(Remap::new(&from, &to));
            }
        }
    }
    remaps
}

/// The ports that get their name from the rule at `rule_index`.
fn remapped_ports(node: &Node, rule_index: usize) -> Vec<&Port> {
    node.endpoints
        .iter()
        .zip(&node.definition.ports)
        .filter(|(endpoint, _)| endpoint.remap == Some(rule_index as u32))
        .map(|(_, port)| port)
        .collect()
}
