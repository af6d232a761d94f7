//! The controllers that MoveIt's simple controller manager is told to use.

use super::controllers::Controller;
use super::hardware::Offer;
use super::managers::{Manager, declared_controllers};
use super::spelling::{misspelling_of, narrow};
use super::{CONTROLLER_INVALID, Merger};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::parameter::Assignment;
use roswright_model::robot::Robot;
use roswright_model::source::Sources;
use std::collections::BTreeSet;

const PREFIX: &str = "moveit_simple_controller_manager";

/// One item of `controller_names`.
struct Entry<'a> {
    name: &'a str,
    /// The node that is given it.
    user: &'a Node,
    list: &'a Assignment,
    sources: &'a Sources,
}

/// The controllers of the launch.
struct Available<'a> {
    loaded: Vec<&'a Node>,
    declared: Vec<&'a str>,
    all_nodes: &'a [Node],
    /// The joints of all the robots.
    joints: BTreeSet<&'a str>,
}

fn texts_of(given: &Assignment) -> impl Iterator<Item = &str> + Clone {
    given.value.items().iter().filter_map(|item| item.text())
}

/// A robot that is known only in part may have its hardware and not its joints, or the other way round.
fn joint_names(robot: &Robot) -> impl Iterator<Item = &str> {
    let of_urdf = robot.joints.iter().map(|joint| joint.name.as_str());
    let of_hardware = Offer { robot }.parts().map(|part| part.name.as_str());
    of_urdf.chain(of_hardware)
}

fn base_name(node: &Node) -> &str {
    last_segment(node.full_name().unwrap_or_default())
}

impl Merger<'_> {
    pub(super) fn check_moveit(
        &mut self,
        managers: &[Manager],
        controllers: &[Controller],
        sources: &Sources,
    ) {
        let nodes = &self.graph.nodes;
        let robots = nodes.iter().filter_map(|node| node.robot.as_ref());
        let available = Available {
            loaded: controllers.iter().map(|it| &nodes[it.node]).collect(),
            declared: managers
                .iter()
                .flat_map(|manager| declared_controllers(&nodes[manager.node]))
                .collect(),
            all_nodes: nodes,
            joints: robots.flat_map(|robot| joint_names(robot)).collect(),
        };

        // Launch files give MoveIt's configuration to many nodes, and each fault counts once.
        let mut checked = Vec::new();
        for user in &nodes[self.first_node..] {
            let Some(list) = user.assignment(&format!("{PREFIX}.controller_names")) else {
                continue;
            };
            if !uses_simple_manager(user) || checked.contains(&list.span) {
                continue;
            }
            checked.push(list.span);

            for name in texts_of(list) {
                let entry = Entry {
                    name,
                    user,
                    list,
                    sources,
                };
                self.findings.extend(entry.faults(&available));
            }
        }
    }
}

fn uses_simple_manager(node: &Node) -> bool {
    let class = node.assignment("moveit_controller_manager");
    let class = class.and_then(|given| given.value.text());
    class.is_some_and(|class| class.starts_with(PREFIX))
}

