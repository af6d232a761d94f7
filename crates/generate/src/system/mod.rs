//! Generates what runs one system: launch files, parameter files, DDS profiles, the overseer and the QoS
//! monitor.

mod dds_profiles;
mod deployment;
mod launch;
mod needs;
mod overseer;
mod parameter_file;
mod process;
mod qos_monitor;

pub use needs::{CodegenNeeds, NeedsByNodeType};

use crate::package::Packages;
use crate::plan::Plan;
use deployment::System;
use roswright_model::graph::Graph;

pub fn generate(graph: &Graph, packages: &mut Packages, plan: &mut Plan) {
    // A graph without a location was not declared as a system.
    let Some(span) = graph.span else {
        return;
    };
    let Some(package) = packages.get_or_create(graph.package.as_deref(), span, plan) else {
        return;
    };
    let system = System::new(graph, &package.name, span);

    let mut helpers = Vec::new();
    helpers.extend(overseer::generate(&system, package, plan));
    helpers.extend(qos_monitor::generate(&system, package, plan));

    dds_profiles::generate(&system, plan);
    launch::generate(&system, &helpers, package, plan);
}
