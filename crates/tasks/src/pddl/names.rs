//! The PDDL name of each action, class, property and object.
//!
//! PDDL ignores case, and some planners have one scope for all names, so each name is made unique in lower case.

use crate::State;
use roswright_model::task::Type;
use rustc_hash::{FxHashMap, FxHashSet};

/// A predicate that is false in every state. It stands for `false`, because some planners refuse `(or)`.
pub const NEVER: &str = "never-true";
/// The class from which all others derive.
pub const ROOT_CLASS: &str = "object";

const KEYWORDS: [&str; 24] = [
    "and", "or", "not", "imply", "exists", "forall", "when", "either", "object", "number",
    "assign", "increase", "decrease", "define", "domain", "problem", "at", "over", "start", "end",
    "all", "always", "sometime", "minimize",
];

/// Each list is in the order of the domain or the state.
pub struct Names {
    pub actions: Vec<String>,
    pub classes: Vec<String>,
    pub properties: Vec<String>,
    pub objects: Vec<String>,
    object_indices: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(state: &State) -> Names {
        let domain = state.domain;
        let mut taken = TakenNames::new();

        // Objects come last, so that the domain file is the same for every state.
        let actions = domain
            .actions
            .iter()
            .map(|action| taken.claim(&[&action.name]))
            .collect();
        let classes = domain
            .classes
            .iter()
            .map(|class| taken.claim(&[&class.name, "class"]))
            .collect();
        let properties = domain
            .properties
            .iter()
            .map(|property| taken.claim(&[domain.owner(property), &property.name]))
            .collect();
        let objects: Vec<String> = state
            .objects()
            .iter()
            .map(|(name, _)| taken.claim(&[name]))
            .collect();

        Names {
            actions,
            classes,
            properties,
            object_indices: objects.iter().cloned().zip(0..).collect(),
            objects,
        }
    }

    pub fn class_of(&self, kind: Type) -> &str {
        kind.class()
            .map_or(ROOT_CLASS, |class| &self.classes[class])
    }

    pub fn find_action(&self, name: &str) -> Option<usize> {
        self.actions.iter().position(|action| action == name)
    }

    pub fn find_object(&self, name: &str) -> Option<usize> {
        self.object_indices.get(name).copied()
    }

    /// `(HEAD OBJECT…)`: an action or a property applied to objects.
    pub fn ground(&self, head: &str, objects: impl Iterator<Item = usize>) -> String {
        let mut text = format!("({head}");
        for object in objects {
            text.push(' ');
            text.push_str(&self.objects[object]);
        }
        text.push(')');
        text
    }
}

struct TakenNames(FxHashSet<String>);

impl TakenNames {
    fn new() -> TakenNames {
        let reserved = KEYWORDS.into_iter().chain([NEVER]);
        TakenNames(reserved.map(String::from).collect())
    }

    /// Joins the parts into a valid name, and adds `-2`, `-3` and so on if that is taken.
    fn claim(&mut self, parts: &[&str]) -> String {
        let is_invalid = |letter: char| !letter.is_ascii_alphanumeric();
        let parts: Vec<String> = parts
            .iter()
            .map(|part| part.to_lowercase().replace(is_invalid, "_"))
            .collect();

        let mut stem = parts.join("-");
        if !stem.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
            stem.insert(0, 'x');
        }

        let mut name = stem.clone();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::TakenNames;

    #[test]
    fn names_that_differ_only_in_case_stay_apart() {
        let mut taken = TakenNames::new();
        let names = ["Hall", "hall", "HALL"].map(|name| taken.claim(&[name]));

        assert_eq!(names, ["hall", "hall-2", "hall-3"]);
    }

    #[test]
    fn keywords_and_invalid_characters_are_avoided() {
        let mut taken = TakenNames::new();

        assert_eq!(taken.claim(&["start"]), "start-2");
        assert_eq!(taken.claim(&["3rd floor"]), "x3rd_floor");
        assert_eq!(taken.claim(&["Courier", "location"]), "courier-location");
    }
}
