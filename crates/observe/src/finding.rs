//! What a report says is wrong, in the form that a recording holds.

use roswright_model::diagnostic::{Diagnostic, Severity};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// A fault of the graph, a difference from the model, or a doubt about the measurement.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub rule: String,
    pub severity: FindingSeverity,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "String")]
pub enum FindingSeverity {
    Error,
    Warning,
    Note,
    /// A check of `doctor` has passed.
    Ok,
    /// A word that a later version has recorded.
    Unknown(String),
}

impl FindingSeverity {
    pub fn word(&self) -> &str {
        match self {
            FindingSeverity::Error => "error",
            FindingSeverity::Warning => "warning",
            FindingSeverity::Note => "note",
            FindingSeverity::Ok => "ok",
            FindingSeverity::Unknown(word) => word,
        }
    }
}

impl From<String> for FindingSeverity {
    fn from(word: String) -> FindingSeverity {
        match word.as_str() {
            "error" => FindingSeverity::Error,
            "warning" => FindingSeverity::Warning,
            "note" => FindingSeverity::Note,
            "ok" => FindingSeverity::Ok,
            _ => FindingSeverity::Unknown(word),
        }
    }
}

impl Serialize for FindingSeverity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.word())
    }
}

impl Finding {
    fn new(rule: &str, severity: FindingSeverity, message: String) -> Finding {
        Finding {
            rule: rule.into(),
            severity,
            message,
        }
    }

    pub fn error(rule: &str, message: String) -> Finding {
        Finding::new(rule, FindingSeverity::Error, message)
    }

    pub fn warning(rule: &str, message: String) -> Finding {
        Finding::new(rule, FindingSeverity::Warning, message)
    }

    pub fn note(rule: &str, message: String) -> Finding {
        Finding::new(rule, FindingSeverity::Note, message)
    }

    pub fn ok(rule: &str, message: String) -> Finding {
        Finding::new(rule, FindingSeverity::Ok, message)
    }

    pub fn is_error(&self) -> bool {
        self.severity == FindingSeverity::Error
    }
}

impl From<Diagnostic> for Finding {
    fn from(diagnostic: Diagnostic) -> Finding {
        let severity = match diagnostic.severity {
            Severity::Error => FindingSeverity::Error,
            Severity::Warning => FindingSeverity::Warning,
            Severity::Note => FindingSeverity::Note,
        };
        Finding::new(diagnostic.rule.name, severity, diagnostic.message)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}[{}]: {}",
            self.severity.word(),
            self.rule,
            self.message
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_severity_is_stored_as_its_word() {
        for (json, severity) in [
            (r#""error""#, FindingSeverity::Error),
            (r#""warning""#, FindingSeverity::Warning),
            (r#""note""#, FindingSeverity::Note),
            (r#""ok""#, FindingSeverity::Ok),
            (r#""newer""#, FindingSeverity::Unknown("newer".into())),
        ] {
            assert_eq!(serde_json::to_string(&severity).unwrap(), json);
            assert_eq!(severity, serde_json::from_str(json).unwrap());
        }
    }
}
