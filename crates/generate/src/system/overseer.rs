//! Generates the overseer: the process that watches a system's nodes and switches its modes.
//!
//! Its logic is `support/python/overseer.py`. Only its table of nodes, modes and transitions is generated.

use super::deployment::{Helper, System};
use crate::identifiers::is_identifier;
use crate::literals::{self, python_string, python_tuple};
use crate::package::{Package, Program};
use crate::plan::Plan;
use crate::rules::NOT_GENERATED;
use roswright_model::channel::{Channels, EndpointId};
use roswright_model::graph::{Graph, Node};
use roswright_model::interface::split_type;
use roswright_model::node_type::Language::Python;
use roswright_model::node_type::{NodeType, Rate, Role, Trigger};
use roswright_model::system::{Overseer, Transition};
use serde::Serialize;
use std::collections::BTreeSet;
use std::time::Duration;

/// Nodes take the overseer for dead after this many heartbeat periods of silence.
const MAX_MISSED_HEARTBEATS: u32 = 3;

/// The context of `overseer_main.py.j2`. Every string but `system` is Python code.
#[derive(Serialize)]
struct OverseerContext<'a> {
    system: &'a str,
    /// The modules that have the types of the liveness topics.
    imports: Vec<String>,
    /// The heartbeat period in seconds.
    heartbeat: String,
    /// The result of [`timeout`] in seconds.
    timeout: String,
    /// How many seconds a critical node may take to start.
    startup: String,
    /// A tuple of the modes' names.
    modes: String,
    initial: String,
    transitions: Vec<TransitionArguments>,
    nodes: Vec<WatchedArguments>,
}

/// The arguments of the support code's `Transition`.
#[derive(Serialize)]
struct TransitionArguments {
    name: String,
    /// A tuple of the modes in which it can fire.
    sources: String,
    target: String,
    /// A tuple of the nodes whose failure fires it.
    on_failure: String,
}

/// The arguments of the support code's `Watched`.
#[derive(Serialize)]
struct WatchedArguments {
    name: String,
    critical: bool,
    external: bool,
    topic: Option<TopicArguments>,
}

/// A [`LivenessTopic`] as Python code.
#[derive(Serialize)]
struct TopicArguments {
    name: String,
    #[serde(rename = "type")]
    message_type: String,
    /// In seconds.
    period: String,
}

struct WatchedNode<'g> {
    node: &'g Node,
    liveness_topic: Option<LivenessTopic<'g>>,
}

/// A periodic topic that shows that an external node is alive, since such a node sends no heartbeat.
struct LivenessTopic<'g> {
    name: &'g str,
    type_package: &'g str,
    type_name: &'g str,
    period_seconds: f64,
}

/// How long nodes trust the last mode that they heard from `overseer`.
pub fn timeout(overseer: &Overseer) -> Duration {
    overseer.heartbeat.saturating_mul(MAX_MISSED_HEARTBEATS)
}

/// Generates the overseer if the system has one, and returns how to launch it.
pub fn generate(system: &System, package: &mut Package, plan: &mut Plan) -> Option<Helper> {
    let graph = system.graph;
    let overseer = graph.overseer.as_ref()?;

    // The overseer runs in the domain of the first critical node, or else in that of the first node.
    let first_critical = graph.nodes.iter().find(|node| node.critical);
    let domain = first_critical
        .or(graph.nodes.first())
        .and_then(|node| node.domain);

    let nodes = watched_nodes(graph, domain.unwrap_or(0), plan);
    let message_packages: BTreeSet<String> = nodes
        .iter()
        .filter_map(|watched| watched.liveness_topic.as_ref())
        .map(|topic| topic.type_package.into())
        .collect();

    let executable = format!("{}_overseer", system.stem);
    let module = format!("{executable}_main");
    let path = format!("{0}/{0}/generated/{module}.py", system.package);
    let context = build_context(graph, overseer, &nodes, &message_packages);
    plan.add_rendered(path, "overseer_main.py", &context, overseer.span);

    let program = Program {
        language: Python,
        executable: &executable,
        module: &module,
        component_class: None,
        support: &["overseer"],
        dependencies: message_packages,
        origin: overseer.span,
    };
    package.add_program(program, plan);
    package.add_modes(&overseer.modes);

    Some(Helper {
        executable,
        host: overseer.host,
        domain,
        arguments: Vec::new(),
    })
}

