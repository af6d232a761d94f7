//! Lifecycle nodes that nothing configures, and managers that wait for a node that is not there.

mod calls;
mod managers;
mod unread;

pub(super) use calls::{is_judged_call, lifecycle_calls};
pub(super) use unread::has_unread_launch;

use crate::{Analysis, Report};
use managers::{Listed, Manager};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::origin::Origin;
use roswright_model::parameter::Value;
use roswright_model::words::nearest;
use rustc_hash::FxHashSet;

const CHANGE_STATE: &str = "change_state";
const CHANGE_STATE_TYPE: &str = "lifecycle_msgs/srv/ChangeState";

pub static RULE: Rule = Rule {
    name: "lifecycle-unmanaged",
    severity: Severity::Warning,
    summary: "Nothing configures a lifecycle node",
    explanation: "\
A lifecycle node does nothing until it is configured and activated: by a Nav2 lifecycle manager that has it in
`node_names`, by the launch file, by itself, or by a client of its `change_state` service. It is a warning where a
manager beside the node leaves it out. Without a manager it is a note, since people also do that by hand.

It is an error where `node_names` has a node that is not started. The manager waits for it for ever, and activates
none of the others. A launch file that starts none of a manager's nodes is taken for a part of a robot.",
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    if graph.is_lone_program || graph.is_live {
        return;
    }

    let managers = managers::find(graph);
    let mut unmanaged = unmanaged_nodes(graph, &managers);
    for manager in &managers {
        check_list(graph, manager, &mut unmanaged, report);
    }

    if may_configure_any_node(graph, &managers) {
        return;
    }
    for index in unmanaged {
        report.add(never_configured(&graph.nodes[index], &managers).on_nodes([index]));
    }
}

/// The lifecycle nodes that launch starts, and that nothing known configures.
fn unmanaged_nodes(graph: &Graph, managers: &[Manager]) -> Vec<usize> {
    let listed = managers.iter().flat_map(|manager| &manager.listed);
    let mut requested: FxHashSet<&str> = listed.map(|listed| listed.full.as_str()).collect();
    requested.extend(called_nodes(graph));

    let mut starts = FxHashSet::default();
    let mut unmanaged = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        // The further nodes of a program, such as a server's costmap, are left to that program.
        let is_main_node = starts.insert((node.span, &node.container, node.process));
        let is_requested = node.full_name().is_none_or(|name| requested.contains(name));

        if is_main_node && needs_configuring(node) && !is_requested {
            unmanaged.push(index);
        }
    }

    // A program that is not fully known may configure a node whose name it is given.
    if !unmanaged.is_empty() {
        let mentioned = mentioned_names(graph, managers);
        unmanaged.retain(|&index| {
            let name = graph.nodes[index].name.as_ref();
            name.is_some_and(|name| !mentioned.contains(name.base.as_str()))
        });
    }
    unmanaged
}

fn needs_configuring(node: &Node) -> bool {
    let definition = &node.definition;

    // A model's nodes get a generated launch file, and a controller has its controller manager.
    let is_started_by_launch =
        node.process.is_some() && (definition.executable.is_some() || node.container.is_some());

    definition.managed
        && is_started_by_launch
        && !node.is_name_assumed
        && !node.is_configured_by_launch
        && !definition.configures_itself
        && !may_autostart(node)
}

/// Nav2's nodes configure themselves where `autostart_node` is set, and others have an `autostart`.
fn may_autostart(node: &Node) -> bool {
    let is_on = |name: &str| {
        let value = node.assignment(name).map(|given| &given.value);
        value == Some(&Value::Bool(true)) || node.unknown_values.may_set(name)
    };
    is_on("autostart_node") || (node.definition.unknown_endpoints.is_some() && is_on("autostart"))
}

