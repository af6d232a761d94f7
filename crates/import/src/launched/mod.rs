//! What launch files start, as part of a graph.

mod dependencies;
mod overrides;
mod parameters;

use crate::descriptions::{Described, Descriptions};
use crate::rules::INCOMPLETE;
use parameters::Files;
use roswright_lang::rules::{INVALID_NAME, TOO_LARGE};
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Endpoint, Graph, Node, ProcessId, Subsystem};
use roswright_model::names::{Remap, claim_unique};
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
use roswright_model::source::Span;
use roswright_model::words::{count, some_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const MAX_PARTS: usize = 4_000_000;

pub static UNDESCRIBED: Rule = Rule {
    name: "node-undescribed",
    severity: Severity::Note,
    summary: "Nothing says what a launched node publishes, or what it calls itself",
    explanation: "\
A launch file names only the program, and this one's source is not at hand. Add its source with `--path`, or
describe it with a NoDL file in its package, or with an `external node` of the same `package` and `executable` or
`plugin`; `roswright import` writes such declarations for you to fill in.

A node that launch gives no name chooses its own. It is shown under the name of its program, unless its
description has a `default_name`.",
};

/// Adds one launch to a graph.
struct Merger<'a, 'l> {
    graph: &'a mut Graph,
    files: Files<'l>,
    /// Those of instances and subsystems.
    paths: FxHashSet<String>,
    first_subsystem: usize,
    /// The copies of definitions that launch starts as lifecycle nodes.
    managed: FxHashMap<*const NodeType, Arc<NodeType>>,
    found: Vec<Diagnostic>,
    findings: Vec<Diagnostic>,
}

/// Gives the faults that leave a hole in the graph. The others go to `descriptions.findings`.
pub fn merge(
    launched: &Launched,
    descriptions: &mut Descriptions,
    graph: &mut Graph,
) -> Vec<Diagnostic> {
    let first_node = graph.nodes.len();
    let modelled: FxHashSet<_> = graph
        .nodes
        .iter()
        .filter_map(|node| Some((node.full_name()?.to_string(), Arc::as_ptr(&node.definition))))
        .collect();
    let instance_paths = graph.nodes.iter().map(|node| node.path.clone());
    let mut merger = Merger {
        paths: instance_paths
            .chain(
                graph
                    .subsystems
                    .iter()
                    .map(|subsystem| subsystem.path.clone()),
            )
            .collect(),
        first_subsystem: graph.subsystems.len(),
        graph,
        files: Files::new(&launched.parameter_files),
        managed: FxHashMap::default(),
        found: Vec::new(),
        findings: Vec::new(),
    };
    launched
        .subsystems
        .iter()
        .for_each(|subsystem| merger.add_subsystem(subsystem));

    let mut parts = 0;
    for (index, started) in launched.nodes.iter().enumerate() {
        // A model and the launch file that starts it name the same node.
        if let Some(definition) = descriptions.modelled(started) {
            let name = Described::plain(started, definition.clone()).node_name(started);
            if modelled.contains(&(name.full, Arc::as_ptr(&definition))) {
                continue;
            }
        }

        let described = descriptions.describe(started, &|name| merger.files.values(started, name));
        for (position, described) in described.iter().enumerate() {
            parts += merger.add_node(
                started,
                described,
                ProcessId(first_node + index),
                position == 0,
            );
        }
        if parts > MAX_PARTS {
            let message =
                format!("this takes the system past {MAX_PARTS} endpoints and parameter values");
            merger.found.push(TOO_LARGE.at(started.span, message));
            break;
        }
    }

    let Merger {
        graph,
        files,
        mut found,
        mut findings,
        ..
    } = merger;
    share_domains(&mut graph.nodes[first_node..]);
    graph
        .parameter_files
        .extend(files.finish(&graph.nodes, &mut findings));
    graph.is_partial |= launched.is_partial;
    found.extend(undescribed(&graph.nodes[first_node..]));

    descriptions.findings.append(&mut findings);
    descriptions
        .findings
        .extend(graph.nodes[first_node..].iter().filter_map(incomplete));
    dependencies::check(&launched.package_uses, descriptions);
    found
}

impl<'l> Merger<'_, 'l> {
    fn path_in(&mut self, parent: Option<usize>, name: &str) -> String {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let path = parent.map_or(name.clone(), |parent| {
            format!("{}.{name}", self.graph.subsystems[parent].path)
        });
        claim_unique(&path, &mut self.paths)
    }

    fn add_subsystem(&mut self, subsystem: &Subsystem) {
        let parent = subsystem.parent.map(|parent| parent + self.first_subsystem);
        let path = self.path_in(parent, &subsystem.path);
        self.graph.subsystems.push(Subsystem {
            path,
            parent,
            ..subsystem.clone()
        });
    }

    /// Gives how many endpoints and values the node adds.
    fn add_node(
        &mut self,
        started: &'l LaunchedNode,
        described: &Described,
        process: ProcessId,
        is_first: bool,
    ) -> usize {
        let mut definition = described.definition.clone();
        if started.managed && !definition.managed && definition.origin != Origin::Source {
            let copy = || {
                Arc::new(NodeType {
                    managed: true,
                    ..NodeType::clone(&definition)
                })
            };
            definition = self
                .managed
                .entry(Arc::as_ptr(&described.definition))
                .or_insert_with(copy)
                .clone();
        }

        let name = described.node_name(started);
        let subsystem = started
            .subsystem
            .map(|subsystem| subsystem + self.first_subsystem);
        let path = self.path_in(subsystem, &name.base);
        let mut node = Node {
            path,
            subsystem,
            ..Node::new(Some(name), started.span, definition)
        };
        node.is_name_assumed = described.name.is_none();
        node.container = started.container.clone();
        node.domain = started.domain;
        node.process = Some(process);
        node.intra_process |= started.intra_process && is_first;

        if described.takes_arguments {
            self.files
                .give(started, self.graph.nodes.len(), &mut node, is_first);
        }
        node.assignments
            .extend(described.own_values.assignments.iter().cloned());
        node.unknown_values.any |= described.own_values.unknown.any;
        node.unknown_values
            .names
            .extend(described.own_values.unknown.names.iter().cloned());

        let launch_remaps = started.remaps.iter().filter(|_| described.takes_arguments);
        remap(
            described.own_remaps.iter().chain(launch_remaps),
            &mut node,
            &mut self.found,
        );
        self.name_endpoints(started, &mut node);
        overrides::apply(&mut node, &mut self.findings);

        self.graph.is_partial |= !node.is_complete();
        let values: usize = node
            .assignments
            .iter()
            .map(|given| given.value.items().len().max(1))
            .sum();
        let parts = node.endpoints.len() + values;
        self.graph.nodes.push(node);
        parts
    }

    fn name_endpoints(&mut self, started: &LaunchedNode, node: &mut Node) {
        let mut endpoints = Vec::new();
        for port in &node.definition.ports {
            let written = node.written_name(port);
            let is_private = written
                .as_ref()
                .is_some_and(|name| name.text.starts_with('~') || name.text.contains("{node}"));
            let needs_own_name = node.is_name_assumed && is_private;

            endpoints.push(match (node.resolve(port), written) {
                (Some(Ok(endpoint)), _)
                    if !started.unknown_remaps && (endpoint.remap.is_some() || !needs_own_name) =>
                {
                    endpoint
                }
                (Some(Err(cause)), Some(name)) => {
                    let fault = invalid_name(&name.text, &cause, name.span);
                    match port.origin {
                        // The code may well test for an empty name in a way that is not understood.
                        Origin::Source
                            if !port.certain
                                || name.text.is_empty()
                                || self.graph.is_lone_program => {}
                        Origin::Source => self.findings.push(fault),
                        Origin::Model | Origin::Description => self.found.push(fault),
                    }
                    Endpoint::UNKNOWN
                }
                _ => Endpoint::UNKNOWN,
            });
        }
        node.endpoints = endpoints;
    }
}