impl Entry<'_> {
    fn setting(&self, key: &str) -> Option<&Assignment> {
        self.user
            .assignment(&format!("{PREFIX}.{}.{key}", self.name))
    }

    fn faults(&self, available: &Available) -> Vec<Diagnostic> {
        if let Some(fault) = self.without_settings() {
            return vec![fault];
        }

        let full_name = self.user.name.as_ref().map(|user| user.expand(self.name));
        let Some(Ok(full_name)) = full_name else {
            return Vec::new();
        };
        let mut loaded = available.loaded.iter().copied();
        let controller = loaded.find(|node| node.full_name() == Some(&full_name));

        let mut faults = self.wrong_joints(controller, available);
        faults.extend(match controller {
            Some(controller) => self.wrong_action(controller, &full_name),
            None => self.wrong_name(available, &full_name),
        });
        faults
    }

    /// The name in the list and that of its group of settings must agree.
    fn without_settings(&self) -> Option<Diagnostic> {
        let groups = self.user.assignments.iter().filter_map(|given| {
            let rest = given.name.strip_prefix(PREFIX)?.strip_prefix('.')?;
            Some(rest.rsplit_once('.')?.0)
        });
        if self.user.unknown_values.any || groups.clone().any(|group| group == self.name) {
            return None;
        }

        let unlisted = groups.filter(|group| texts_of(self.list).all(|name| name != *group));
        let near = misspelling_of(self.name, unlisted)?;
        let message = format!(
            "MoveIt has no settings for the controller `{}`, and passes it over",
            self.name
        );
        let span = narrow(self.list.span, self.name, self.sources);
        Some(
            CONTROLLER_INVALID
                .at(span, message)
                .note(format!("it has settings for `{near}`")),
        )
    }

    /// MoveIt may also use a controller of another launch file, or one that is not of `ros2_control`.
    fn wrong_name(&self, available: &Available, full_name: &str) -> Option<Diagnostic> {
        let mut endpoints = available.all_nodes.iter().flat_map(|node| {
            let ports = node.definition.ports.iter().zip(&node.endpoints);
            ports.filter_map(|(port, end)| end.name().filter(|_| port.role.provides()))
        });
        let prefix = format!("{full_name}/");
        let is_served = endpoints.any(|name| name.starts_with(&prefix));
        if is_served || available.declared.contains(&last_segment(self.name)) {
            return None;
        }

        let is_unlisted =
            |node: &&Node| texts_of(self.list).all(|name| last_segment(name) != base_name(node));
        let mut unlisted = available.loaded.iter().copied().filter(is_unlisted);
        let is_near = |node: &&Node| misspelling_of(self.name, [base_name(node)]).is_some();
        let has_same_joints = |node: &&Node| {
            let joints = self.setting("joints").zip(node.assignment("joints"));
            let follows = node.definition.parameter("state_interfaces").is_some();
            follows && joints.is_some_and(|(listed, driven)| listed.value == driven.value)
        };

        let misspelt = unlisted.clone().find(is_near);
        let meant = misspelt.or_else(|| unlisted.find(has_same_joints))?;
        let message = format!(
            "MoveIt is told to use the controller `{}`, which no manager has",
            self.name
        );
        let mut diagnostic = CONTROLLER_INVALID
            .at(narrow(self.list.span, self.name, self.sources), message)
            .label(meant.span, format!("MoveIt does not know {meant}"))
            .help(format!("did you mean `{}`?", base_name(meant)));
        if misspelt.is_none() {
            diagnostic.severity = Severity::Warning;
        }
        Some(diagnostic)
    }

    fn wrong_action(&self, controller: &Node, full_name: &str) -> Option<Diagnostic> {
        let given = self.setting("action_ns")?;
        let written = given.value.text()?;
        let prefix = format!("{full_name}/");

        let ports = controller
            .definition
            .ports
            .iter()
            .zip(&controller.endpoints);
        let actions: Vec<&str> = ports
            .filter(|(port, _)| {
                port.type_name
                    .as_ref()
                    .is_some_and(|it| it.contains("/action/"))
            })
            .filter_map(|(_, end)| end.name()?.strip_prefix(&prefix))
            .collect();
        let is_remapped = self
            .user
            .remaps
            .iter()
            .any(|it| it.from.starts_with(&prefix));
        if actions.contains(&written) || is_remapped || !controller.is_complete() {
            return None;
        }

        let action = actions.first()?;
        let message = format!("{controller} has no action `{written}`, which MoveIt would call");
        let help = format!("did you mean `{action}`?");
        Some(CONTROLLER_INVALID.at(given.span, message).help(help))
    }

    fn wrong_joints(&self, controller: Option<&Node>, available: &Available) -> Vec<Diagnostic> {
        let Some(given) = self.setting("joints") else {
            return Vec::new();
        };
        let of_robot = || available.joints.iter().copied();

        // A gripper's action names no joints.
        let kind = self.setting("type").and_then(|given| given.value.text());
        let controller = controller.filter(|_| kind == Some("FollowJointTrajectory"));
        let driven = controller.and_then(|node| node.assignment("joints"));

        let mut faults = Vec::new();
        for joint in texts_of(given) {
            let span = narrow(given.span, joint, self.sources);
            let is_in_robot = available.joints.contains(joint);

            if !is_in_robot && let Some(near) = misspelling_of(joint, of_robot()) {
                let message = format!("the robot has no joint `{joint}` for `{}`", self.name);
                faults.push(CONTROLLER_INVALID.at(span, message).suggest(joint, [near]));
            } else if let (Some(controller), Some(driven)) = (controller, driven)
                && texts_of(driven).all(|name| name != joint)
                // The controller's own slip has been reported.
                && !(is_in_robot && misspelling_of(joint, texts_of(driven)).is_some())
            {
                let message =
                    format!("MoveIt sends `{joint}` to {controller}, which refuses goals with it");
                let mut diagnostic = CONTROLLER_INVALID
                    .at(span, message)
                    .label(driven.span, "it has these joints")
                    .suggest(joint, texts_of(driven));
                diagnostic.severity = Severity::Warning;
                faults.push(diagnostic);
            }
        }
        faults
    }
}
