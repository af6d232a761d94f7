//! The levels that `roswright.toml`, `--allow` and `--deny` give to rules.

use crate::registry::{RuleError, allowable, rule_named};
use roswright_import::{Config, Level};
use roswright_model::diagnostic::{Diagnostic, Severity};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The value of `--deny` that stands for every warning.
const ALL_WARNINGS: &str = "warnings";

/// The user's changes to the severities of rules. The default changes nothing.
#[derive(Default)]
pub struct Levels {
    /// Rules that stay silent everywhere.
    allowed: Vec<String>,
    /// From `roswright.toml`, by the name of the rule.
    configured: BTreeMap<String, Level>,
    /// Rules that become errors, or [`ALL_WARNINGS`].
    denied: Vec<String>,
}

/// A bad entry in the `[rules]` table of `roswright.toml`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct ConfigError {
    path: PathBuf,
    cause: RuleError,
}

impl Levels {
    /// Silences these rules, and changes nothing else.
    pub fn allowing(rules: &[String]) -> Self {
        Levels {
            allowed: rules.to_vec(),
            ..Levels::default()
        }
    }

    /// The levels of `roswright.toml`, which `--allow` and `--deny` override.
    pub fn configured(
        config: &Config,
        allow: &[String],
        deny: &[String],
    ) -> Result<Self, ConfigError> {
        let in_config = |cause| ConfigError {
            path: config.path.clone().unwrap_or_default(),
            cause,
        };

        let mut allowed = allow.to_vec();
        for (name, level) in &config.levels {
            rule_named(name).map_err(in_config)?;
            if *level == Level::Allow && !deny.contains(name) {
                allowed.push(allowable(name).map_err(in_config)?);
            }
        }

        Ok(Levels {
            allowed,
            configured: config.levels.clone(),
            denied: deny.to_vec(),
        })
    }

    pub(crate) fn allowed(&self) -> &[String] {
        &self.allowed
    }

    /// The severity with which a finding is reported.
    pub(crate) fn severity_of(&self, diagnostic: &Diagnostic) -> Severity {
        let rule = diagnostic.rule.name;
        let severity = match self.configured.get(rule) {
            Some(Level::Error) => Severity::Error,
            Some(Level::Warning) => Severity::Warning,
            Some(Level::Note) => Severity::Note,
            Some(Level::Allow) | None => diagnostic.severity,
        };

        if self.denies(rule) || (severity == Severity::Warning && self.denies(ALL_WARNINGS)) {
            Severity::Error
        } else {
            severity
        }
    }

    fn denies(&self, name: &str) -> bool {
        self.denied.iter().any(|denied| denied == name)
    }
}

/// Validates the value of `--deny`.
pub fn deniable(name: &str) -> Result<String, RuleError> {
    if name != ALL_WARNINGS {
        rule_named(name)?;
    }
    Ok(name.into())
}