fn invalid_name(name: &str, cause: &str, span: Span) -> Diagnostic {
    INVALID_NAME.at(
        span,
        format!("`{}` is not a valid name: {cause}", name.escape_debug()),
    )
}

/// An action may be remapped through its five hidden names. The rule for `send_goal` stands for them all.
fn as_whole_action<'r>(from: &'r str, to: &'r str) -> Option<(&'r str, &'r str)> {
    match (from.split_once("/_action/"), to.split_once("/_action/")) {
        (Some((from, part)), Some((to, _))) => (part == "send_goal").then_some((from, to)),
        _ => Some((from, to)),
    }
}

fn remap<'r>(
    rules: impl Iterator<Item = &'r (String, String, Span)>,
    node: &mut Node,
    found: &mut Vec<Diagnostic>,
) {
    let Some(name) = &node.name else { return };
    for (from, to, span) in rules {
        let from = from
            .replacen("rostopic://", "", 1)
            .replacen("rosservice://", "", 1);
        let from = match from.split_once(':') {
            Some((only, _)) if only != name.base => continue,
            Some((_, from)) => from,
            None => &from,
        };
        let Some((from, to)) = as_whole_action(from, to) else {
            continue;
        };

        let mut expand = |side: &str| {
            name.expand(side)
                .map_err(|cause| found.push(invalid_name(side, &cause, *span)))
        };
        if let (Ok(from), Ok(to)) = (expand(from), expand(to))
            && !node
                .remaps
                .iter()
                .any(|earlier| earlier.from == from && earlier.to == to)
        {
            node.remaps.push(Remap {
                from,
                to,
                span: *span,
            });
        }
    }
    node.order_remaps();
}

