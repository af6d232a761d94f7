//! Generates the QoS monitor: the process that checks a system's requirements against topic statistics.
//!
//! Its logic is `qos_monitor` in `support/`. Only its table of subscriptions and conditions is generated.

use super::deployment::{Helper, System};
use crate::package::{Package, Program};
use crate::plan::Plan;
use crate::rules::NOT_GENERATED;
use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::Role;
use roswright_model::requirement::{Comparison, Condition, Requirement};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeSet;

/// A subscription to a topic that has requirements.
pub struct MonitoredSubscription<'g> {
    pub id: EndpointId,
    requirements: Vec<&'g Requirement>,
}

/// The context of `qos_monitor_main.py.j2` and `qos_monitor_main.cpp.j2`.
#[derive(Serialize)]
struct MonitorContext<'a> {
    package: &'a str,
    system: &'a str,
    watches: Vec<Watch<'a>>,
}

/// The arguments of the support code's `Watch`, which checks one subscription.
#[derive(Serialize)]
struct Watch<'a> {
    topic: &'a str,
    /// The full name of the subscribing node.
    subscriber: &'a str,
    /// The topic on which the subscription publishes its statistics.
    statistics: String,
    domain: u32,
    clauses: Vec<Clause>,
}

/// A part of a requirement that must hold by itself.
#[derive(Serialize)]
struct Clause {
    /// As the model writes it, for reports.
    text: String,
    /// The expression from [`verdict`].
    verdict: String,
}

pub fn monitored_subscriptions(graph: &Graph) -> Vec<MonitoredSubscription<'_>> {
    let mut by_topic: FxHashMap<&str, Vec<&Requirement>> = FxHashMap::default();
    for contract in &graph.contracts {
        for requirement in &contract.requirements {
            // Several contracts on one topic may name the same requirement.
            let requirements = by_topic.entry(&contract.name).or_default();
            if requirements
                .iter()
                .all(|other| other.span != requirement.span)
            {
                requirements.push(requirement);
            }
        }
    }

    graph
        .endpoints()
        .filter(|&id| graph.port(id).role == Role::Subscription)
        .filter_map(|id| {
            let topic = graph.endpoint(id).name()?;
            let requirements = by_topic.get(topic)?.clone();
            Some(MonitoredSubscription { id, requirements })
        })
        .collect()
}

/// Generates the monitor if there is anything to measure, and returns one process for each domain.
pub fn generate(system: &System, package: &mut Package, plan: &mut Plan) -> Vec<Helper> {
    let graph = system.graph;
    let language = monitor_language(graph);

    let mut watches = Vec::new();
    let mut domains = BTreeSet::new();
    for subscription in monitored_subscriptions(graph) {
        let node = &graph.nodes[subscription.id.node];
        if node.definition.external {
            let topic = graph.endpoint(subscription.id).name_or_unknown();
            let message = format!(
                "{node} is external, so the requirement on `{topic}` is not measured there"
            );
            plan.report(NOT_GENERATED.at(node.span, message));
        } else {
            watches.push(watch(graph, &subscription, language));
            domains.insert(node.domain);
        }
    }
    if watches.is_empty() {
        return Vec::new();
    }

    let executable = format!("{}_qos_monitor", system.stem);
    add_program(system, &executable, language, watches, package, plan);

    // Nodes without a domain are in domain 0, so one monitor serves both.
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

/// The system's `language`. Without one, the monitor is in C++ only if every generated node is.
fn monitor_language(graph: &Graph) -> Language {
    let is_all_cpp = graph
        .nodes
        .iter()
        .filter(|node| !node.definition.external)
        .all(|node| node.definition.language == Cpp);
    graph
        .language
        .unwrap_or(if is_all_cpp { Cpp } else { Python })
}

fn add_program(
    system: &System,
    executable: &str,
    language: Language,
    watches: Vec<Watch>,
    package: &mut Package,
    plan: &mut Plan,
) {
    let name = &system.package;
    let context = MonitorContext {
        package: name,
        system: &system.graph.name,
        watches,
    };

    let module = match language {
        Python => {
            let path = format!("{name}/{name}/generated/{executable}_main.py");
            plan.add_rendered(path, "qos_monitor_main.py", &context, system.span);
            format!("{executable}_main")
        }
        Cpp => {
            let path = format!("{name}/src/generated/{executable}_main.cpp");
            plan.add_rendered(path, "qos_monitor_main.cpp", &context, system.span);
            executable.into()
        }
    };

    let program = Program {
        language,
        executable,
        module: &module,
        component_class: None,
        support: &["qos_monitor"],
        dependencies: BTreeSet::new(),
        origin: system.span,
    };
    package.add_program(program, plan);
}

fn watch<'g>(
    graph: &'g Graph,
    subscription: &MonitoredSubscription,
    language: Language,
) -> Watch<'g> {
    let id = subscription.id;
    let node = &graph.nodes[id.node];
    let subscriber = node.full_name().unwrap_or_default();

    let clauses = subscription
        .requirements
        .iter()
        .flat_map(|requirement| requirement.condition.clauses())
        .map(|condition| Clause {
            text: condition.to_string(),
            verdict: verdict(language, condition),
        });

    Watch {
        topic: graph.endpoint(id).name_or_unknown(),
        subscriber,
        statistics: format!("{subscriber}/statistics/{}", graph.port(id).id),
        domain: node.domain_id(),
        clauses: clauses.collect(),
    }
}

/// An expression that evaluates `condition` over a variable `metrics`, in three-valued logic.
///
/// True is 1, false is 0, and "not measured" is 0.5. So "and" is the minimum, "or" is the maximum, and
/// "not" is the complement.
fn verdict(language: Language, condition: &Condition) -> String {
    match condition {
        Condition::Compare(comparison) => comparison_verdict(language, comparison),
        Condition::Not(operand) => format!("(1.0 - {})", verdict(language, operand)),
        Condition::All(operands) => combined_verdict(language, "min", operands),
        Condition::Any(operands) => combined_verdict(language, "max", operands),
    }
}

fn comparison_verdict(language: Language, comparison: &Comparison) -> String {
    let test = format!(
        "value {} {:?}",
        comparison.relation.symbol(),
        comparison.bound
    );
    let predicate = match language {
        Python => format!("lambda value: {test}"),
        Cpp => format!("[](double value) {{return {test};}}"),
    };
    format!(
        "holds(metrics, \"{}\", {predicate})",
        comparison.metric.name
    )
}

fn combined_verdict(language: Language, function: &str, operands: &[Condition]) -> String {
    let verdicts: Vec<String> = operands
        .iter()
        .map(|operand| verdict(language, operand))
        .collect();
    let list = verdicts.join(", ");
    match language {
        Python => format!("{function}([{list}])"),
        Cpp => format!("std::{function}({{{list}}})"),
    }
}
