//! Finds the `type` of a controller, and explains its absence.

use super::inputs::sections_of;
use super::managers::{Manager, declared_by, declared_controllers};
use super::requests::{Request, Requests, named};
use super::spelling::{group_of, misspelling_of, narrow};
use super::{CONTROLLER_INVALID, Merger};
use crate::descriptions::Descriptions;
use crate::launched::parameters::given_values;
use crate::rules::INCOMPLETE;
use roswright_launch::{LaunchedNode, ParameterSource, Program};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::names::{join, last_segment, section_matches};
use roswright_model::parameter::{Assignment, Section};
use roswright_model::robot::Named;
use roswright_model::source::Sources;
use roswright_model::words::{nearest, some_of};
use std::collections::BTreeMap;

/// A controller that can be loaded, or that could be after one correction.
pub struct Typed {
    pub name: String,
    pub class: Named,
}

enum Lookup {
    Found(Named),
    Unknown,
    Absent,
}

/// One request, with all that decides its type.
pub struct Load<'r> {
    pub request: &'r Request,
    pub requests: &'r Requests,
    /// The parameter files that the request gives.
    pub requested: &'r [ParameterSource],
    pub manager: Option<&'r Manager>,
}

pub fn class_in(given: &Assignment) -> Option<Named> {
    Some(Named {
        name: given.value.text()?.into(),
        span: given.span,
    })
}

impl Merger<'_> {
    /// `None` where the controller has no type, or none that is known. Either is reported.
    pub(super) fn type_of(&mut self, load: &Load, descriptions: &Descriptions) -> Option<Typed> {
        let Named { name, span } = &load.request.controller;

        let reason = match (self.look_up(name, load), load.manager) {
            (Lookup::Found(class), _) => {
                let name = name.clone();
                return Some(Typed { name, class });
            }
            (Lookup::Absent, Some(manager)) => {
                return self.report_missing_type(load, manager, descriptions);
            }
            (_, Some(_)) => "the parameters that give its type are not known",
            (_, None) => "its manager, which has its type, is not known here",
        };

        let message = format!("the controller `{name}` is not in the graph: {reason}");
        self.findings.push(INCOMPLETE.at(*span, message));
        self.graph.is_partial = true;
        None
    }

    /// A file of the spawner wins over `--controller-type`, and that over the manager's parameter.
    fn look_up(&self, name: &str, load: &Load) -> Lookup {
        let request = load.request;
        let full_name = join(&self.namespace_of(request, load.manager), name);
        let reader = LaunchedNode {
            parameters: load.requested.to_vec(),
            ..LaunchedNode::new(request.controller.span, None, Program::Plugin(name.into()))
        };
        let in_files = given_values(self.launched, &reader, Some(&full_name));

        let found = |class: Option<Named>| class.map_or(Lookup::Unknown, Lookup::Found);
        let mut values = in_files.assignments.iter();
        if let Some(given) = values.find(|given| given.name == "type") {
            return found(class_in(given));
        }
        if let Some(word) = &request.class {
            return found(named(word));
        }

        let Some(manager) = load.manager else {
            return Lookup::Unknown;
        };
        let node = &self.graph.nodes[manager.node];
        let parameter = format!("{name}.type");
        if let Some(given) = node.assignment(&parameter) {
            return found(class_in(given));
        }

        // `ros2 param set` may give it too.
        let mut words = self.launched.commands.iter().flat_map(|run| &run.words);
        let is_set_later = words.any(|word| word.text.as_ref() == Some(&parameter));
        let may_be_given =
            node.unknown_values.may_set(&parameter) || in_files.unknown.may_set("type");
        if is_set_later || may_be_given || node.is_name_assumed {
            Lookup::Unknown
        } else {
            Lookup::Absent
        }
    }

    /// Returns what was meant, where that is clear, so that its other faults are found too.
    fn report_missing_type(
        &mut self,
        load: &Load,
        manager: &Manager,
        descriptions: &Descriptions,
    ) -> Option<Typed> {
        let Named { name, span } = &load.request.controller;
        let launched = self.launched;
        let node = &self.graph.nodes[manager.node];
        let sections: Vec<&Section> = sections_of(launched, &manager.started.parameters)
            .chain(sections_of(launched, load.requested))
            .collect();

        let span = narrow(*span, name, descriptions.sources);
        let message = format!("the controller `{name}` has no `type`, so {node} cannot load it");
        let missing = CONTROLLER_INVALID.at(span, message);
        let full_name = join(&self.namespace_of(load.request, load.manager), name);

        let mut meant = None;
        let diagnostic = if let Some(section) = section_of_manager(name, node, &sections) {
            self.file_uses.excuse(section.span);
            lost_section(section, node)
        } else if let Some(section) = section_with_type(name, &sections) {
            self.file_uses.excuse(section.span);
            type_in_section(missing, section, &full_name)
        } else if let Some(key) = misspelt_key(name, node, &sections, &full_name) {
            let written = key.name.rsplit('.').next().unwrap_or_default();
            meant = class_in(key).map(|class| Typed {
                name: name.clone(),
                class,
            });
            let note = format!("`{written}` is no setting of a controller");
            moved(missing, key).note(note).suggest(written, ["type"])
        } else if let Some(near) = near_declaration(name, load, node, &sections) {
            let diagnostic = near.diagnostic(missing, name, descriptions.sources);
            meant = Some(near.meant);
            diagnostic
        } else {
            without_near_name(missing, name, node)
        };

        // A lost section of the manager costs every controller its type, and is one fault.
        self.report_once(diagnostic);
        self.graph.is_partial |= meant.is_none();
        meant
    }
}

