//! Runs every rule on a system, and gives the findings in their final form.
//!
//! The command line, the language server, the monitor and the dashboard all call [`check`], so they
//! agree on what is a fault:
//!
//! 1. An [`Input`] wraps what `roswright_import` has loaded, or the graph of a running system.
//! 2. [`Levels`] says which rules the user has silenced or made stricter.
//! 3. [`check`] runs the rules, merges repeated findings, applies the levels and sorts.
//!
//! [`rules`] is the registry of all rules, whichever crate defines them.
//!
//! This crate must not read sources, print, or define a rule.

mod across_systems;
mod catalogue;
mod levels;
mod misspellings;
mod other_arguments;
mod registry;
#[cfg(test)]
mod tests;

pub use levels::{ConfigError, Levels, deniable};
pub use registry::{RuleError, allowable, rule_named, rules};

use roswright_check::{Allowances, Analysis};
use roswright_import::Loaded;
use roswright_lang::rules::{UNRESOLVED, makes_graph_partial};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Library};
use tracing::debug;

/// What to check.
pub struct Input<'a> {
    /// The channels, rates and budgets of each system. Pictures and reports use them too.
    pub analyses: Vec<Analysis<'a>>,
    /// `None` for a running system, which has no files.
    loaded: Option<&'a Loaded>,
}

impl<'a> Input<'a> {
    /// Every system and declaration of the loaded sources.
    pub fn loaded(loaded: &'a Loaded) -> Self {
        let library = &loaded.model.library;
        let systems = loaded.model.systems.iter();
        Input {
            analyses: systems.map(|graph| Analysis::new(graph, library)).collect(),
            loaded: Some(loaded),
        }
    }

    /// A running system alone.
    pub fn live(graph: &'a Graph, library: &'a Library) -> Self {
        Input {
            analyses: vec![Analysis::new(graph, library)],
            loaded: None,
        }
    }
}

/// Runs every rule.
///
/// Findings in files come with errors first, and then in the order of the text. Those of a running
/// system alone come in the order of the rules.
pub fn check(input: &Input, levels: &Levels) -> Vec<Diagnostic> {
    let mut diagnostics = match input.loaded {
        Some(loaded) => check_loaded(loaded, &input.analyses, levels),
        None => {
            let allowances = Allowances::new(&[], levels.allowed());
            let analyses = input.analyses.iter();
            analyses
                .flat_map(|analysis| check_system(analysis, &allowances))
                .collect()
        }
    };

    for diagnostic in &mut diagnostics {
        diagnostic.severity = levels.severity_of(diagnostic);
    }

    // A project's report is sorted by the final levels. That of a plain model keeps its order under
    // `--deny`.
    let is_project = |loaded: &Loaded| loaded.workspace.is_some() || loaded.config.path.is_some();
    if input.loaded.is_some_and(is_project) {
        diagnostics.sort_by_key(|diagnostic| diagnostic.severity);
    }
    diagnostics
}

/// Only what was found while the sources were read, for commands that need a whole graph but do not
/// judge it.
pub fn load_diagnostics(loaded: &Loaded) -> Vec<Diagnostic> {
    let allowances = Allowances::new(&loaded.model.library.allowances, &[]);
    model_diagnostics(loaded, &allowances)
}

pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity == Severity::Error)
}

fn check_loaded(loaded: &Loaded, analyses: &[Analysis], levels: &Levels) -> Vec<Diagnostic> {
    let library = &loaded.model.library;
    let allowances = Allowances::new(&library.allowances, levels.allowed());

    let mut diagnostics = model_diagnostics(loaded, &allowances);
    diagnostics.extend(unsilenced(&loaded.findings, &allowances));
    diagnostics.extend(roswright_check::check_library(library, &allowances));
    diagnostics.extend(unsilenced(&roswright_bench::check(library), &allowances));
    for analysis in analyses {
        let graph = analysis.graph;
        let findings: Vec<Diagnostic> = check_system(analysis, &allowances)
            .into_iter()
            .map(|found| catalogue::name_assumed_release(found, graph))
            .map(|found| catalogue::point_at_users_file(found, graph, &loaded.sources))
            .map(|found| other_arguments::excuse_missing_value(found, graph, &loaded.sources))
            .map(|found| across_systems::name_launch_file(found, graph, loaded))
            .collect();

        // A finding that has moved may now be under an `allow` comment.
        diagnostics.extend(unsilenced(&findings, &allowances));
    }
    if let Some(live) = &loaded.live {
        diagnostics.extend(check_live_beside_model(loaded, live, &allowances));
    }

    let misspellings = unsilenced(&loaded.misspellings, &allowances);
    misspellings::add_unreported(misspellings, &mut diagnostics);

    // A model that was translated from AADL must point into the AADL.
    let mut diagnostics: Vec<Diagnostic> = diagnostics
        .into_iter()
        .map(|diagnostic| diagnostic.with_original_spans(&loaded.sources))
        .collect();

    if analyses.len() > 1 || !loaded.findings.is_empty() {
        across_systems::merge_repeats(&mut diagnostics, loaded);
    }
    across_systems::demote_if_connected_elsewhere(&mut diagnostics, analyses);

    diagnostics.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.span()));
    diagnostics
}

fn check_system(analysis: &Analysis, allowances: &Allowances) -> Vec<Diagnostic> {
    let findings = roswright_check::check(analysis, allowances);
    debug!(
        system = %analysis.graph.name,
        nodes = analysis.graph.nodes.len(),
        findings = findings.len(),
        "checked a system"
    );
    findings
}

/// The errors and warnings of the running system, and how it differs from each modelled one.
fn check_live_beside_model(
    loaded: &Loaded,
    live: &Graph,
    allowances: &Allowances,
) -> Vec<Diagnostic> {
    let analysis = Analysis::new(live, &loaded.model.library);
    let mut diagnostics = roswright_check::check(&analysis, allowances);
    diagnostics.retain(|diagnostic| diagnostic.severity != Severity::Note);

    for model in &loaded.model.systems {
        diagnostics.extend(roswright_check::drift(model, live, allowances));
    }
    diagnostics
}

/// What reading the model has found, and each `allow` that names a rule that cannot be allowed.
fn model_diagnostics(loaded: &Loaded, allowances: &Allowances) -> Vec<Diagnostic> {
    let mut diagnostics: Vec<_> = unsilenced(&loaded.model.diagnostics, allowances).collect();

    for allowance in &loaded.model.library.allowances {
        if let Err(error) = allowable(&allowance.rule) {
            diagnostics.push(UNRESOLVED.at(allowance.written_at, error.to_string()));
        }
    }
    diagnostics
}

/// Leaves out what is allowed. An error that leaves a hole in the graph stays even then.
fn unsilenced(
    diagnostics: &[Diagnostic],
    allowances: &Allowances,
) -> impl Iterator<Item = Diagnostic> {
    diagnostics
        .iter()
        .filter(|diagnostic| {
            !allowances.cover_diagnostic(diagnostic) || makes_graph_partial(diagnostic.rule)
        })
        .cloned()
}
