//! The names of endpoints, and how they depend on parameters.

use crate::record::nodes::NodeRecord;
use roswright_model::node_type::{NamePart, PortName};
use std::rc::Rc;

/// A name as the code has built it.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    /// The parameters whose values went into it.
    pub parameters: Vec<Rc<str>>,
}

impl Name {
    /// A name that depends on no parameter.
    pub fn fixed(text: impl Into<String>) -> Self {
        Name {
            text: text.into(),
            parameters: Vec::new(),
        }
    }
}

impl NodeRecord {
    /// Turns `"front/scan"` back into `prefix + "/scan"`, so that the definition holds for other values.
    pub(super) fn port_name(&self, name: &Name) -> PortName {
        let mut parts = vec![NamePart::Text(name.text.clone())];
        for parameter in &name.parameters {
            // The graph resolves a name with the given value, which is stale once the code sets another.
            if is_dotted_identifier(parameter)
                && !self.changed_parameters.contains(&**parameter)
                && let Some(value) = self.parameters.text_of(parameter)
                && !value.is_empty()
            {
                substitute(&mut parts, value, parameter);
            }
        }

        match &parts[..] {
            [NamePart::Text(text)] => PortName::Fixed(text.clone()),
            [NamePart::Parameter(parameter)] => PortName::Parameter(parameter.clone()),
            _ => PortName::Joined(parts),
        }
    }
}

/// Whether the model language can write this parameter as an operand.
fn is_dotted_identifier(parameter: &str) -> bool {
    let is_identifier = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            && part
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    parameter.split('.').all(is_identifier)
}

/// Puts a parameter in place of the first occurrence of its value.
fn substitute(parts: &mut Vec<NamePart>, value: &str, parameter: &str) {
    for (index, part) in parts.iter().enumerate() {
        if let NamePart::Text(text) = part
            && let Some((before, after)) = text.split_once(value)
        {
            let replacement = [
                NamePart::Text(before.into()),
                NamePart::Parameter(parameter.into()),
                NamePart::Text(after.into()),
            ];
            let replacement = replacement
                .into_iter()
                .filter(|part| *part != NamePart::Text(String::new()));
            parts.splice(index..=index, replacement);
            return;
        }
    }
}

/// Makes an identifier of the model language from any text, such as `/cmd/vel`.
pub(super) fn identifier(text: &str, fallback: &str) -> String {
    let word = text.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let word = word.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic());
    if word.is_empty() {
        fallback.into()
    } else {
        word.into()
    }
}
