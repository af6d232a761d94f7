//! Gives AADL identifiers to the names of a model.
//!
//! AADL ignores case, has many reserved words, and allows `_` only between letters and digits.
//! Where a name has to change, the property `Identifier` keeps the original for the reader.

use super::syntax::PropertyList;
use crate::parser::is_reserved;
use rustc_hash::FxHashSet;

/// The identifiers that are taken in one scope, in lower case.
#[derive(Default)]
pub struct Namespace {
    taken: FxHashSet<String>,
}

/// An AADL identifier, and the start of the properties of what it names.
pub struct Named {
    pub name: String,
    /// Holds an `Identifier` if one is needed.
    pub properties: PropertyList,
}

impl Namespace {
    /// Takes and returns the free identifier that is nearest to `preferred`.
    pub fn unique(&mut self, preferred: &str) -> String {
        let words: Vec<&str> = preferred
            .split(|letter: char| !letter.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let mut base = words.join("_");
        if !is_aadl_identifier(&base) {
            base = format!("the_{base}").trim_end_matches('_').into();
        }

        let mut candidate = base.clone();
        let mut number = 1;
        while !self.taken.insert(candidate.to_lowercase()) {
            number += 1;
            candidate = format!("{base}_{number}");
        }
        candidate
    }

    /// Names a feature, a subcomponent or a mode. The original may have dots.
    pub fn member(&mut self, original: &str) -> Named {
        let steps: Vec<String> = original.split('.').map(rw_identifier).collect();
        let original = steps.join(".");
        let name = self.unique(&original);

        let mut properties = PropertyList::default();
        properties.string("Identifier", (original != name).then_some(original));
        Named { name, properties }
    }

    pub fn classifier(&mut self, original: &str) -> Named {
        let name = self.unique(original);
        let original = rw_identifier(original);

        // The reader turns the name of a classifier that starts in lower case into camel case.
        let reads_back = original == name && original.starts_with(char::is_uppercase);
        let mut properties = PropertyList::default();
        properties.string("Identifier", (!reads_back).then_some(original));
        Named { name, properties }
    }
}

pub fn is_aadl_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && has_only_inner_underscores(text)
        && !is_reserved(text)
}

/// Whether `text` is words of letters and digits, with a single `_` between each two.
pub fn has_only_inner_underscores(text: &str) -> bool {
    text.split('_')
        .all(|word| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

/// Names from launch files and source code need not be identifiers of `.rw` either.
fn rw_identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.starts_with(|first: char| !first.is_ascii_digit()) {
        name
    } else {
        format!("_{name}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_valid_and_unique_whatever_their_case() {
        let mut namespace = Namespace::default();
        let names = ["scan", "Scan", "_a__b_", "data", "3d", ""].map(|name| namespace.unique(name));
        assert_eq!(
            names,
            ["scan", "Scan_2", "a_b", "the_data", "the_3d", "the"]
        );
    }

    #[test]
    fn only_a_changed_name_gets_an_identifier() {
        let mut namespace = Namespace::default();
        assert!(namespace.member("scan").properties.associations.is_empty());
        assert_eq!(
            namespace.member("data").properties.associations,
            [r#"ros_properties::Identifier => "data";"#]
        );
    }

    #[test]
    fn a_classifier_in_lower_case_gets_an_identifier() {
        let mut namespace = Namespace::default();
        assert!(
            namespace
                .classifier("Lidar")
                .properties
                .associations
                .is_empty()
        );
        assert_eq!(
            namespace.classifier("camera").properties.associations,
            [r#"ros_properties::Identifier => "camera";"#]
        );
    }
}