/// A component runs in the process of its container.
fn share_domains(nodes: &mut [Node]) {
    let by_name = |node: &Node| Some((node.full_name()?.to_string(), (node.domain, node.process)));
    let containers: FxHashMap<_, _> = nodes.iter().filter_map(by_name).collect();
    for node in nodes {
        if let Some(&(domain, process)) = node
            .container
            .as_ref()
            .and_then(|container| containers.get(container))
        {
            node.domain = domain;
            node.process = process;
        }
    }
}

fn incomplete(node: &Node) -> Option<Diagnostic> {
    let definition = Some(&node.definition).filter(|_| node.is_from_source())?;
    let (span, reason) = match &definition.unknown_endpoints {
        Some(gap) => (gap.span, gap.reason.as_str()),
        None => {
            let unnamed = node
                .endpoints
                .iter()
                .position(|endpoint| endpoint.name.is_none())?;
            (
                definition.ports[unnamed].span,
                "the name of this endpoint is not known",
            )
        }
    };
    let program = definition
        .executable
        .as_ref()
        .or(definition.plugin.as_ref())?;
    Some(INCOMPLETE.at(
        span,
        format!("`{program}` is understood only in part: {reason}"),
    ))
}

fn undescribed(nodes: &[Node]) -> Vec<Diagnostic> {
    let note = |lacks: &dyn Fn(&Node) -> bool, what: &str, help: &str| {
        let nodes: Vec<&Node> = nodes
            .iter()
            .filter(|node| lacks(node) && !node.is_from_source())
            .collect();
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
            "add their source with `--path`, or NoDL files or `external node` declarations, to have topics and remaps checked",
        ),
        note(
            &|node| node.is_name_assumed,
            "the name",
            "each is shown under the name of its program; give it a `name`",
        ),
    ];
    notes.into_iter().flatten().collect()
}

/// One node of each program, as if `ros2 run` started them.
pub fn each_once(programs: Vec<(Option<String>, Program, Span)>) -> Launched {
    let started = |(package, program, span)| LaunchedNode {
        is_launched: false,
        ..LaunchedNode::new(span, package, program)
    };
    Launched {
        nodes: programs.into_iter().map(started).collect(),
        ..Launched::default()
    }
}
