//! Whether each controller gets its section of the parameter files, and its required parameters.

use super::controllers::Controller;
use super::inputs::sections_of;
use super::managers::{Manager, declared_by};
use super::programs::Tool;
use super::requests::{Requests, State};
use super::spelling::misspelling_of;
use super::{CONTROLLER_INVALID, DEFAULT_MANAGER, Merger, assuming_release};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Node;
use roswright_model::names::{last_segment, section_matches};
use roswright_model::parameter::{Assignment, ParameterFile, Section};
use roswright_model::words::{some_of, typo_of};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A section under another name is meant for a controller if that declares this share of its names.
const MIN_SHARE_OF_MISNAMED_SECTION: f64 = 0.75;

impl Merger<'_> {
    pub(super) fn check_sections(
        &mut self,
        managers: &[Manager],
        controllers: &[Controller],
        requests: &Requests,
    ) {
        let launched = self.launched;
        let of_managers = managers.iter().map(|manager| &manager.started.parameters);
        let of_controllers = controllers.iter().map(|loaded| &loaded.started.parameters);
        let of_spawners = requests.loads.iter().map(|load| &load.passed_on);

        let mut seen = FxHashSet::default();
        let sections: Vec<&Section> = of_managers
            .chain(of_controllers)
            .chain(of_spawners)
            .flat_map(|parameters| sections_of(launched, parameters))
            .filter(|section| seen.insert(section.span))
            .collect();

        // One file serves many controllers, of which a launch file loads some.
        let known = controller_names(&sections, requests);
        for section in &sections {
            if known.contains(last_segment(&section.pattern)) {
                self.file_uses.excuse(section.span);
            }
        }
        self.excuse_files_of_spawners();

        for manager in managers {
            self.check_section_of_manager(manager);
        }

        for controller in controllers {
            let meant = self.section_meant_for(controller, &sections, &known);
            if let Some(section) = meant {
                self.file_uses.excuse(section.span);
            }
            self.check_parameters(controller, meant, managers);
        }
    }

    /// A spawner takes from its files what its controllers need, and passes over the rest.
    fn excuse_files_of_spawners(&mut self) {
        let launched = self.launched;
        let tools = launched.nodes.iter().filter(|it| Tool::of(it).is_some());
        let files = tools
            .flat_map(|started| &started.parameters)
            .chain(launched.named_files.values());

        for file in files {
            for section in sections_of(launched, std::slice::from_ref(file)) {
                self.file_uses.excuse(section.span);
            }
        }
    }

    /// Reports a section that nearly names a manager which has none.
    fn check_section_of_manager(&mut self, manager: &Manager) {
        let node = &self.graph.nodes[manager.node];
        let Some(name) = node.name.as_ref().filter(|_| !node.is_name_assumed) else {
            return;
        };

        let sections: Vec<&Section> = sections_of(self.launched, &manager.started.parameters)
            .filter(|section| is_for_one_node(section))
            .collect();
        let reaches_it = |section: &&Section| section_matches(&section.pattern, &name.full);
        if sections.iter().any(reaches_it) {
            return;
        }

        let is_meant = |section: &&Section| {
            let written = last_segment(&section.pattern);
            let names = [name.base.as_str(), DEFAULT_MANAGER];
            let is_near = names.contains(&written) || misspelling_of(written, names).is_some();
            is_near && !self.is_for_other_node(section, &name.full)
        };
        let Some(section) = sections.into_iter().find(is_meant) else {
            return;
        };

        // It has been reported if it holds the type of a controller.
        if self.findings.iter().all(|it| it.span() != section.span) {
            self.report_unmatched(section, manager.node);
        }
    }

    /// Leaves a section to the rule for any node. The node runs with its defaults.
    fn report_unmatched(&mut self, section: &Section, node: usize) {
        let mut file = ParameterFile::new(vec![section.clone()]);
        file.nodes.push(node);
        self.graph.parameter_files.push(file);
        self.file_uses.excuse(section.span);
    }

    /// `/left/arm` is the section of another robot, and no slip for `/right/arm`.
    fn is_for_other_node(&self, section: &Section, full_name: &str) -> bool {
        let mut names = self.graph.nodes.iter().filter_map(Node::full_name);
        names.any(|other| other != full_name && section_matches(&section.pattern, other))
    }

    /// For a controller without a section of its own, the one that was written for it.
    fn section_meant_for<'s>(
        &self,
        controller: &Controller,
        sections: &[&'s Section],
        known: &FxHashSet<&str>,
    ) -> Option<&'s Section> {
        let node = &self.graph.nodes[controller.node];
        let full_name = node.full_name()?;
        let name = last_segment(full_name);

        let has_section = sections_of(self.launched, &controller.started.parameters)
            .filter(|section| is_for_one_node(section))
            .any(|section| section_matches(&section.pattern, full_name));
        if has_section || node.unknown_values.any {
            return None;
        }

        let has_effect =
            |section: &Section| section.values.iter().any(|given| is_declared(node, given));
        let mut free = sections.iter().copied().filter(|section| {
            is_for_one_node(section) && !self.is_for_other_node(section, full_name)
        });

        let has_name = |section: &&Section| {
            let is_described = !node.definition.parameters.is_empty();
            last_segment(&section.pattern) == name && (has_effect(section) || !is_described)
        };
        let is_misnamed = |section: &&Section| {
            let written = last_segment(&section.pattern);
            let is_misspelt = misspelling_of(written, [name]).is_some();
            let needs_it = !controller.required.is_empty() && fits(node, section);
            !known.contains(written) && (is_misspelt || needs_it)
        };
        let by_name = free.clone().find(has_name);
        by_name.or_else(|| free.find(is_misnamed))
    }

    /// `meant` is a section that was written for the controller, and does not reach it.
    fn check_parameters(
        &mut self,
        controller: &Controller,
        meant: Option<&Section>,
        managers: &[Manager],
    ) {
        let node = &self.graph.nodes[controller.node];
        let full_name = node.full_name().unwrap_or_default();
        let missing = missing_parameters(node, controller);
        let is_unread = meant.is_some_and(|section| section_matches(&section.pattern, full_name));

        if let Some(section) = meant
            && missing.is_empty()
            && !is_unread
        {
            return self.report_unmatched(section, controller.node);
        }
        if meant.is_none() && missing.is_empty() {
            return;
        }

        let manager = controller
            .manager
            .map(|index| &self.graph.nodes[managers[index].node]);
        let mut diagnostic = match meant {
            Some(section) => lost_section(node, section, &missing, is_unread),
            None => lacking(node, controller, &missing, manager),
        };

        // Some parameters are needed only once it is configured.
        if missing.is_empty() || controller.state == State::Loaded {
            diagnostic.severity = Severity::Warning;
        }

        // A misspelt name is reported as the cause, and so not again as an unknown parameter.
        let slips: Vec<String> = missing
            .iter()
            .filter_map(|name| slip_for(node, name))
            .map(|given| given.name.clone())
            .collect();
        self.findings.push(assuming_release(diagnostic, node));

        let definition = Arc::make_mut(&mut self.graph.nodes[controller.node].definition);
        definition.dormant_names.extend(slips);
    }
}

