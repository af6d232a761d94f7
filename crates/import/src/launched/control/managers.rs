//! Finds the controller managers of a launch, and the one that each request reaches.

use super::programs::{holds_manager, is_stock_manager};
use super::release::Release;
use super::requests::{Request, Requests};
use super::spelling::{misspelling_of, narrow};
use super::{CONTROLLER_INVALID, DEFAULT_MANAGER, Merger};
use crate::descriptions::Descriptions;
use roswright_launch::LaunchedNode;
use roswright_model::diagnostic::Severity;
use roswright_model::graph::{Node, ProcessId};
use roswright_model::names::{join, last_segment};
use roswright_model::node_type::Role;
use roswright_model::parameter::Assignment;
use roswright_model::robot::{Named, Robot};
use std::sync::Arc;

const DESCRIPTION: &str = "robot_description";

#[derive(Clone, Copy, PartialEq)]
pub enum Host {
    /// `ros2_control_node` itself.
    Stock,
    /// Another program, which may load hardware in a way of its own.
    Custom,
    Gazebo,
}

pub struct Manager {
    /// Its index in the graph.
    pub node: usize,
    /// How it is started, which its controllers inherit.
    pub started: LaunchedNode,
    pub host: Host,
    pub robot: Option<Arc<Robot>>,
}

/// The controller that a parameter of a manager gives a type to.
pub fn declared_by(given: &Assignment) -> Option<&str> {
    let name = given.name.strip_suffix(".type")?;
    (!name.contains('.')).then_some(name)
}

/// The controllers that the parameters of a manager give a type to.
pub fn declared_controllers(manager: &Node) -> impl Iterator<Item = &str> {
    manager.assignments.iter().filter_map(declared_by)
}

