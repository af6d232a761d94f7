//! Values whose names no node declares.

use super::{PARAMETER_UNKNOWN, is_built_in};
use crate::Report;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::names::groups_of;
use roswright_model::origin::Origin;
use roswright_model::parameter::Assignment;
use roswright_model::words::{count, nearest, slip_of, typo_of};
use rustc_hash::FxHashMap;

/// More declared names are not searched, so that a large node stays linear.
const MAX_CANDIDATES: usize = 1_000;

pub struct Undeclared<'g> {
    pub node: usize,
    pub given: &'g Assignment,
}

/// Whether the node may have this parameter, although no declaration is known.
pub fn may_take(node: &Node, name: &String) -> bool {
    let definition = &node.definition;
    if is_built_in(name) || definition.dormant_names.contains(name) {
        return true;
    }
    if definition.external && definition.parameters.is_empty() && !node.is_from_source() {
        return slip_of(name, ["use_sim_time"]).is_none();
    }

    // The user's version of a program in the catalogue may have parameters that ours lacks.
    let is_from_shared_file = node.is_from_source() && node.shared_names.contains(name);
    let may_have_more = definition.unknown_parameters.is_some()
        || definition.origin == Origin::Catalogue
        || is_from_shared_file;
    may_have_more && misspelt_name(node, name).is_none()
}

/// Reports each value, but a misspelt group only once.
pub fn report_all(values: &[Undeclared], graph: &Graph, report: &mut Report) {
    // For each node and misspelt group, the value that shows the slip.
    let mut witnesses = FxHashMap::default();
    for (index, value) in values.iter().enumerate() {
        if let Some(group) = misspelt_group(&graph.nodes[value.node], &value.given.name) {
            witnesses.entry((value.node, group)).or_insert(index);
        }
    }

    let mut followers = vec![0; values.len()];
    let mut causes = Vec::new();
    for (index, value) in values.iter().enumerate() {
        let witness =
            groups_of(&value.given.name).find_map(|group| witnesses.get(&(value.node, group)));
        match witness {
            Some(&witness) if witness != index => followers[witness] += 1,
            _ => causes.push(index),
        }
    }

    for index in causes {
        let value = &values[index];
        let mut diagnostic = describe(&graph.nodes[value.node], value.given);
        if followers[index] > 0 {
            let others = count(followers[index], "more value");
            diagnostic = diagnostic.note(format!("the same holds for {others} in this group"));
        }
        report.add(diagnostic.on_nodes([value.node]));
    }
}

/// The group of `name` that holds the slip, if the slip is not in its last part.
fn misspelt_group<'n>(node: &Node, name: &'n str) -> Option<&'n str> {
    let meant = slip_of(name, declared_names(node))?;
    groups_of(name).find(|group| !groups_of(meant).any(|other| other == *group))
}

/// The declared parameter that `name` misspells. `None` if that parameter is set too.
fn misspelt_name<'n>(node: &'n Node, name: &str) -> Option<&'n str> {
    // Releases differ by more than one letter in a name, such as `min_` and `max_`.
    let is_exact = node.definition.origin != Origin::Catalogue;
    let near = slip_of(name, declared_names(node))
        .or_else(|| typo_of(name, declared_names(node)).filter(|_| is_exact))?;

    let is_set = node.assignments.iter().any(|given| given.name == near);
    (!is_set).then_some(near)
}

fn declared_names(node: &Node) -> impl Iterator<Item = &str> {
    let parameters = node.definition.parameters.iter();
    let names = parameters.map(|parameter| parameter.name.as_str());
    ["use_sim_time"].into_iter().chain(names)
}

fn describe(node: &Node, given: &Assignment) -> Diagnostic {
    let name = &given.name;

    // The name may be right and its group wrong.
    let in_other_group = || {
        declared_names(node)
            .take(MAX_CANDIDATES)
            .find(|other| other.rsplit('.').next() == name.rsplit('.').next())
    };
    let help = match nearest(name, declared_names(node)).or_else(in_other_group) {
        Some(near) => format!("did you mean `{near}`?"),
        None if node.is_from_source() => "remove it, or declare it in the node's code".into(),
        None => format!("remove it, or declare it in `{}`", node.definition.name),
    };

    let message = format!("{node} declares no parameter `{name}`, so this value is ignored");
    let mut diagnostic = PARAMETER_UNKNOWN.at(given.name_span, message).help(help);
    if node.definition.loads_plugins && typo_of(name, declared_names(node)).is_none() {
        diagnostic.severity = Severity::Note;
    }
    diagnostic
}