/// The names that are declared or loaded as controllers.
fn controller_names<'s>(sections: &[&'s Section], requests: &'s Requests) -> FxHashSet<&'s str> {
    let loads = requests.loads.iter();
    let mut names: FxHashSet<&str> = loads.map(|load| load.controller.name.as_str()).collect();

    for section in sections {
        names.extend(section.values.iter().filter_map(declared_by));
        if section.values.iter().any(|given| given.name == "type") {
            names.insert(last_segment(&section.pattern));
        }
    }

    names.remove(DEFAULT_MANAGER);
    names
}

/// Whether a section names its node, and sets more than the clock, which every node has.
fn is_for_one_node(section: &Section) -> bool {
    let mut values = section.values.iter();
    !section.pattern.ends_with('*') && values.any(|given| given.name != "use_sim_time")
}

fn is_declared(node: &Node, given: &Assignment) -> bool {
    let mut parameters = node.definition.parameters.iter();
    parameters.any(|parameter| parameter.covers(&given.name))
}

/// Whether the controller declares most names of a section.
fn fits(node: &Node, section: &Section) -> bool {
    let values = section.values.iter();
    let declared = values.filter(|given| is_declared(node, given)).count();
    declared > 1 && declared as f64 >= MIN_SHARE_OF_MISNAMED_SECTION * section.values.len() as f64
}

fn missing_parameters<'c>(node: &Node, controller: &'c Controller) -> Vec<&'c str> {
    let given = node.given_values();
    let required = controller.required.iter().map(String::as_str);
    required
        .filter(|name| !given.contains_key(name) && !node.unknown_values.may_set(name))
        .collect()
}

/// The value that was meant for a required parameter.
fn slip_for<'n>(node: &'n Node, required: &str) -> Option<&'n Assignment> {
    let mut values = node.assignments.iter();
    values.find(|given| typo_of(&given.name, [required]).is_some() && !is_declared(node, given))
}

fn quoted(names: &[&str]) -> String {
    some_of(names.iter().map(|name| format!("`{name}`")))
}

/// `is_unread` says that the section matches the controller, but its file is not passed on.
fn lost_section(node: &Node, section: &Section, missing: &[&str], is_unread: bool) -> Diagnostic {
    let mut message = format!("the section `{}` does not reach {node}", section.pattern);
    if !missing.is_empty() {
        message += &format!(", which does not start without {}", quoted(missing));
    }

    let full_name = node.full_name().unwrap_or_default();
    let help = if is_unread {
        "give this file to the controller's spawner with `--param-file`".into()
    } else {
        let name = last_segment(full_name);
        format!("write `{full_name}:`, or `/**/{name}:` for any namespace")
    };

    CONTROLLER_INVALID
        .at(section.span, message)
        .label(node.span, "the controller is loaded here")
        .help(help)
}

fn lacking(
    node: &Node,
    controller: &Controller,
    missing: &[&str],
    manager: Option<&Node>,
) -> Diagnostic {
    let slip = missing
        .iter()
        .find_map(|&name| Some((name, slip_for(node, name)?)));
    if let Some((name, given)) = slip {
        let message = format!(
            "{node} has no parameter `{}`, and does not start without {}",
            given.name,
            quoted(missing)
        );
        return CONTROLLER_INVALID
            .at(given.name_span, message)
            .label(node.span, "the controller is loaded here")
            .suggest(&given.name, [name]);
    }

    let message = format!("{node} does not start without {}", quoted(missing));
    let class = &controller.class;
    let diagnostic = CONTROLLER_INVALID
        .at(node.span, message)
        .label(class.span, "its type has no usable default")
        .help(format!(
            "add a value under `{}:` and `ros__parameters:`",
            controller.name
        ));

    // ROS 1 kept the parameters of a controller beside its type.
    let misplaced = missing
        .iter()
        .find_map(|name| manager?.assignment(&format!("{}.{name}", controller.name)));
    diagnostic.maybe_label(
        misplaced.map(|given| given.name_span),
        "this goes to the manager, and not to the controller",
    )
}
