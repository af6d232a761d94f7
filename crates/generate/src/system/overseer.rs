//! The overseer's table of nodes, modes and transitions.

use super::{Helper, System};
use crate::dialect::{self, python_string};
use crate::package::{Package, Program};
use crate::{NOT_GENERATED, Plan, identifiers, templates};
use roswright_model::channel::{Channels, EndpointId};
use roswright_model::graph::Graph;
use roswright_model::interface::split_type;
use roswright_model::node_type::Language::Python;
use roswright_model::node_type::{Rate, Role, Trigger};
use roswright_model::parameter::Value;
use roswright_model::system::Overseer;
use serde_json::json;
use std::collections::BTreeSet;
use std::time::Duration;

/// After this long without a sign of life, nodes take the overseer for dead.
pub fn patience(overseer: &Overseer) -> Duration {
    overseer.heartbeat.saturating_mul(3)
}

pub fn generate(system: &System, package: &mut Package, plan: &mut Plan) -> Option<Helper> {
    let graph = system.graph;
    let overseer = graph.overseer.as_ref()?;
    let home = graph
        .nodes
        .iter()
        .find(|node| node.critical)
        .or(graph.nodes.first());
    let is_with_it = |node: &roswright_model::graph::Node| {
        home.is_some_and(|home| home.domain_id() == node.domain_id())
    };
    let channels = Channels::new(graph);
    let (mut nodes, mut imports) = (Vec::new(), BTreeSet::new());
    for (index, node) in graph
        .nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !node.is_recorded())
    {
        if node.full_name() == Some("/overseer") {
            plan.refuse(
                node.span,
                "`/overseer` is the name of the generated overseer",
                "rename this instance",
            );
        } else if !is_with_it(node) && node.critical {
            plan.refuse(
                node.span,
                "the critical nodes are in several domains, and the overseer is in one",
                "put them in one domain",
            );
        } else if !is_with_it(node) {
            plan.report(NOT_GENERATED.at(
                node.span,
                format!("{node} is in another domain than the overseer, and sees no mode"),
            ));
            continue;
        }
        let mut arguments = vec![
            python_string(node.full_name()?),
            format!(
                "critical={}",
                dialect::literal(Python, &Value::Bool(node.critical))
            ),
        ];
        arguments.extend(node.definition.external.then(|| "external=True".into()));
        if node.definition.external && node.critical {
            match sign_of_life(graph, &channels, index) {
                Some((topic, [owner, base], period)) => {
                    imports.insert(owner);
                    arguments.extend([
                        format!("topic=({owner}.msg.{base}, {})", python_string(topic)),
                        format!("period_s={period:?}"),
                    ]);
                }
                None => {
                    let slow = NOT_GENERATED.at(
                        node.span,
                        format!(
                            "{node} sends no heartbeat, so its death shows only when DDS forgets it"
                        ),
                    );
                    plan.report(slow.help("declare the `rate` of a topic that only it publishes"));
                }
            }
        }
        nodes.push(arguments);
    }

    let tuple = |names: Vec<&str>| {
        dialect::literal(
            Python,
            &Value::List(
                names
                    .into_iter()
                    .map(|name| Value::Text(name.into()))
                    .collect(),
            ),
        )
    };
    let transitions = overseer.transitions.iter().map(|transition| {
        let sources = tuple(
            transition
                .from
                .iter()
                .map(|&mode| overseer.modes[mode].as_str())
                .collect(),
        );
        let on_failure = tuple(
            transition
                .on_failure
                .iter()
                .filter_map(|&node| graph.nodes[node].full_name())
                .collect(),
        );
        [
            python_string(&transition.name),
            sources,
            python_string(&overseer.modes[transition.to]),
            on_failure,
        ]
    });
    let context = json!({
        "system": graph.name,
        "imports": imports.iter().map(|owner| format!("{owner}.msg")).collect::<Vec<_>>(),
        "heartbeat": dialect::duration(Python, overseer.heartbeat),
        "patience": dialect::duration(Python, patience(overseer)),
        "startup": dialect::duration(Python, overseer.startup),
        "modes": tuple(overseer.modes.iter().map(String::as_str).collect()),
        "initial": python_string(overseer.modes.get(overseer.initial).map_or("", String::as_str)),
        "transitions": transitions.collect::<Vec<_>>(),
        "nodes": nodes,
    });
    let executable = format!("{}_overseer", system.stem);
    let module = format!("{executable}_main");
    plan.add(
        format!("{0}/{0}/generated/{module}.py", system.package),
        &templates::render("overseer_main.py", &context),
        overseer.span,
    );
    let packages = imports.into_iter().map(String::from).collect();
    package.add(
        Program {
            language: Python,
            executable: &executable,
            module: &module,
            class: None,
            support: &["overseer"],
            packages,
            origin: overseer.span,
        },
        plan,
    );
    package.add_modes(&overseer.modes);
    Some(Helper {
        executable,
        host: overseer.host,
        domain: home.and_then(|node| node.domain),
        arguments: Vec::new(),
    })
}

/// The fastest periodic topic that only this node publishes: its name, its package and type, and its period.
fn sign_of_life<'g>(
    graph: &'g Graph,
    channels: &Channels,
    node: usize,
) -> Option<(&'g str, [&'g str; 2], f64)> {
    let definition = &graph.nodes[node].definition;
    let ports = definition
        .ports
        .iter()
        .enumerate()
        .filter(|(_, port)| port.role == Role::Publisher);
    let periodic = ports.filter_map(|(index, port)| {
        let id = EndpointId { node, port: index };
        let timer = definition
            .callbacks
            .iter()
            .filter(|callback| callback.publishes.contains(&index))
            .find_map(|callback| {
                if let Trigger::Timer(period) = callback.trigger {
                    Some(period.as_secs_f64())
                } else {
                    None
                }
            });
        let period = if let Some(Rate::Hertz(hertz)) = port.rate {
            1.0 / hertz
        } else {
            timer?
        };
        let (owner, _, base) = split_type(port.type_or_unknown())
            .filter(|(owner, _, base)| identifiers::is_word(owner) && identifiers::is_word(base))?;
        (channels.of(id)?.providers.len() == 1).then_some((
            graph.endpoint(id).name()?,
            [owner, base],
            period,
        ))
    });
    periodic.min_by(|a, b| a.2.total_cmp(&b.2))
}
