//! What launch files start, as part of a graph.

mod parameters;

use crate::descriptions::Descriptions;
use parameters::Files;
use roswright_lang::rules::{INVALID_NAME, TOO_LARGE};
use roswright_launch::{Launched, Program, Started};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Endpoint, Graph, Node, Subsystem};
use roswright_model::names::{NodeName, Remap, unused};
use roswright_model::node_type::NodeType;
use roswright_model::source::Span;
use roswright_model::words::{count, some_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const MOST_PARTS: usize = 4_000_000;

pub static UNDESCRIBED: Rule = Rule {
    name: "node-undescribed",
    severity: Severity::Note,
    summary: "Nothing says what a launched node publishes, or what it calls itself",
    explanation: "\
A launch file names only the program. Until every node is described, rules about missing endpoints stay
silent. Describe one with a NoDL file in its package, or with an `external node` of the same `package` and
`executable` or `plugin`; `roswright import` writes such declarations for you to fill in.

A node that launch gives no name chooses its own. It is shown under the name of its program, unless its
description has a `default_name`.",
};

pub fn merge(
    launched: &Launched,
    descriptions: &mut Descriptions,
    graph: &mut Graph,
) -> Vec<Diagnostic> {
    let (first_subsystem, first_node) = (graph.subsystems.len(), graph.nodes.len());
    let mut paths: FxHashSet<String> = (graph.nodes.iter().map(|node| &node.path))
        .chain(graph.subsystems.iter().map(|subsystem| &subsystem.path))
        .cloned()
        .collect();
    let mut path_in = |graph: &Graph, parent: Option<usize>, name: &str| {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        unused(
            &parent.map_or(name.clone(), |parent| {
                format!("{}.{name}", graph.subsystems[parent].path)
            }),
            &mut paths,
        )
    };
    for subsystem in &launched.subsystems {
        let parent = subsystem.parent.map(|parent| parent + first_subsystem);
        graph.subsystems.push(Subsystem {
            path: path_in(graph, parent, &subsystem.path),
            parent,
            ..subsystem.clone()
        });
    }

    let modelled: FxHashSet<_> = graph
        .nodes
        .iter()
        .filter_map(|node| Some((node.full_name()?.to_string(), Arc::as_ptr(&node.definition))))
        .collect();
    let (mut files, mut found, mut parts) = (Files::new(&launched.parameter_files), Vec::new(), 0);
    let mut managed: FxHashMap<*const NodeType, Arc<NodeType>> = FxHashMap::default();
    for started in &launched.nodes {
        let definition = descriptions.describe(
            started.package.as_deref(),
            &started.program,
            started.name.as_deref(),
            started.span,
        );
        let mut node = named(started, definition);
        // A model and the launch file that starts it name the same node.
        if node
            .full_name()
            .is_some_and(|name| modelled.contains(&(name.into(), Arc::as_ptr(&node.definition))))
        {
            continue;
        }
        if started.managed && !node.definition.managed {
            let copy = || {
                Arc::new(NodeType {
                    managed: true,
                    ..NodeType::clone(&node.definition)
                })
            };
            node.definition = managed
                .entry(Arc::as_ptr(&node.definition))
                .or_insert_with(copy)
                .clone();
        }
        node.subsystem = started
            .subsystem
            .map(|subsystem| subsystem + first_subsystem);
        node.path = path_in(
            graph,
            node.subsystem,
            node.name.as_ref().map_or("", |name| &name.base),
        );
        files.give(started, graph.nodes.len(), &mut node);
        remap(started, &mut node, &mut found);
        name_endpoints(started, &mut node, &mut found);
        graph.partial |= !node.is_complete();
        parts += node.endpoints.len()
            + node
                .assignments
                .iter()
                .map(|given| given.value.items().len().max(1))
                .sum::<usize>();
        graph.nodes.push(node);
        if parts > MOST_PARTS {
            found.push(TOO_LARGE.at(
                started.span,
                format!("this takes the system past {MOST_PARTS} endpoints and parameter values"),
            ));
            break;
        }
    }
    share_domains(&mut graph.nodes[first_node..]);
    graph.parameter_files.extend(files.finish(&graph.nodes));
    graph.partial |= launched.partial;
    found.extend(undescribed(&graph.nodes[first_node..]));
    found
}

fn named(started: &Started, definition: Arc<NodeType>) -> Node {
    let known = started.name.clone().or_else(|| {
        definition
            .default_name
            .clone()
            .filter(|_| !started.unknown_name)
    });
    let name = NodeName::new(
        started.namespace.as_deref().unwrap_or("/"),
        &known.clone().unwrap_or_else(|| started.program.base_name()),
    );
    let mut node = Node::new(Some(name), started.span, definition);
    (node.name_assumed, node.container, node.domain) =
        (known.is_none(), started.container.clone(), started.domain);
    node.intra_process |= started.intra_process;
    node
}

fn invalid_name(name: &str, cause: &str, span: Span) -> Diagnostic {
    INVALID_NAME.at(
        span,
        format!("`{}` is not a valid name: {cause}", name.escape_debug()),
    )
}

fn remap(started: &Started, node: &mut Node, found: &mut Vec<Diagnostic>) {
    let Some(name) = &node.name else { return };
    for (from, to, span) in &started.remaps {
        let from = from
            .replacen("rostopic://", "", 1)
            .replacen("rosservice://", "", 1);
        let from = match from.split_once(':') {
            Some((only, _)) if only != name.base => continue,
            Some((_, from)) => from,
            None => &from,
        };
        let mut expand = |side: &str| {
            name.expand(side)
                .map_err(|cause| found.push(invalid_name(side, &cause, *span)))
        };
        if let (Ok(from), Ok(to)) = (expand(from), expand(to)) {
            node.remaps.push(Remap {
                from,
                to,
                span: *span,
            });
        }
    }
    node.order_remaps();
}

fn name_endpoints(started: &Started, node: &mut Node, found: &mut Vec<Diagnostic>) {
    let name_port = |port| {
        let written = node.written_name(port);
        let needs_own_name = node.name_assumed
            && written
                .as_ref()
                .is_some_and(|name| name.text.starts_with('~') || name.text.contains("{node}"));
        match (node.resolve(port), written) {
            (Some(Ok(endpoint)), _)
                if !started.unknown_remaps && (endpoint.remap.is_some() || !needs_own_name) =>
            {
                return endpoint;
            }
            (Some(Err(cause)), Some(name)) => {
                found.push(invalid_name(&name.text, &cause, name.span))
            }
            _ => {}
        }
        Endpoint::UNKNOWN
    };
    node.endpoints = node.definition.ports.iter().map(name_port).collect();
}

/// A component runs in the process of its container.
fn share_domains(nodes: &mut [Node]) {
    let domains: FxHashMap<String, Option<u32>> = nodes
        .iter()
        .filter_map(|node| Some((node.full_name()?.into(), node.domain)))
        .collect();
    for node in nodes {
        node.domain = node
            .container
            .as_ref()
            .and_then(|container| domains.get(container).copied())
            .unwrap_or(node.domain);
    }
}

fn undescribed(nodes: &[Node]) -> Vec<Diagnostic> {
    let note = |lacks: &dyn Fn(&Node) -> bool, what: &str, help: &str| {
        let nodes: Vec<&Node> = nodes.iter().filter(|node| lacks(node)).collect();
        let message = format!(
            "nothing gives {what} of {}: {}",
            count(nodes.len(), "node"),
            some_of(nodes.iter())
        );
        Some(UNDESCRIBED.at(nodes.first()?.span, message).help(help))
    };
    let notes = [
        note(
            &|node| node.definition.unknown_endpoints.is_some() && node.endpoints.is_empty(),
            "the endpoints",
            "add NoDL files or `external node` declarations, to have topics and remaps checked",
        ),
        note(
            &|node| node.name_assumed,
            "the name",
            "each is shown under the name of its program; give it a `name`",
        ),
    ];
    notes.into_iter().flatten().collect()
}

/// One node of each program, for descriptions that are given with no system.
pub fn each_once(programs: Vec<(Option<String>, String, Span)>) -> Launched {
    let started = |(package, name, span)| Started::new(span, package, Program::Executable(name));
    Launched {
        nodes: programs.into_iter().map(started).collect(),
        ..Launched::default()
    }
}
