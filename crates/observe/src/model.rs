//! What a system is judged against, and the findings about its graph.

use crate::report::Finding;
use crate::snapshot::Snapshot;
use roswright_check::Allowances;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Library};
use roswright_model::source::Span;

/// Runs the rules on the graph of a running system. The pipeline depends on this crate, so the
/// command line hands it in.
pub type CheckRules = fn(&Graph, &Library) -> Vec<Diagnostic>;

/// What the user has said about the system.
#[derive(Clone, Copy)]
pub struct Model<'m> {
    /// The modelled system, with its requirements.
    pub graph: Option<&'m Graph>,
    pub library: &'m Library,
    /// The location that stands for all that is seen live.
    pub span: Span,
}

impl Model<'_> {
    /// The errors and warnings about a live graph, and its differences from the model. The graph
    /// should have settled, or endpoints that are not yet discovered count as missing.
    pub(crate) fn check_graph(&self, snapshot: &Snapshot, check_rules: CheckRules) -> Vec<Finding> {
        let live = snapshot.to_graph(self.span);
        let allowances = Allowances::new(&self.library.allowances, &[]);

        let mut diagnostics = check_rules(&live, self.library);
        diagnostics.retain(|diagnostic| !allowances.cover_diagnostic(diagnostic));
        if let Some(modelled) = self.graph {
            diagnostics.extend(roswright_check::drift(modelled, &live, &allowances));
        }

        diagnostics
            .into_iter()
            .filter(|diagnostic| diagnostic.severity != Severity::Note)
            .map(Finding::from)
            .collect()
    }
}
