//! The QoS monitor's table of subscriptions and requirements.

use super::{Helper, System};
use crate::package::{Package, Program};
use crate::{NOT_GENERATED, Plan, templates};
use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::Role;
use roswright_model::requirement::{Condition, Requirement};
use rustc_hash::FxHashMap;
use serde_json::json;
use std::collections::BTreeSet;

/// The subscriptions to topics with requirements.
pub fn subscriptions(graph: &Graph) -> Vec<(EndpointId, Vec<&Requirement>)> {
    let mut required: FxHashMap<&str, Vec<&Requirement>> = FxHashMap::default();
    for contract in &graph.contracts {
        for requirement in &contract.requirements {
            let known = required.entry(&contract.name).or_default();
            if known.iter().all(|other| other.span != requirement.span) {
                known.push(requirement);
            }
        }
    }
    let all = graph
        .endpoints()
        .filter(|&id| graph.port(id).role == Role::Subscription);
    all.filter_map(|id| Some((id, required.get(graph.endpoint(id).name()?)?.clone())))
        .collect()
}

pub fn generate(system: &System, package: &mut Package, plan: &mut Plan) -> Vec<Helper> {
    let graph = system.graph;
    let mut generated = graph.nodes.iter().filter(|node| !node.definition.external);
    let language =
        graph
            .language
            .unwrap_or(if generated.all(|node| node.definition.language == Cpp) {
                Cpp
            } else {
                Python
            });
    let (mut watches, mut domains) = (Vec::new(), BTreeSet::new());
    for (id, requirements) in subscriptions(graph) {
        let (node, topic) = (&graph.nodes[id.node], graph.endpoint(id).name_or_unknown());
        if node.definition.external {
            plan.report(NOT_GENERATED.at(
                node.span,
                format!(
                    "{node} is external, so the requirement on `{topic}` is not measured there"
                ),
            ));
            continue;
        }
        let clauses = requirements
            .iter()
            .flat_map(|required| required.condition.clauses());
        let subscriber = node.full_name().unwrap_or_default();
        domains.insert(node.domain);
        watches.push(json!({
            "topic": topic, "subscriber": subscriber, "statistics": format!("{subscriber}/statistics/{}", graph.port(id).id),
            "domain": node.domain_id(), "clauses": clauses.map(|clause| [clause.to_string(), verdict(language, clause)]).collect::<Vec<_>>(),
        }));
    }
    if watches.is_empty() {
        return Vec::new();
    }
    let (name, executable) = (&system.package, format!("{}_qos_monitor", system.stem));
    let (module, path, template) = match language {
        Python => (
            format!("{executable}_main"),
            format!("{name}/{name}/generated/{executable}_main.py"),
            "qos_monitor_main.py",
        ),
        Cpp => (
            executable.clone(),
            format!("{name}/src/generated/{executable}_main.cpp"),
            "qos_monitor_main.cpp",
        ),
    };
    plan.add(
        path,
        &templates::render(
            template,
            &json!({"package": name, "system": graph.name, "watches": watches}),
        ),
        system.span,
    );
    let packages = BTreeSet::new();
    package.add(
        Program {
            language,
            executable: &executable,
            module: &module,
            class: None,
            support: &["qos_monitor"],
            packages,
            origin: system.span,
        },
        plan,
    );
    if domains.contains(&Some(0)) {
        domains.remove(&None);
    }
    let host = graph.overseer.as_ref().and_then(|overseer| overseer.host);
    domains
        .into_iter()
        .map(|domain| Helper {
            executable: executable.clone(),
            host,
            domain,
            arguments: Vec::new(),
        })
        .collect()
}

fn verdict(language: Language, condition: &Condition) -> String {
    let (function, parts) = match condition {
        Condition::Compare(comparison) => {
            let (metric, test) = (
                comparison.metric.name,
                format!(
                    "value {} {:?}",
                    comparison.relation.symbol(),
                    comparison.bound
                ),
            );
            return match language {
                Python => format!("holds(metrics, \"{metric}\", lambda value: {test})"),
                Cpp => format!("holds(metrics, \"{metric}\", [](double value) {{return {test};}})"),
            };
        }
        Condition::Not(inner) => return format!("(1.0 - {})", verdict(language, inner)),
        Condition::All(parts) => ("min", parts),
        Condition::Any(parts) => ("max", parts),
    };
    let parts = parts
        .iter()
        .map(|part| verdict(language, part))
        .collect::<Vec<_>>()
        .join(", ");
    if language == Python {
        format!("{function}([{parts}])")
    } else {
        format!("std::{function}({{{parts}}})")
    }
}
