//! Looks for slips in the controllers that are declared, and left for someone to load later.
//!
//! They are not in the graph, so no rule sees them. Every finding is a warning, and needs a near name
//! or a value that the controller would refuse.

use super::NOT_LOADED;
use super::controllers::Controller;
use super::hardware::Offer;
use super::inputs::sections_of;
use super::managers::{Manager, declared_by};
use super::requests::Requests;
use super::spelling::misspelling_of;
use super::types::class_in;
use super::{CONTROLLER_INVALID, Merger, assuming_release, classes, interfaces};
use crate::descriptions::Descriptions;
use crate::launched::parameters::given_values;
use roswright_launch::{LaunchedNode, ParameterSource, Program};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Node;
use roswright_model::names::{NodeName, last_segment, validate_node_name};
use roswright_model::parameter::{Assignment, Section};
use roswright_model::robot::Named;
use std::collections::BTreeMap;

/// More controllers of one manager are not looked at, since each may have source to read.
const MAX_UNLOADED: usize = 100;

impl Merger<'_> {
    pub(super) fn check_unloaded(
        &mut self,
        manager: &Manager,
        loaded: &[&Controller],
        requests: &Requests,
        descriptions: &mut Descriptions,
    ) {
        let mut files = manager.started.parameters.clone();
        for controller in loaded {
            files.extend(controller.requested.iter().cloned());
        }

        let sections: Vec<&Section> = sections_of(self.launched, &files).collect();
        let declared = declarations(&self.graph.nodes[manager.node], &sections);
        let is_loaded = |name: &str, class: &Named| {
            requests.loads_controller(name) || loaded.iter().any(|it| it.class.span == class.span)
        };
        let unloaded = declared
            .iter()
            .filter(|(name, class)| !is_loaded(name, class) && validate_node_name(name).is_ok());

        for (name, class) in unloaded.take(MAX_UNLOADED) {
            let mut faults = Vec::new();
            if let Some(section) = misspelt_section(name, &declared, &sections, requests) {
                self.file_uses.excuse(section.span);
                faults.push(section_fault(section, name, class));
            }

            let node = self.as_if_loaded(name, class, manager, &files, descriptions, &mut faults);
            if let Some(node) = node {
                let mut of_values = wrong_values(&node, &sections);
                if let Some(robot) = &manager.robot {
                    let offer = Offer { robot };
                    of_values.extend(interfaces::slips(&node, &offer, descriptions.sources));
                }
                faults.extend(of_values.into_iter().map(|it| assuming_release(it, &node)));
            }

            for mut fault in faults {
                fault.severity = Severity::Warning;
                let note = format!("{NOT_LOADED} `{name}`");
                self.report_once(fault.note(note));
            }
        }
    }

    /// The node that the controller would be. A slip in its class goes to `faults`.
    fn as_if_loaded(
        &self,
        name: &str,
        written: &Named,
        manager: &Manager,
        files: &[ParameterSource],
        descriptions: &mut Descriptions,
        faults: &mut Vec<Diagnostic>,
    ) -> Option<Node> {
        let class = classes::resolve(written, descriptions, faults);
        let namespace = &self.graph.nodes[manager.node].name.as_ref()?.namespace;
        let node_name = NodeName::new(namespace, name);
        let started = LaunchedNode {
            name: Some(name.into()),
            namespace: Some(namespace.clone()),
            parameters: files.to_vec(),
            is_launched: false,
            ..LaunchedNode::new(written.span, class.package, Program::Plugin(class.name))
        };

        let values = |name: Option<&str>| given_values(self.launched, &started, name);
        let described = descriptions.describe(&started, &values).into_iter().next();

        Some(Node {
            assignments: values(Some(&node_name.full)).assignments,
            ..Node::new(Some(node_name), written.span, described?.definition)
        })
    }
}

/// The class of each controller, from the manager's parameters or from the controller's own section.
fn declarations(manager: &Node, sections: &[&Section]) -> BTreeMap<String, Named> {
    let of_manager = manager
        .assignments
        .iter()
        .filter_map(|given| Some((declared_by(given)?, given)));
    let in_sections = sections.iter().filter_map(|section| {
        let given = section.values.iter().find(|given| given.name == "type")?;
        Some((last_segment(&section.pattern), given))
    });

    // Other nodes have a `type` too, but hardly one that names a class.
    of_manager
        .chain(in_sections)
        .filter_map(|(name, given)| Some((name.to_string(), class_in(given)?)))
        .filter(|(_, class)| class.name.contains(['/', ':']))
        .collect()
}

fn misspelt_section<'s>(
    name: &str,
    declared: &BTreeMap<String, Named>,
    sections: &[&'s Section],
    requests: &Requests,
) -> Option<&'s Section> {
    let mut sections = sections.iter().copied();
    if sections.clone().any(|it| last_segment(&it.pattern) == name) {
        return None;
    }

    sections.find(|section| {
        let written = last_segment(&section.pattern);
        let is_controller = declared.contains_key(written) || requests.loads_controller(written);
        !is_controller && misspelling_of(written, [name]).is_some()
    })
}

fn section_fault(section: &Section, name: &str, class: &Named) -> Diagnostic {
    let written = last_segment(&section.pattern);
    let message = format!("this section is for `{written}`, but the controller is called `{name}`");
    CONTROLLER_INVALID
        .at(section.span, message)
        .label(class.span, format!("this is the type of `{name}`"))
        .help("spell both alike")
}

/// The faults of the values in the controller's own sections.
fn wrong_values(node: &Node, sections: &[&Section]) -> Vec<Diagnostic> {
    let is_its_own = |given: &&Assignment| {
        let mut named = sections.iter().filter(|it| !it.pattern.ends_with('*'));
        named.any(|section| section.values.contains(given))
    };

    // A file may be given twice, and a later value replaces an earlier one.
    let values: BTreeMap<&str, &Assignment> = node
        .assignments
        .iter()
        .map(|given| (given.name.as_str(), given))
        .collect();
    values
        .into_values()
        .filter_map(|given| Some((given, wrong_value(node, given)?)))
        .filter(|(given, _)| is_its_own(given))
        .map(|(_, fault)| fault)
        .collect()
}

fn wrong_value(node: &Node, given: &Assignment) -> Option<Diagnostic> {
    let name = given.name.as_str();
    let parameters = &node.definition.parameters;

    let Some(parameter) = parameters.iter().find(|parameter| parameter.covers(name)) else {
        let has_no_value = |other: &&str| node.assignments.iter().all(|it| it.name != *other);
        let names = parameters.iter().map(|parameter| parameter.name.as_str());
        let near = misspelling_of(name, names).filter(has_no_value)?;
        if node.definition.dormant_names.contains(&given.name) {
            return None;
        }

        let message = format!("{node} has no parameter `{name}`");
        let fault = CONTROLLER_INVALID.at(given.name_span, message);
        return Some(fault.suggest(name, [near]));
    };

    let message = match parameter.value_type {
        Some(expected) if !expected.accepts(&given.value) => {
            let actual = given.value.describe_type();
            format!("`{name}` of {node} is a `{expected}`, and is given {actual}")
        }
        _ => {
            let refusal = parameter.refusal(&given.value)?;
            format!(
                "`{name}` of {node} is given {}, and must be {}",
                refusal.given, refusal.allowed
            )
        }
    };
    Some(CONTROLLER_INVALID.at(given.span, message))
}
