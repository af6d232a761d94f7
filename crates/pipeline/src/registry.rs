//! The list of all rules, and looking one up by name.

use roswright_model::diagnostic::Rule;
use roswright_model::words::nearest;

/// Why the name of a rule is refused.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RuleError {
    #[error("there is no rule `{name}`; `roswright explain` lists them")]
    Unknown { name: String },

    #[error("there is no rule `{name}`; did you mean `{suggestion}`?")]
    Misspelt {
        name: String,
        suggestion: &'static str,
    },

    #[error("`{name}` cannot be allowed, because the model cannot be read past it")]
    NotAllowable { name: &'static str },
}

/// Every rule, in the order of the rule reference. A crate that defines rules is listed here.
pub fn rules() -> impl Iterator<Item = &'static Rule> + Clone {
    let language = roswright_lang::rules::ALL.iter().copied();
    let messages = [
        &roswright_files::BAD_INTERFACE,
        &roswright_bench::MESSAGE_LITERAL,
    ];
    let other_sources = roswright_import::rules();
    let systems = roswright_check::RULES.iter().copied();
    let generation = roswright_generate::RULES.iter().copied();

    language
        .chain(messages)
        .chain(other_sources)
        .chain(systems)
        .chain(generation)
}

pub fn rule_named(name: &str) -> Result<&'static Rule, RuleError> {
    if let Some(rule) = rules().find(|rule| rule.name == name) {
        return Ok(rule);
    }

    let suggestion = nearest(name, rules().map(|rule| rule.name));
    let name = name.to_string();
    Err(match suggestion {
        Some(suggestion) => RuleError::Misspelt { name, suggestion },
        None => RuleError::Unknown { name },
    })
}

/// Validates the value of `--allow`.
///
/// An error that leaves a hole in the graph cannot be allowed, because the other rules would be
/// silent about the hole too.
pub fn allowable(name: &str) -> Result<String, RuleError> {
    let rule = rule_named(name)?;
    if roswright_lang::rules::makes_graph_partial(rule) {
        return Err(RuleError::NotAllowable { name: rule.name });
    }
    Ok(rule.name.into())
}
