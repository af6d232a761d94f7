//! Models for tests.

use crate::{Allowances, Analysis, check, check_library};
use roswright_lang::Model;
use roswright_model::diagnostic::Rule;
use roswright_model::source::Sources;

fn lower(text: &str) -> Model {
    let mut sources = Sources::default();
    let file = sources.add_text("model.rw", text);
    let model = roswright_lang::lower(
        &mut sources,
        &[file],
        &Default::default(),
        Default::default(),
    );
    assert!(model.diagnostics.is_empty(), "{:#?}", model.diagnostics);
    model
}

/// Inspects the analysis of the first system.
pub fn with_analysis<T>(text: &str, inspect: impl FnOnce(&Analysis) -> T) -> T {
    let model = lower(text);
    inspect(&Analysis::new(&model.systems[0], &model.library))
}

/// The messages that one rule gives for a model.
pub fn messages(rule: &Rule, text: &str) -> Vec<String> {
    let model = lower(text);
    let allowances = Allowances::new(&model.library.allowances, &[]);

    let mut findings = check_library(&model.library, &allowances);
    for graph in &model.systems {
        findings.extend(check(&Analysis::new(graph, &model.library), &allowances));
    }
    findings.retain(|finding| finding.rule.name == rule.name);
    findings
        .into_iter()
        .map(|finding| finding.message)
        .collect()
}

/// The model in a rule's documentation.
pub fn example(rule: &Rule) -> &'static str {
    let (_, model) = rule.explanation.split_once("```rw").unwrap();
    model.trim_end_matches('`')
}
