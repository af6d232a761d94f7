//! Compares the interfaces that controllers need with the `<ros2_control>` tags of the robot.

use super::controllers::Controller;
use super::hardware::{Offer, is_standard};
use super::managers::{Manager, declared_controllers};
use super::requests::State;
use super::spelling::{misspelling_of, narrow};
use super::{CONTROLLER_INVALID, Merger, assuming_release};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::node_type::HardwareNeed;
use roswright_model::parameter::Assignment;
use roswright_model::robot::HardwarePart;
use roswright_model::source::{Sources, Span};
use roswright_model::words::{nearest, some_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// More are not reported for one controller, since they most likely share a cause.
const MAX_FAULTS_OF_CONTROLLER: usize = 10;

/// An interface that a controller needs and does not find.
struct Fault {
    diagnostic: Diagnostic,
    /// Faults with the same cause are reported once.
    cause: String,
    /// A near name shows that it is a slip.
    is_slip: bool,
    /// The joint that was meant.
    meant_part: Option<String>,
}

/// What the interfaces of one controller are looked up in.
struct Lookup<'a> {
    node: &'a Node,
    offer: &'a Offer<'a>,
    /// The controllers of its manager by name, each with its node if it is loaded.
    others: &'a FxHashMap<&'a str, Option<&'a Node>>,
    sources: &'a Sources,
}

impl Merger<'_> {
    pub(super) fn check_interfaces(
        &mut self,
        manager: &Manager,
        offer: &Offer,
        controllers: &[&Controller],
        sources: &Sources,
    ) {
        for controller in controllers {
            let nodes = &self.graph.nodes;
            let declared = declared_controllers(&nodes[manager.node]).map(|name| (name, None));
            let loaded = controllers
                .iter()
                .map(|loaded| (loaded.name.as_str(), Some(&nodes[loaded.node])));
            let lookup = Lookup {
                node: &nodes[controller.node],
                offer,
                others: &declared.chain(loaded).collect(),
                sources,
            };

            for fault in lookup.faults(controller.state) {
                let node = &mut self.graph.nodes[controller.node];
                if let Some(part) = fault.meant_part {
                    excuse_values_of(&part, node);
                }

                let diagnostic = assuming_release(fault.diagnostic, node);
                let span = node.span;
                self.report_once(diagnostic.label(span, "the controller is loaded here"));
            }
        }
    }
}

/// The near misses among the interfaces of a controller that is not loaded.
pub fn slips(node: &Node, offer: &Offer, sources: &Sources) -> Vec<Diagnostic> {
    let lookup = Lookup {
        node,
        offer,
        others: &FxHashMap::default(),
        sources,
    };
    let faults = lookup.faults(State::Loaded).into_iter();
    faults.map(|fault| fault.diagnostic).collect()
}

/// Gains and tolerances that are given for the joint that was meant are not at fault.
fn excuse_values_of(part: &str, node: &mut Node) {
    let names = node.assignments.iter().map(|given| &given.name);
    let of_part = names.filter(|name| name.split('.').any(|group| group == part));
    let definition = Arc::make_mut(&mut node.definition);
    definition.dormant_names.extend(of_part.cloned());
}

pub fn span_of_part(need: &HardwareNeed, sources: &Sources) -> Span {
    let part = need.name.rsplit_once('/').map_or("", |(part, _)| part);
    narrow(need.span, part, sources)
}

fn kind_of(need: &HardwareNeed) -> &'static str {
    if need.is_command { "command" } else { "state" }
}

