//! Finds faults in a system graph.
//!
//! 1. [`Analysis::new`] groups the endpoints into channels, propagates rates through the callbacks,
//!    and works out the [`budget`] of each link, host and path.
//! 2. [`check`] runs the rules on that. Each is a file in `rules/`, and is listed in its `mod.rs`.
//! 3. A `Report` collects what they find. It drops what is allowed, caps the severity of what rests on
//!    source code, and merges findings with one cause.
//!
//! A rule must never report a fault from a fact that is unknown. Nothing here does I/O.

mod allowances;
mod analysis;
pub mod budget;
mod estimate;
#[cfg(test)]
mod fixture;
mod rates;
mod report;
mod rules;
mod severity_cap;

pub use allowances::Allowances;
pub use analysis::Analysis;
pub use estimate::Estimate;
pub use rules::ALL as RULES;

use report::Report;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Library};

/// The faults of one system.
pub fn check(analysis: &Analysis, allowances: &Allowances) -> Vec<Diagnostic> {
    let mut report = Report::new(analysis.graph, allowances);
    for rule in rules::ON_SYSTEM {
        rule(analysis, &mut report);
    }
    report.finish()
}

/// How a running system differs from its model.
pub fn drift(model: &Graph, live: &Graph, allowances: &Allowances) -> Vec<Diagnostic> {
    let mut report = Report::new(model, allowances);
    rules::live_drift::check(model, live, &mut report);
    report.finish()
}

/// The faults of declarations, whether or not a system uses them.
pub fn check_library(library: &Library, allowances: &Allowances) -> Vec<Diagnostic> {
    let no_system = Graph::default();
    let mut report = Report::new(&no_system, allowances);
    for rule in rules::ON_LIBRARY {
        rule(library, &mut report);
    }
    report.finish()
}
