//! Runs every rule on what was loaded.

use roswright_check::{Allowances, Analysis};
use roswright_import::Loaded;
use roswright_lang::rules::UNRESOLVED;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use std::collections::HashSet;

pub fn rules() -> impl Iterator<Item = &'static Rule> + Clone {
    roswright_lang::rules::ALL
        .iter()
        .copied()
        .chain([
            &roswright_files::BAD_INTERFACE,
            &roswright_bench::MESSAGE_LITERAL,
        ])
        .chain(roswright_import::rules())
        .chain(
            roswright_check::RULES
                .iter()
                .chain(roswright_generate::RULES)
                .copied(),
        )
}

pub fn rule_named(name: &str) -> Result<&'static Rule, String> {
    rules().find(|rule| rule.name == name).ok_or_else(|| {
        match roswright_model::words::nearest(name, rules().map(|rule| rule.name)) {
            Some(near) => format!("there is no rule `{name}`; did you mean `{near}`?"),
            None => format!("there is no rule `{name}`; `roswright explain` lists them"),
        }
    })
}

/// An error that leaves a hole in the graph cannot be allowed, because the other rules would be silent too.
pub fn allowable(name: &str) -> Result<String, String> {
    let rule = rule_named(name)?;
    match roswright_lang::rules::leaves_hole(rule) {
        true => Err(format!(
            "`{name}` cannot be allowed, because the model cannot be read past it"
        )),
        false => Ok(rule.name.into()),
    }
}

/// In a model, an error that leaves a hole stands even where it is allowed.
fn stands(found: &Diagnostic, allowances: &Allowances) -> bool {
    !allowances.cover_diagnostic(found) || allowable(found.rule.name).is_err()
}

pub fn while_reading(loaded: &Loaded, allowed: &[String]) -> Vec<Diagnostic> {
    let model = &loaded.model;
    let allowances = Allowances::new(&model.library.allowances, allowed);

    let misnamed = model.library.allowances.iter().filter_map(|written| {
        Some(UNRESOLVED.at(written.written_at, allowable(&written.rule).err()?))
    });
    model
        .diagnostics
        .iter()
        .filter(|found| stands(found, &allowances))
        .cloned()
        .chain(misnamed)
        .collect()
}

pub fn analyses(loaded: &Loaded) -> Vec<Analysis<'_>> {
    loaded
        .model
        .systems
        .iter()
        .map(|graph| Analysis::new(graph, &loaded.model.library))
        .collect()
}

/// Errors first, and then in the order of the text.
pub fn all(loaded: &Loaded, analyses: &[Analysis], allowed: &[String]) -> Vec<Diagnostic> {
    let allowances = Allowances::new(&loaded.model.library.allowances, allowed);
    let mut found = while_reading(loaded, allowed);
    found.extend(
        loaded
            .findings
            .iter()
            .filter(|found| stands(found, &allowances))
            .cloned(),
    );
    found.extend(roswright_check::check_library(
        &loaded.model.library,
        &allowances,
    ));
    found.extend(
        roswright_bench::check(&loaded.model.library)
            .into_iter()
            .filter(|own| !allowances.cover_diagnostic(own)),
    );
    found.extend(
        analyses
            .iter()
            .flat_map(|analysis| roswright_check::check(analysis, &allowances)),
    );
    if let Some(live) = &loaded.live {
        found.extend(
            roswright_check::check(&Analysis::new(live, &loaded.model.library), &allowances)
                .into_iter()
                .filter(|own| own.severity != Severity::Note),
        );
        found.extend(
            loaded
                .model
                .systems
                .iter()
                .flat_map(|model| roswright_check::drift(model, live, &allowances)),
        );
    }
    let mut found: Vec<Diagnostic> = found
        .into_iter()
        .map(|own| own.traced(&loaded.sources))
        .collect();
    if analyses.len() > 1 || !loaded.findings.is_empty() {
        merge_repeats(&mut found, loaded.workspace.is_some());
    }
    quieten_if_met_elsewhere(&mut found, analyses);
    found.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.span()));
    found
}

pub fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics
        .iter()
        .any(|found| found.severity == Severity::Error)
}

/// Systems that share a subsystem share its faults. In a workspace, each may name other nodes for one cause.
fn merge_repeats(found: &mut Vec<Diagnostic>, is_workspace: bool) {
    found.sort_by_key(|diagnostic| diagnostic.severity);
    let mut seen = HashSet::new();
    found.retain(|diagnostic| {
        let is_about_nodes =
            diagnostic.affected_nodes().next().is_some() || diagnostic.rule.name == "qos-override";
        let cause = if is_workspace && is_about_nodes {
            let other_place = diagnostic
                .labels
                .get(1)
                .map(|label| label.span)
                .filter(|_| diagnostic.endpoints.len() > 1);
            let parameter = diagnostic
                .message
                .rsplit('`')
                .nth(1)
                .filter(|_| diagnostic.rule.name == "parameter-missing");
            format!("{other_place:?} {parameter:?}")
        } else {
            diagnostic.message.clone()
        };
        seen.insert((diagnostic.rule.name, diagnostic.span(), cause))
    });
}

/// An endpoint that has its partner under the same name in another launch file is named as it was meant.
fn quieten_if_met_elsewhere(found: &mut [Diagnostic], analyses: &[Analysis]) {
    let is_about_partner = |found: &&mut Diagnostic| {
        found.severity == Severity::Warning
            && matches!(found.rule.name, "no-publisher" | "no-server")
    };
    for diagnostic in found.iter_mut().filter(is_about_partner) {
        let is_provided = |analysis: &Analysis| {
            let graph = analysis.graph;
            let mut provided = analysis
                .channels
                .checked()
                .filter(|channel| !channel.providers.is_empty());
            (graph.launch_file.is_some() || graph.is_lone_program)
                && provided.any(|channel| {
                    let has_this_user = channel
                        .users
                        .iter()
                        .any(|&user| graph.port(user).span == diagnostic.span());
                    has_this_user && diagnostic.message.contains(&format!("`{}`", channel.name))
                })
        };
        if analyses.iter().any(is_provided) {
            diagnostic.severity = Severity::Note;
        }
    }
}