/// The nodes that an overseer in `domain_id` watches. Reports those that it cannot watch properly.
fn watched_nodes<'g>(graph: &'g Graph, domain_id: u32, plan: &mut Plan) -> Vec<WatchedNode<'g>> {
    let channels = Channels::new(graph);
    let mut watched = Vec::new();

    for (index, node) in graph.nodes.iter().enumerate() {
        if node.is_recorded() {
            continue;
        }

        let is_in_other_domain = node.domain_id() != domain_id;
        if node.full_name() == Some("/overseer") {
            let message = "`/overseer` is the name of the generated overseer";
            plan.error(node.span, message, "rename this instance");
        } else if is_in_other_domain && node.critical {
            let message = "the critical nodes are in several domains, and the overseer is in one";
            plan.error(node.span, message, "put them in one domain");
        } else if is_in_other_domain {
            let message =
                format!("{node} is in another domain than the overseer, and sees no mode");
            plan.report(NOT_GENERATED.at(node.span, message));
            continue;
        }

        let mut liveness_topic = None;
        if node.definition.external && node.critical {
            liveness_topic = fastest_liveness_topic(graph, &channels, index);
            if liveness_topic.is_none() {
                report_slow_detection(node, plan);
            }
        }
        watched.push(WatchedNode {
            node,
            liveness_topic,
        });
    }
    watched
}

fn report_slow_detection(node: &Node, plan: &mut Plan) {
    let message = format!("{node} sends no heartbeat, so its death shows only when DDS forgets it");
    let help = "declare the `rate` of a topic that only it publishes";
    plan.report(NOT_GENERATED.at(node.span, message).help(help));
}

fn fastest_liveness_topic<'g>(
    graph: &'g Graph,
    channels: &Channels,
    node: usize,
) -> Option<LivenessTopic<'g>> {
    let port_count = graph.nodes[node].definition.ports.len();
    (0..port_count)
        .filter_map(|port| as_liveness_topic(graph, channels, EndpointId { node, port }))
        .min_by(|a, b| a.period_seconds.total_cmp(&b.period_seconds))
}

/// The topic of the endpoint `id`, if that is its only publisher and is periodic.
fn as_liveness_topic<'g>(
    graph: &'g Graph,
    channels: &Channels,
    id: EndpointId,
) -> Option<LivenessTopic<'g>> {
    let port = graph.port(id);
    if port.role != Role::Publisher || channels.of(id)?.providers.len() != 1 {
        return None;
    }

    let (type_package, _, type_name) = split_type(port.type_or_unknown())?;
    if !is_identifier(type_package) || !is_identifier(type_name) {
        return None;
    }

    Some(LivenessTopic {
        name: graph.endpoint(id).name()?,
        type_package,
        type_name,
        period_seconds: publishing_period(&graph.nodes[id.node].definition, id.port)?,
    })
}

/// The seconds between messages, from the port's `rate` or else from the first timer that publishes on it.
fn publishing_period(definition: &NodeType, port_index: usize) -> Option<f64> {
    if let Some(Rate::Hertz(hertz)) = definition.ports[port_index].rate {
        return Some(1.0 / hertz);
    }

    definition
        .callbacks
        .iter()
        .filter(|callback| callback.publishes.contains(&port_index))
        .find_map(|callback| match callback.trigger {
            Trigger::Timer(period) => Some(period.as_secs_f64()),
            _ => None,
        })
}

fn build_context<'a>(
    graph: &'a Graph,
    overseer: &Overseer,
    nodes: &[WatchedNode],
    message_packages: &BTreeSet<String>,
) -> OverseerContext<'a> {
    let imports = message_packages
        .iter()
        .map(|package| format!("{package}.msg"));
    let initial_mode = overseer
        .modes
        .get(overseer.initial)
        .map_or("", String::as_str);
    let transitions = overseer
        .transitions
        .iter()
        .map(|transition| transition_arguments(graph, overseer, transition));

    OverseerContext {
        system: &graph.name,
        imports: imports.collect(),
        heartbeat: literals::duration(Python, overseer.heartbeat),
        timeout: literals::duration(Python, timeout(overseer)),
        startup: literals::duration(Python, overseer.startup),
        modes: tuple_of_strings(overseer.modes.iter().map(String::as_str)),
        initial: python_string(initial_mode),
        transitions: transitions.collect(),
        nodes: nodes.iter().map(watched_arguments).collect(),
    }
}

fn transition_arguments(
    graph: &Graph,
    overseer: &Overseer,
    transition: &Transition,
) -> TransitionArguments {
    let sources = transition
        .from
        .iter()
        .map(|&mode| overseer.modes[mode].as_str());
    let failing_nodes = transition
        .on_failure
        .iter()
        .filter_map(|&node| graph.nodes[node].full_name());

    TransitionArguments {
        name: python_string(&transition.name),
        sources: tuple_of_strings(sources),
        target: python_string(&overseer.modes[transition.to]),
        on_failure: tuple_of_strings(failing_nodes),
    }
}

fn watched_arguments(watched: &WatchedNode) -> WatchedArguments {
    let node = watched.node;
    let topic = watched.liveness_topic.as_ref().map(|topic| TopicArguments {
        name: python_string(topic.name),
        message_type: format!("{}.msg.{}", topic.type_package, topic.type_name),
        period: format!("{:?}", topic.period_seconds),
    });

    WatchedArguments {
        name: python_string(node.full_name().unwrap_or_default()),
        critical: node.critical,
        external: node.definition.external,
        topic,
    }
}

fn tuple_of_strings<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    let items: Vec<String> = texts.map(python_string).collect();
    python_tuple(&items)
}
