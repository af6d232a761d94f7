//! One file for each rule, or for rules that are answers to one question.
//!
//! To add a rule, write its `Rule` and a `check` function, and list them in [`ALL`] and [`ON_SYSTEM`].
//! Then write the rule reference again, with `roswright explain --all > docs/rules.md`.

mod callback_deadlock;
mod detached_node;
mod duplicate_node;
mod gate_bypassed;
mod heartbeat_starved;
mod host_overload;
mod intra_process;
mod latched;
mod lifecycle;
mod link_overload;
pub mod live_drift;
mod missed_partner;
mod model_drift;
mod multiple_writers;
mod near_names;
mod no_provider;
mod parameter_files;
mod parameter_reads;
mod parameters;
mod path_latency;
mod qos_compatibility;
mod qos_inconsistent;
mod remap_unused;
mod requirement_unsatisfiable;
mod servers;
mod sim_time;
mod startup_cycle;
mod tf;
mod type_mismatch;
mod type_version_skew;
mod unbounded_history;
mod unconnected;
mod zenoh_router;

use crate::{Analysis, Report};
use roswright_model::diagnostic::Rule;
use roswright_model::graph::Library;

/// Every rule of this crate, in the order of the rule reference.
pub static ALL: &[&Rule] = &[
    &qos_compatibility::QOS_INCOMPATIBLE,
    &qos_compatibility::QOS_MAYBE_INCOMPATIBLE,
    &qos_inconsistent::RULE,
    &requirement_unsatisfiable::RULE,
    &type_mismatch::TYPE_MISMATCH,
    &type_mismatch::UNKNOWN_TYPE,
    &duplicate_node::RULE,
    &no_provider::NO_PUBLISHER,
    &unconnected::NO_SUBSCRIBER,
    &unconnected::DOMAIN_MISMATCH,
    &servers::NO_SERVER,
    &servers::MULTIPLE_SERVERS,
    &remap_unused::RULE,
    &parameters::PARAMETER_TYPE,
    &parameters::PARAMETER_RANGE,
    &parameters::PARAMETER_UNKNOWN,
    &parameters::PARAMETER_MISSING,
    &parameter_files::RULE,
    &latched::LATCHED_MISSED,
    &latched::LATCHED_DEPTH,
    &type_version_skew::RULE,
    &unbounded_history::RULE,
    &link_overload::RULE,
    &host_overload::RULE,
    &path_latency::PATH_LATENCY,
    &path_latency::PATH_BROKEN,
    &detached_node::RULE,
    &startup_cycle::RULE,
    &multiple_writers::RULE,
    &gate_bypassed::RULE,
    &sim_time::RULE,
    &callback_deadlock::RULE,
    &intra_process::RULE,
    &model_drift::RULE,
    &tf::MULTIPLE_PARENTS,
    &tf::CYCLE,
    &tf::DISCONNECTED,
    &tf::FRAME_UNKNOWN,
    &lifecycle::RULE,
    &zenoh_router::RULE,
    &heartbeat_starved::RULE,
];

/// The checks of declarations, whether or not a system uses them.
pub static ON_LIBRARY: &[fn(&Library, &mut Report)] = &[
    qos_inconsistent::check_profiles,
    requirement_unsatisfiable::check_declared,
    parameters::check_defaults,
];

/// The checks of one system. A rule that stays silent where another one has named the cause comes after that one.
pub static ON_SYSTEM: &[fn(&Analysis, &mut Report)] = &[
    qos_compatibility::check,
    qos_inconsistent::check_periods,
    requirement_unsatisfiable::check_topics,
    type_mismatch::check,
    type_version_skew::check,
    duplicate_node::check,
    unconnected::check,
    remap_unused::check,
    servers::check_several,
    parameter_files::check,
    parameters::check,
    parameter_reads::check,
    latched::check,
    unbounded_history::check,
    link_overload::check,
    host_overload::check,
    path_latency::check,
    startup_cycle::check,
    multiple_writers::check,
    gate_bypassed::check,
    sim_time::check,
    sim_time::check_launched,
    callback_deadlock::check,
    intra_process::check,
    model_drift::check,
    tf::check,
    lifecycle::check,
    zenoh_router::check,
    heartbeat_starved::check,
];

/// A diagnostic points at no more locations of one kind than this.
const MAX_LABELS: usize = 4;

/// Rounding must not turn a load that just fits into a fault.
fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + 1e-9)
}