/// The full names of the nodes whose `change_state` service has a client.
fn called_nodes(graph: &Graph) -> impl Iterator<Item = &str> {
    graph
        .endpoints()
        .filter(|&id| graph.port(id).role == Role::Client)
        .filter_map(|id| graph.endpoint(id).name())
        .filter_map(|name| name.strip_suffix(CHANGE_STATE)?.strip_suffix('/'))
}

/// The last segments of the words that commands and programs with unknown endpoints are given.
fn mentioned_names<'g>(graph: &'g Graph, managers: &[Manager]) -> FxHashSet<&'g str> {
    let mut texts: Vec<&str> = Vec::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        let is_manager = managers.iter().any(|manager| manager.index == index);
        if is_manager || node.is_complete() || node.definition.managed {
            continue;
        }

        let values = node
            .assignments
            .iter()
            .flat_map(|given| given.value.items());
        texts.extend(values.filter_map(Value::text));
        texts.extend(
            node.arguments
                .iter()
                .filter_map(|word| word.text.as_deref()),
        );
    }

    let words = graph.commands.iter().flat_map(|command| &command.words);
    let lines = words.filter_map(|word| word.text.as_deref());
    texts.extend(lines.flat_map(str::split_whitespace));

    let node_of = |text: &'g str| {
        let name = text.trim_end_matches(CHANGE_STATE).trim_end_matches('/');
        last_segment(name)
    };
    texts.into_iter().map(node_of).collect()
}

/// Whether something requests transitions, or may, of nodes that are not known.
fn may_configure_any_node(graph: &Graph, managers: &[Manager]) -> bool {
    let is_other_manager = |(index, node): (usize, &Node)| {
        let is_known_manager = managers.iter().any(|manager| manager.index == index);
        !is_known_manager && (has_unnamed_client(node) || is_named_like_a_manager(node))
    };

    has_unread_launch(graph)
        || managers.iter().any(|manager| manager.span.is_none())
        || graph.commands.iter().any(unread::may_do_anything)
        || graph.nodes.iter().enumerate().any(is_other_manager)
}

fn has_unnamed_client(node: &Node) -> bool {
    let mut ports = node.definition.ports.iter().zip(&node.endpoints);
    ports.any(|(port, endpoint)| {
        port.role == Role::Client
            && endpoint.name.is_none()
            && port.type_name() == Some(CHANGE_STATE_TYPE)
    })
}

fn is_named_like_a_manager(node: &Node) -> bool {
    let definition = &node.definition;
    let program = definition
        .executable
        .as_ref()
        .or(definition.plugin.as_ref());
    let program = program.map(|name| name.to_lowercase()).unwrap_or_default();
    let has_hint = ["lifecycle", "manager", "supervisor", "bringup"]
        .iter()
        .any(|hint| program.contains(hint));

    has_hint && definition.unknown_endpoints.is_some() && !definition.managed
}

/// Reports the names that the manager waits for in vain. A node that one of them was meant to be is taken
/// out of `unmanaged`, since that is one fault.
fn check_list(graph: &Graph, manager: &Manager, unmanaged: &mut Vec<usize>, report: &mut Report) {
    let started = |listed: &Listed| {
        let has_name = |node: &&Node| node.full_name() == Some(&listed.full);
        graph.nodes.iter().find(has_name)
    };
    let starts_any = manager.listed.iter().any(|name| started(name).is_some());

    for listed in &manager.listed {
        if let Some(node) = started(listed) {
            report.add_all(without_lifecycle(manager, listed, node));
            continue;
        }

        let meant = meant_node(graph, listed, unmanaged);
        unmanaged.retain(|&index| Some(index) != meant);

        let severity = match (meant, may_be_started(graph, listed)) {
            (Some(_), false) => Severity::Error,
            (Some(_), true) => Severity::Warning,
            (None, false) if starts_any => Severity::Error,
            (None, false) => Severity::Note,
            (None, true) => continue,
        };
        let meant = meant.map(|index| &graph.nodes[index]);
        let mut diagnostic = not_started(manager, listed, meant).on_nodes([manager.index]);
        diagnostic.severity = severity;
        report.add(diagnostic);
    }
}

