//! Adds a controller to the graph, as a node in the process of its manager.

use super::classes;
use super::managers::{Host, Manager};
use super::release::Release;
use super::requests::{Requests, State};
use super::spelling::written_at;
use super::types::Load;
use super::{CONTROLLER_INVALID, Merger};
use crate::descriptions::Descriptions;
use crate::launched::MAX_SYSTEM_SIZE;
use crate::launched::parameters::given_values;
use roswright_lang::rules::TOO_LARGE;
use roswright_launch::{LaunchedNode, ParameterSource, Program};
use roswright_model::diagnostic::Severity;
use roswright_model::frames::FrameUseKind;
use roswright_model::graph::ProcessId;
use roswright_model::names::{last_segment, validate_node_name};
use roswright_model::node_type::NodeType;
use roswright_model::robot::Named;
use roswright_model::source::Span;
use std::sync::Arc;

/// What the manager and the spawner read from the section of a controller, and its code does not.
const NAMES_FOR_MANAGER: [&str; 6] = [
    "type",
    "fallback_controllers",
    "update_rate",
    "is_async",
    "thread_priority",
    "robot_description",
];

/// The steering and mecanum controllers publish their transform on this, and not on `/tf`.
const PRIVATE_TF_TOPIC: &str = "~/tf_odometry";

pub struct Controller {
    /// Its index in the graph.
    pub node: usize,
    pub name: String,
    pub class: Named,
    /// The index of its manager, if this launch starts that.
    pub manager: Option<usize>,
    pub state: State,
    pub started: LaunchedNode,
    /// The parameter files that its spawner gives.
    pub requested: Vec<ParameterSource>,
    /// The parameters without which it does not start.
    pub required: Vec<String>,
}

impl Merger<'_> {
    pub(super) fn load_controllers(
        &mut self,
        requests: &Requests,
        managers: &[Manager],
        descriptions: &mut Descriptions,
    ) -> Vec<Controller> {
        let mut controllers: Vec<Controller> = Vec::new();

        for request in &requests.loads {
            let index = self.manager_for(request, requests, managers, descriptions);
            let manager = index.map(|index| &managers[index]);
            let requested = self.requested_parameters(request, descriptions);
            let load = Load {
                request,
                requests,
                requested: &requested,
                manager,
            };

            // A second spawner finds it loaded, and needs no type.
            let namespace = self.namespace_of(request, manager);
            if let Some(earlier) = controllers.iter_mut().find(|earlier| {
                earlier.name == request.controller.name
                    && earlier.manager == index
                    && earlier.started.namespace.as_ref() == Some(&namespace)
            }) {
                earlier.state = earlier.state.max(request.state);
                continue;
            }

            if let Some(controller) = self.load_controller(&load, index, descriptions) {
                controllers.push(controller);
            }
            if self.is_too_large(request.controller.span) {
                break;
            }
        }

        for controller in &controllers {
            self.limit_to_state(controller);
        }
        controllers
    }

    fn load_controller(
        &mut self,
        load: &Load,
        manager_index: Option<usize>,
        descriptions: &mut Descriptions,
    ) -> Option<Controller> {
        let typed = self.type_of(load, descriptions)?;
        if let Err(cause) = validate_node_name(&typed.name) {
            let message = format!("`{}` cannot name a controller: {cause}", typed.name);
            let span = load.request.controller.span;
            self.findings.push(CONTROLLER_INVALID.at(span, message));
            return None;
        }

        // Without its manager's name, its own full name is not known either.
        let class = classes::resolve(&typed.class, descriptions, &mut self.findings);
        if load.request.manager.is_none() {
            self.graph.is_partial = true;
            return None;
        }

        let mut request = load.request.clone();
        request.controller.name = typed.name.clone();
        let started = LaunchedNode {
            package: class.package,
            program: Program::Plugin(class.name),
            ..self.start_of_controller(&request, load.requested, load.manager, descriptions)
        };

        let launched = self.launched;
        let values = |name: Option<&str>| given_values(launched, &started, name);
        let mut described = descriptions
            .describe(&started, &values)
            .into_iter()
            .next()?;
        let required = take_over(&mut described.definition);

        // A manager of another launch file is in none of these processes.
        let process = load
            .manager
            .and_then(|manager| self.graph.nodes[manager.node].process)
            .unwrap_or(ProcessId(self.first_node + launched.nodes.len() + 1));
        let node = self.graph.nodes.len();
        self.add_node(&started, &described, process, false);
        self.share_wildcard_names(node, &started);
        self.check_spawner_remaps(&request, node);

        Some(Controller {
            node,
            name: typed.name,
            class: typed.class,
            manager: manager_index,
            state: request.state,
            started,
            requested: load.requested.to_vec(),
            required,
        })
    }

    fn is_too_large(&mut self, span: Span) -> bool {
        let limit = MAX_SYSTEM_SIZE;
        if self.size <= limit {
            return false;
        }

        let message = format!("this takes the system past {limit} endpoints and parameter values");
        let refusal = TOO_LARGE.at(span, message);
        self.diagnostics.push(refusal);
        true
    }

    /// A controller sends nothing until it is active, which it may become later.
    fn limit_to_state(&mut self, controller: &Controller) {
        let node = &mut self.graph.nodes[controller.node];
        let is_off_tf = node
            .definition
            .ports
            .iter()
            .zip(&node.endpoints)
            .any(|(port, end)| {
                let written = node.written_name(port);
                written.is_some_and(|name| name.text == PRIVATE_TF_TOPIC)
                    && end.name().is_some_and(|name| last_segment(name) != "tf")
            });

        let definition = Arc::make_mut(&mut node.definition);
        if is_off_tf || controller.state < State::Switched {
            definition
                .frame_uses
                .retain(|used| !matches!(used.kind, FrameUseKind::Broadcast { .. }));
        }

        if controller.state != State::Active {
            for port in &mut definition.ports {
                port.certain = false;
            }
            for used in &mut definition.frame_uses {
                used.certain = false;
            }
        }
    }

    /// On Humble, `__node:=` is a global argument, and so applies to every node in the process.
    pub(super) fn check_renamed_manager(&mut self, manager: &Manager, descriptions: &Descriptions) {
        let started = &manager.started;
        let is_renamed = started.name.is_some() && manager.host == Host::Stock;

        // A rule such as `controller_manager:__node:=NAME` is for the manager alone.
        let text = written_at(started.span, descriptions.sources).unwrap_or_default();
        let has_limited_rule = text.contains(":__n");
        if !is_renamed || has_limited_rule || !Release(descriptions.distro()).renames_controllers()
        {
            return;
        }

        let node = &self.graph.nodes[manager.node];
        let message = format!(
            "the name of {node} applies to its controllers too, which then miss their parameters"
        );
        let mut diagnostic = CONTROLLER_INVALID
            .at(started.span, message)
            .note("this is so up to Humble")
            .help("remove the `name`, or use the remap `controller_manager:__node:=NAME`");
        diagnostic.severity = Severity::Warning;
        self.findings.push(diagnostic);
    }
}

/// Adapts a description to a node that its manager runs. Returns the names of its required parameters,
/// which are judged here and not by the rule for any node.
fn take_over(definition: &mut Arc<NodeType>) -> Vec<String> {
    let definition = Arc::make_mut(definition);
    definition.managed = false;
    definition
        .dormant_names
        .extend(NAMES_FOR_MANAGER.map(String::from));

    let mut required = Vec::new();
    for parameter in &mut definition.parameters {
        if std::mem::take(&mut parameter.required) {
            required.push(parameter.name.clone());
        }
    }
    required
}