/// The diagnostic, at the name of a value in place of the request.
fn moved(mut diagnostic: Diagnostic, given: &Assignment) -> Diagnostic {
    let request = std::mem::replace(&mut diagnostic.labels[0].span, given.name_span);
    diagnostic.label(request, "it is loaded here")
}

/// A section that declares the controller, but does not reach a manager that has no other.
fn section_of_manager<'s>(
    name: &str,
    manager: &Node,
    sections: &[&'s Section],
) -> Option<&'s Section> {
    if declared_controllers(manager).next().is_some() {
        return None;
    }

    let declares = |given: &Assignment| declared_by(given) == Some(name);
    let full_name = manager.full_name()?;
    sections.iter().copied().find(|section| {
        !section_matches(&section.pattern, full_name) && section.values.iter().any(declares)
    })
}

fn lost_section(section: &Section, manager: &Node) -> Diagnostic {
    let full_name = manager.full_name().unwrap_or_default();
    let message = format!(
        "the section `{}` does not reach {manager}, so its controllers have no `type`",
        section.pattern
    );
    let help = format!(
        "write `{full_name}:`, or `/**/{}:` for any namespace",
        last_segment(full_name)
    );

    CONTROLLER_INVALID
        .at(section.span, message)
        .label(manager.span, format!("this manager is {manager}"))
        .help(help)
}

/// A section of this controller, or nearly, with a `type` that the spawner does not get.
fn section_with_type<'s>(name: &str, sections: &[&'s Section]) -> Option<&'s Section> {
    sections.iter().copied().find(|section| {
        let has_type = section.values.iter().any(|given| given.name == "type");
        has_type && last_segment(&section.pattern) == name
    })
}

fn type_in_section(missing: Diagnostic, section: &Section, full_name: &str) -> Diagnostic {
    if section_matches(&section.pattern, full_name) {
        return missing
            .label(section.span, "a `type` here counts only for a spawner")
            .help("give this file to the spawner with `--param-file`");
    }

    let name = last_segment(full_name);
    missing
        .label(section.span, format!("this does not match `{full_name}`"))
        .help(format!("write `/**/{name}:` for any namespace"))
}

/// A value whose name is nearly `type`.
fn misspelt_key<'s>(
    name: &str,
    manager: &'s Node,
    sections: &[&'s Section],
    full_name: &str,
) -> Option<&'s Assignment> {
    let is_near = |key: &str| misspelling_of(key, ["type"]).is_some();
    let prefix = format!("{name}.");
    let mut of_manager = manager.assignments.iter();
    let mut of_controller = sections
        .iter()
        .filter(|section| section_matches(&section.pattern, full_name))
        .flat_map(|section| &section.values);

    of_manager
        .find(|given| given.name.strip_prefix(&prefix).is_some_and(is_near))
        .or_else(|| of_controller.find(|given| is_near(&given.name)))
}

/// A controller that has a type, and nearly the name that is asked for.
struct NearDeclaration {
    name: Named,
    /// The declaration has the slip, and not the request.
    is_misspelt: bool,
    meant: Typed,
}

impl NearDeclaration {
    fn diagnostic(&self, missing: Diagnostic, asked: &str, sources: &Sources) -> Diagnostic {
        let declared = self.name.name.as_str();
        let span = group_of(self.name.span, declared, sources);
        if !self.is_misspelt {
            return missing
                .label(span, format!("`{declared}` has one"))
                .suggest(asked, [declared]);
        }

        CONTROLLER_INVALID
            .at(span, missing.message.clone())
            .note(format!(
                "a `type` is given to `{declared}`, which nothing loads"
            ))
            .label(missing.span(), "it is loaded here")
            .suggest(declared, [asked])
    }
}

fn near_declaration(
    asked: &str,
    load: &Load,
    manager: &Node,
    sections: &[&Section],
) -> Option<NearDeclaration> {
    let of_manager = manager
        .assignments
        .iter()
        .filter_map(|given| Some((declared_by(given)?, (given.name_span, given))));
    let in_sections = sections.iter().filter_map(|section| {
        let given = section.values.iter().find(|given| given.name == "type")?;
        Some((last_segment(&section.pattern), (section.span, given)))
    });
    let declared: BTreeMap<_, _> = of_manager
        .chain(in_sections)
        .filter(|(name, _)| !load.requests.loads_controller(name))
        .collect();

    let near = nearest(asked, declared.keys().copied())?;
    let &(span, given) = declared.get(near)?;
    let class = class_in(given)?;

    // The spelling that a section or the class has too is the right one.
    let is_confirmed = |name: &str| {
        let names_it =
            |section: &&Section| section.span != span && last_segment(&section.pattern) == name;
        sections.iter().any(names_it) || class.name.starts_with(&format!("{name}/"))
    };
    let is_misspelt = is_confirmed(asked) && !is_confirmed(near);

    let name = if is_misspelt { asked } else { near };
    Some(NearDeclaration {
        name: Named {
            name: near.into(),
            span,
        },
        is_misspelt,
        meant: Typed {
            name: name.into(),
            class,
        },
    })
}

fn without_near_name(missing: Diagnostic, name: &str, manager: &Node) -> Diagnostic {
    let mut declared: Vec<String> = declared_controllers(manager)
        .map(|name| format!("`{name}`"))
        .collect();
    declared.sort();
    declared.dedup();

    let label = match declared.len() {
        0 => "this manager is given no types".into(),
        _ => format!("this manager has types for {}", some_of(declared.iter())),
    };
    missing.label(manager.span, label).help(format!(
        "give the manager the parameter `{name}.type`, or the spawner a `--param-file` with its `type`"
    ))
}