/// An unmanaged node with the same name in another namespace, or else with a near name.
fn meant_node(graph: &Graph, listed: &Listed, unmanaged: &[usize]) -> Option<usize> {
    let name_of = |index: usize| graph.nodes[index].full_name().unwrap_or_default();
    let with_base = |base: &str| {
        let mut candidates = unmanaged.iter().copied();
        candidates.find(|&index| last_segment(name_of(index)) == base)
    };

    let base = last_segment(&listed.full);
    let bases = unmanaged.iter().map(|&index| last_segment(name_of(index)));
    with_base(base).or_else(|| with_base(nearest(base, bases)?))
}

/// Whether something that is not fully known may be the node of this name.
fn may_be_started(graph: &Graph, listed: &Listed) -> bool {
    let may_be_it = |node: &Node| {
        let definition = &node.definition;
        let may_be_managed = definition.managed || definition.unknown_endpoints.is_some();
        let is_above = node
            .name
            .as_ref()
            .is_some_and(|name| listed.full.starts_with(&name.namespace));
        node.is_name_assumed && may_be_managed && is_above
    };

    has_unread_launch(graph)
        || graph.commands.iter().any(unread::may_do_anything)
        || graph.nodes.iter().any(may_be_it)
}

fn not_started(manager: &Manager, listed: &Listed, meant: Option<&Node>) -> Diagnostic {
    let message = format!(
        "{} has `{}` in `node_names`, but no node `{}` is started",
        manager.node, listed.written, listed.full
    );
    let diagnostic = RULE
        .at(listed.span, message)
        .note("the manager waits for it for ever, and activates none of its nodes");

    let Some(meant) = meant else {
        return diagnostic.help("start that node, or take it out of the list");
    };
    let name = manager.name_for(meant);
    diagnostic
        .label(meant.span, format!("nothing configures {meant}"))
        .help(format!("did you mean `{name}`?"))
        .fix(&listed.written, name, false)
}

/// A diagnostic if the source of a listed node shows that it cannot be managed.
fn without_lifecycle(manager: &Manager, listed: &Listed, node: &Node) -> Option<Diagnostic> {
    let definition = &node.definition;
    let serves_itself = definition
        .ports
        .iter()
        .any(|port| port.type_name() == Some(CHANGE_STATE_TYPE));
    let is_understood = definition.origin == Origin::Source && node.is_complete();
    if definition.managed || serves_itself || !is_understood {
        return None;
    }

    let message = format!(
        "{} has `{}` in `node_names`, but {node} is no lifecycle node",
        manager.node, listed.written
    );
    let diagnostic = RULE
        .at(listed.span, message)
        .label(definition.span, "this makes a plain node")
        .note("the manager waits for its lifecycle services for ever, and activates none of its nodes")
        .help("take it out of the list")
        .on_nodes([manager.index]);
    Some(diagnostic)
}

fn never_configured(node: &Node, managers: &[Manager]) -> Diagnostic {
    let beside = managers
        .iter()
        .filter(|manager| manager.is_beside(node))
        .max_by_key(|manager| manager.node.subsystem == node.subsystem);

    if let Some(manager) = beside
        && let Some(list) = manager.span
    {
        let message = format!(
            "nothing configures the lifecycle node {node}: the `node_names` of {} leave it out",
            manager.node
        );
        return RULE
            .at(list, message)
            .label(node.span, "this node stays unconfigured")
            .help(format!("add `{}` to `node_names`", manager.name_for(node)));
    }

    let message = format!("nothing configures the lifecycle node {node}");
    let help = "give it to a lifecycle manager, or have launch configure and activate it, unless that is done by hand";
    let mut diagnostic = RULE.at(node.span, message).help(help);
    diagnostic.severity = Severity::Note;
    diagnostic
}
