//! The controllers of `ros2_control`, as nodes.
//!
//! Spawners and `ros2 control` commands make `requests` of `managers`. Each request finds its `types` and
//! `classes`, and becomes one of the `controllers`, with the `inputs` that it inherits. These are then
//! compared with the `sections` of parameter files, the `hardware` of the robot, and what `moveit` expects.

mod argparse;
mod claims;
mod classes;
mod cli;
mod controllers;
mod gazebo;
mod hardware;
mod inputs;
mod interfaces;
mod managers;
mod moveit;
mod programs;
mod release;
mod remaps;
mod requests;
mod sections;
mod spawner;
mod spelling;
mod types;
mod unloaded;

pub(super) use programs::describe;

use super::Merger;
use crate::descriptions::Descriptions;
use crate::rules::INCOMPLETE;
use argparse::{Flag, Refusal};
use controllers::Controller;
use hardware::Offer;
use managers::Manager;
use release::Release;
use requests::Requests;
use roswright_lang::rules::TOO_LARGE;
use roswright_launch::rules::ARGUMENTS_INVALID;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::distro::Distro;
use roswright_model::graph::Node;
use roswright_model::words::some_of;

/// How the last note starts, on a finding about a controller that no spawner loads.
pub const NOT_LOADED: &str = "this launch does not load";

pub static RULES: &[&Rule] = &[&CONTROLLER_INVALID];

pub static CONTROLLER_INVALID: Rule = Rule {
    name: "controller-invalid",
    severity: Severity::Error,
    summary: "A controller of `ros2_control` cannot be loaded or activated",
    explanation: "\
A controller needs a manager, a `type` that names a class, its required parameters, and the interfaces of its joints
in the robot's `<ros2_control>` tags. Two active controllers cannot claim one command interface. The rule also
reports a misspelt hardware plugin, and a controller or joint that MoveIt is told to use and that does not exist.

It is a warning where the controller is not loaded or not activated, and where a hardware plugin may export more than its tag lists.",
};

const DEFAULT_MANAGER: &str = "controller_manager";

/// Controllers are compared in pairs, so this bounds the time for one launch.
const MAX_CONTROLLERS: usize = 500;

impl Merger<'_> {
    pub(super) fn add_controllers(&mut self, descriptions: &mut Descriptions) {
        let mut requests = Requests::of(self.launched, descriptions.distro());
        self.findings.append(&mut requests.refusals);

        if let Some(excess) = requests.loads.get(MAX_CONTROLLERS) {
            let message = format!("this launch loads more than {MAX_CONTROLLERS} controllers");
            let span = excess.controller.span;
            return self.diagnostics.push(TOO_LARGE.at(span, message));
        }

        for &span in &requests.unknown_loads {
            let message = "the name of this controller is not known, so it is not in the graph";
            self.findings.push(INCOMPLETE.at(span, message));
            self.graph.is_partial = true;
        }

        let mut managers = self.launched_managers(descriptions);
        self.add_simulated_managers(&mut managers, &requests, descriptions);
        let controllers = self.load_controllers(&requests, &managers, descriptions);
        self.check_sections(&managers, &controllers, &requests);

        for (index, manager) in managers.iter().enumerate() {
            let loaded: Vec<&Controller> = controllers
                .iter()
                .filter(|controller| controller.manager == Some(index))
                .collect();
            self.check_manager(manager, &loaded, descriptions);
            self.check_unloaded(manager, &loaded, &requests, descriptions);
        }
        self.check_moveit(&managers, &controllers, descriptions.sources);
    }

    fn check_manager(
        &mut self,
        manager: &Manager,
        controllers: &[&Controller],
        descriptions: &mut Descriptions,
    ) {
        if !controllers.is_empty() {
            self.check_renamed_manager(manager, descriptions);
        }
        self.check_claims(controllers, descriptions.sources);

        if let Some(robot) = &manager.robot {
            let findings = self.robots.control_findings(robot);
            self.findings.extend(findings.iter().cloned());
        }

        let offer = manager.robot.as_deref().map(|robot| Offer { robot });
        match &offer {
            Some(offer) => {
                if self.check_hardware(manager, offer.robot, descriptions) {
                    self.check_interfaces(manager, offer, controllers, descriptions.sources);
                }
            }
            None => self.note_unknown_robot(manager, controllers),
        }

        // A driver may make nodes of its own, which take the manager's remaps.
        let has_driver = !offer.is_some_and(|offer| offer.is_exact());
        self.graph.is_partial |= has_driver;
        let release = Release(descriptions.distro());
        self.settle_remaps(manager, controllers, has_driver, release);
    }

    /// One slip may reach many controllers. Of the findings at its location, the most severe stays.
    fn report_once(&mut self, diagnostic: Diagnostic) {
        let is_same_slip = |earlier: &&mut Diagnostic| {
            earlier.span() == diagnostic.span() && earlier.help == diagnostic.help
        };

        match self.findings.iter_mut().find(is_same_slip) {
            Some(earlier) if diagnostic.severity < earlier.severity => *earlier = diagnostic,
            Some(_) => {}
            None => self.findings.push(diagnostic),
        }
    }

    fn note_unknown_robot(&mut self, manager: &Manager, controllers: &[&Controller]) {
        let nodes = &self.graph.nodes;
        let needs_hardware =
            |loaded: &&Controller| !nodes[loaded.node].definition.hardware_needs.is_empty();
        if !controllers.iter().any(needs_hardware) {
            return;
        }

        let node = &nodes[manager.node];
        let message = format!(
            "the robot of {node} is not known, so the joints of its controllers are not checked"
        );
        self.findings.push(INCOMPLETE.at(node.span, message));
    }
}

/// `flags` are the program's options, and `in_any_release` those that some release of it has.
fn refused(
    program: &str,
    refusal: Refusal,
    flags: &[Flag],
    in_any_release: &[Flag],
    distro: Option<Distro>,
) -> Diagnostic {
    let message = format!("`{program}` refuses its command line: {}", refusal.cause);
    let diagnostic = ARGUMENTS_INVALID.at(refusal.span, message);
    let Some(name) = refusal.unknown_flag.as_deref() else {
        return diagnostic;
    };

    let is_named = |flag: &Flag| flag.long == name || flag.short == Some(name);
    match distro {
        Some(distro) if in_any_release.iter().any(is_named) => {
            diagnostic.note(format!("other releases than {} have it", distro.title()))
        }
        _ => diagnostic.suggest(name, flags.iter().map(|flag| flag.long)),
    }
}

/// Says which release a finding about a controller from the catalogue holds for.
fn assuming_release(diagnostic: Diagnostic, controller: &Node) -> Diagnostic {
    let distros = &controller.definition.assumed_distros;
    if distros.is_empty() {
        return diagnostic;
    }

    let titles = some_of(distros.iter().map(|distro| distro.title()));
    diagnostic.note(format!(
        "this assumes the controller as released for {titles}"
    ))
}