impl Merger<'_> {
    /// The managers that launch starts as programs.
    pub(super) fn launched_managers(&self, descriptions: &mut Descriptions) -> Vec<Manager> {
        let release = Release(descriptions.distro());
        let mut managers = Vec::new();

        for (index, started) in self.launched.nodes.iter().enumerate() {
            if !started.is_launched || !holds_manager(started, descriptions) {
                continue;
            }
            let Some(node) = self.manager_in(ProcessId(self.first_node + index)) else {
                continue;
            };

            let host = if is_stock_manager(started) {
                Host::Stock
            } else {
                Host::Custom
            };
            managers.push(Manager {
                node,
                started: started.clone(),
                host,
                robot: self.robot_of(&self.graph.nodes[node], release),
            });
        }
        managers
    }

    /// A program may make other nodes beside its manager.
    fn manager_in(&self, process: ProcessId) -> Option<usize> {
        let nodes = &self.graph.nodes;
        let mut in_process =
            (self.first_node..nodes.len()).filter(|&node| nodes[node].process == Some(process));
        let has_default_name =
            |&node: &usize| nodes[node].definition.default_name.as_deref() == Some(DEFAULT_MANAGER);

        let by_name = in_process.clone().find(has_default_name);
        by_name.or_else(|| in_process.next())
    }

    /// The robot that a manager gets, as a parameter or from a topic.
    fn robot_of(&self, manager: &Node, release: Release) -> Option<Arc<Robot>> {
        let is_given = manager.given_values().contains_key(DESCRIPTION)
            || manager.unknown_values.names.contains(DESCRIPTION);
        if is_given && release.takes_description_parameter() {
            return manager.robot.clone();
        }

        let topics: Vec<&str> = description_topics(manager, Role::Subscription).collect();
        let mut publishers = self.graph.nodes.iter().filter(|node| {
            node.domain_id() == manager.domain_id()
                && description_topics(node, Role::Publisher).any(|name| topics.contains(&name))
        });

        // MoveIt publishes the same description again. Of two that differ, either may arrive first.
        let robot = publishers.next()?.robot.clone()?;
        let is_same = |node: &Node| {
            node.robot
                .as_ref()
                .is_some_and(|it| Arc::ptr_eq(it, &robot))
        };
        publishers.all(is_same).then_some(robot)
    }

    /// The index of the manager that a request is for. One that it nearly names is reported, and counts.
    pub(super) fn manager_for(
        &mut self,
        request: &Request,
        requests: &Requests,
        managers: &[Manager],
        descriptions: &Descriptions,
    ) -> Option<usize> {
        let wanted = request.manager.as_ref()?;
        let nodes: Vec<&Node> = managers
            .iter()
            .map(|manager| &self.graph.nodes[manager.node])
            .collect();

        let has_name = |node: &&Node| node.full_name() == Some(&wanted.name);
        if let Some(index) = nodes.iter().position(has_name) {
            return Some(index);
        }
        if nodes.iter().any(|node| node.is_name_assumed) {
            return None;
        }

        let is_meant = |node: &&Node| is_meant(node, wanted, request, requests);
        let Some(index) = nodes.iter().position(is_meant) else {
            self.check_absent_manager(wanted, descriptions);
            return None;
        };

        let node = nodes[index];
        let name = node.full_name().unwrap_or_default();
        let written = last_segment(&wanted.name);
        let span = narrow(wanted.span, written, descriptions.sources);
        let message = format!(
            "no controller manager is named `{}`, so this waits for one in vain",
            wanted.name
        );
        let mut diagnostic = CONTROLLER_INVALID
            .at(span, message)
            .label(node.span, format!("this manager is {node}"))
            .help(format!("did you mean `--controller-manager {name}`?"));

        // What is not understood of the launch may start a manager in that namespace.
        if self.launched.is_partial && misspelling_of(&wanted.name, [name]).is_none() {
            diagnostic.severity = Severity::Warning;
        }
        self.findings.push(diagnostic);
        Some(index)
    }

    /// Another launch file may start a manager of any name, but hardly one of nearly the usual name.
    fn check_absent_manager(&mut self, wanted: &Named, descriptions: &Descriptions) {
        let written = last_segment(&wanted.name);
        if misspelling_of(written, [DEFAULT_MANAGER]).is_none() {
            return;
        }

        let span = narrow(wanted.span, written, descriptions.sources);
        let message = format!("nothing here starts a controller manager named `{written}`");
        let mut diagnostic = CONTROLLER_INVALID
            .at(span, message)
            .suggest(written, [DEFAULT_MANAGER]);
        diagnostic.severity = Severity::Warning;
        self.findings.push(diagnostic);
    }
}

/// Whether a request that reaches no manager shows that it was meant for this one.
fn is_meant(manager: &Node, wanted: &Named, request: &Request, requests: &Requests) -> bool {
    let Some(name) = &manager.name else {
        return false;
    };

    // The manager of another robot would load a controller of this name too.
    let controller = &request.controller.name;
    let is_loaded_there = requests.loads.iter().any(|other| {
        let target = other.manager.as_ref().map(|target| &target.name);
        other.controller.name == *controller && target == Some(&name.full)
    });
    if is_loaded_there {
        return false;
    }

    let is_misspelt = misspelling_of(&wanted.name, [name.full.as_str()]).is_some();
    let is_declared = declared_controllers(manager).any(|declared| declared == controller);

    // One of the two lacks the namespace, or the manager has been renamed.
    let differs_by_default = name.full.ends_with(&wanted.name)
        || wanted.name.ends_with(&name.full)
        || wanted.name == join(&name.namespace, DEFAULT_MANAGER);
    is_misspelt || (is_declared && differs_by_default)
}

/// The full names of a node's endpoints that its code calls `robot_description`.
fn description_topics(node: &Node, role: Role) -> impl Iterator<Item = &str> {
    let ports = node.definition.ports.iter().zip(&node.endpoints);
    ports.filter_map(move |(port, endpoint)| {
        let written = node.written_name(port)?;
        let is_description = port.role == role && last_segment(&written.text) == DESCRIPTION;
        endpoint.name().filter(|_| is_description)
    })
}
