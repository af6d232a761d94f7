//! Finds faults in a system graph. A rule never reports a fault from a fact that is unknown.

mod allowances;
mod analysis;
pub mod budget;
mod loudness;
mod rates;
mod report;
mod rules;

pub use allowances::Allowances;
pub use analysis::Analysis;
pub use rates::Estimate;
pub use rules::ALL as RULES;

use report::Report;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Library};

/// The faults of one system.
pub fn check(analysis: &Analysis, allowances: &Allowances) -> Vec<Diagnostic> {
    let mut report = Report::new(analysis.graph, allowances);
    rules::ON_SYSTEM
        .iter()
        .for_each(|rule| rule(analysis, &mut report));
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
    let no_system = Default::default();
    let mut report = Report::new(&no_system, allowances);
    rules::ON_LIBRARY
        .iter()
        .for_each(|rule| rule(library, &mut report));
    report.finish()
}
