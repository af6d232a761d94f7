//! The models that the documentation holds.

use crate::project::Project;

/// A rule, with the models in its explanation. A rule that no model can break has none.
pub struct ExplainedRule {
    pub name: String,
    pub models: Vec<String>,
}

/// The text of each `rw` code block.
pub fn models_in(markdown: &str) -> impl Iterator<Item = &str> {
    markdown
        .split("```rw\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
}

/// Every rule, from the sections of `explain --all`.
pub fn explained_rules() -> Vec<ExplainedRule> {
    let reference = Project::new("").run("explain --all").out;
    let rules: Vec<_> = reference
        .split("\n## ")
        .skip(1)
        .map(|section| ExplainedRule {
            name: section.lines().next().unwrap().to_string(),
            models: models_in(section).map(str::to_string).collect(),
        })
        .collect();

    assert!(!rules.is_empty(), "no rule is in:\n{reference}");
    rules
}