impl Lookup<'_> {
    fn faults(&self, state: State) -> Vec<Fault> {
        let mut causes = FxHashSet::default();
        let mut faults = Vec::new();

        for need in &self.node.definition.hardware_needs {
            let Some(mut fault) = self.fault_of(need) else {
                continue;
            };

            // A controller that is not activated may be there for other hardware.
            if state != State::Active || !need.certain {
                if !fault.is_slip {
                    continue;
                }
                fault.diagnostic.severity = Severity::Warning;
            }

            if causes.insert(fault.cause.clone()) {
                faults.push(fault);
            }
            if faults.len() == MAX_FAULTS_OF_CONTROLLER {
                break;
            }
        }
        faults
    }

    fn fault_of(&self, need: &HardwareNeed) -> Option<Fault> {
        // An empty name is a required parameter that is missing.
        let (part, interface) = need.name.rsplit_once('/')?;
        if part.is_empty() || interface.is_empty() || self.offer.has(need) {
            return None;
        }

        let parts: Vec<&HardwarePart> = self.offer.parts_named(part).collect();
        if !parts.is_empty() {
            return self.missing_interface(need, &parts, interface);
        }

        // A chained controller offers `CONTROLLER/INTERFACE`, mostly with a joint in between.
        let (first, joint) = part.split_once('/').unwrap_or((part, ""));
        match self.others.get(first) {
            Some(other) => self.misspelt_reference(need, joint, (*other)?),
            None if !joint.is_empty() => self.misspelt_controller(need, first),
            None => self.missing_part(need, part, interface),
        }
    }

    fn misspelt_reference(&self, need: &HardwareNeed, joint: &str, other: &Node) -> Option<Fault> {
        let values = other.assignments.iter().flat_map(|it| it.value.items());
        let names: Vec<&str> = values
            .filter_map(|item| item.text())
            .flat_map(|text| text.split('/'))
            .collect();

        // The last name is the joint's, however long the chain.
        let joint = joint.rsplit('/').next()?;
        if names.contains(&joint) {
            return None;
        }

        let near = misspelling_of(joint, names)?;
        let message = format!("{other} has no joint `{joint}`, which {} needs", self.node);
        Some(self.slip(need, joint, near, message))
    }

    fn misspelt_controller(&self, need: &HardwareNeed, name: &str) -> Option<Fault> {
        let mut names: Vec<&str> = self.others.keys().copied().collect();
        names.sort_unstable();

        let near = misspelling_of(name, names)?;
        let message = format!(
            "{} is chained to `{name}`, and its manager has no such controller",
            self.node
        );
        Some(self.slip(need, name, near, message))
    }

    fn slip(&self, need: &HardwareNeed, written: &str, near: &str, message: String) -> Fault {
        let span = narrow(need.span, written, self.sources);
        Fault {
            diagnostic: CONTROLLER_INVALID
                .at(span, message)
                .suggest(written, [near]),
            cause: written.into(),
            is_slip: true,
            meant_part: Some(near.into()),
        }
    }

    fn missing_part(&self, need: &HardwareNeed, part: &str, interface: &str) -> Option<Fault> {
        let robot = self.offer.robot;
        let names = || self.offer.parts().map(|part| part.name.as_str());
        let message = format!(
            "{} needs `{part}`, which no `<ros2_control>` tag of the robot has",
            self.node
        );

        // A joint that the URDF has is spelt right here.
        let joint = robot.joints.iter().find(|joint| joint.name == part);
        let near = misspelling_of(part, names());
        if let (Some(near), None) = (near, joint) {
            return Some(self.slip(need, part, near, message));
        }

        let is_in_urdf = |name: &str| robot.joints.iter().any(|joint| joint.name == name);
        let is_slip =
            |tag: &&HardwarePart| Some(tag.name.as_str()) == near && !is_in_urdf(&tag.name);
        if let Some(tag) = self.offer.parts().find(is_slip) {
            let diagnostic = CONTROLLER_INVALID
                .at(tag.span, message)
                .label(span_of_part(need, self.sources), "the controller needs it")
                .suggest(&tag.name, [part]);
            return Some(Fault {
                diagnostic,
                cause: part.into(),
                is_slip: true,
                meant_part: None,
            });
        }
        if robot.incomplete.is_some() {
            return None;
        }

        let span = span_of_part(need, self.sources);
        let mut diagnostic = CONTROLLER_INVALID.at(span, message);
        if let Some(joint) = joint {
            diagnostic = diagnostic
                .label(joint.span, "the URDF has it only as a plain joint")
                .help("add it to a `<ros2_control>` tag, with its interfaces");
        } else {
            let is_extended = |name: &&str| name.contains(part) || part.contains(name);
            let near = nearest(part, names()).or_else(|| names().find(is_extended));
            let listed: Vec<String> = names().map(|name| format!("`{name}`")).collect();
            diagnostic = diagnostic.help(match near {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the hardware has {}", some_of(listed.iter())),
            });
        }

        // A driver may export more than its tag lists, but takes its joints from there.
        let is_missing_joint = is_standard(interface) && self.offer.lists_joints();
        if !self.offer.is_exact() && !is_missing_joint {
            diagnostic = unless_driver_adds_it(diagnostic);
        }

        Some(Fault {
            diagnostic,
            cause: part.into(),
            is_slip: false,
            meant_part: None,
        })
    }

    fn missing_interface(
        &self,
        need: &HardwareNeed,
        parts: &[&HardwarePart],
        interface: &str,
    ) -> Option<Fault> {
        // A value that the controller refuses has been reported as such.
        let given = self.value_naming(interface, need);
        if given.is_some_and(|given| self.refuses(given)) {
            return None;
        }

        let offered: Vec<_> = parts
            .iter()
            .flat_map(|part| Offer::interfaces_of(part, need.is_command))
            .collect();
        let names = || offered.iter().map(|named| named.name.as_str());
        let near = misspelling_of(interface, names());
        if near.is_none() && self.offer.robot.incomplete.is_some() {
            return None;
        }

        let kind = kind_of(need);
        let message = format!(
            "{} needs the {kind} interface `{}`, which the hardware does not have",
            self.node, need.name
        );
        let span = match given {
            Some(given) => narrow(given.span, interface, self.sources),
            None => span_of_part(need, self.sources),
        };

        let slip = offered
            .iter()
            .find(|named| Some(named.name.as_str()) == near);
        let diagnostic = match slip {
            // The controller's spelling is the usual one, so the slip is in the URDF.
            Some(slip) if given.is_none() || is_standard(interface) => CONTROLLER_INVALID
                .at(slip.span, message)
                .label(span, "the controller needs it")
                .suggest(&slip.name, [interface]),
            Some(slip) => CONTROLLER_INVALID
                .at(span, message)
                .suggest(interface, [slip.name.as_str()]),
            None => self.with_offered(CONTROLLER_INVALID.at(span, message), need, parts),
        };

        Some(Fault {
            diagnostic,
            cause: format!("{kind} {interface}"),
            is_slip: near.is_some(),
            meant_part: None,
        })
    }

    /// Shows what the joint has instead.
    fn with_offered(
        &self,
        diagnostic: Diagnostic,
        need: &HardwareNeed,
        parts: &[&HardwarePart],
    ) -> Diagnostic {
        let kind = kind_of(need);
        let offered: Vec<String> = parts
            .iter()
            .flat_map(|part| Offer::interfaces_of(part, need.is_command))
            .map(|interface| format!("`{}`", interface.name))
            .collect();
        let label = match offered.len() {
            0 => format!("this has no {kind} interface"),
            _ => format!("this has only {}", some_of(offered.iter())),
        };

        let interface = last_segment(&need.name);
        let help =
            format!("add `<{kind}_interface name=\"{interface}\"/>`, or change the controller");
        let diagnostic = diagnostic
            .maybe_label(parts.first().map(|part| part.span), label)
            .help(help);

        if self.offer.is_exact() {
            diagnostic
        } else {
            unless_driver_adds_it(diagnostic)
        }
    }

    /// The value that names an interface, such as an item of `command_interfaces`.
    fn value_naming(&self, interface: &str, need: &HardwareNeed) -> Option<&Assignment> {
        let other_kind = if need.is_command { "state" } else { "command" };
        let is_interface = |text: &str| text == interface || text == need.name;

        self.node.assignments.iter().rfind(|given| {
            let mut texts = given.value.items().iter().filter_map(|item| item.text());
            !given.name.contains(other_kind) && texts.any(is_interface)
        })
    }

    fn refuses(&self, given: &Assignment) -> bool {
        let parameter = self.node.definition.parameter(&given.name);
        parameter.is_some_and(|parameter| parameter.refusal(&given.value).is_some())
    }
}

fn unless_driver_adds_it(mut diagnostic: Diagnostic) -> Diagnostic {
    diagnostic.severity = Severity::Warning;
    diagnostic.note("this is no fault if the hardware plugin exports more than its tag lists")
}
