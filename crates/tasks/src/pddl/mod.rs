//! Translates a domain, a state and a goal to PDDL 2.1, and a planner's steps back.
//!
//! A Boolean property becomes a predicate, and a numeric one a function. A property whose value is an object becomes a
//! predicate with the value as one more argument: `location() == hall` is `(courier-location hall)`.

mod domain;
mod effects;
mod formulas;
mod names;
mod problem;
#[cfg(test)]
mod tests;

use crate::{State, Step};
use names::Names;
use std::ops::Range;

/// The PDDL for one state.
pub struct Translation<'s> {
    state: &'s State<'s>,
    names: Names,
    /// For each object of the state, whether the problem has it. At first all are kept.
    pub kept: Vec<bool>,
}

impl<'s> Translation<'s> {
    pub fn new(state: &'s State) -> Self {
        Translation {
            state,
            names: Names::new(state),
            kept: vec![true; state.objects().len()],
        }
    }

    /// The step that a planner means by words such as `move hall storage`, in any case.
    pub fn step(&self, words: &str) -> Result<Step, String> {
        self.parse_step(&words.to_lowercase())
            .ok_or_else(|| format!("`{words}` is no action on known objects"))
    }

    fn parse_step(&self, words: &str) -> Option<Step> {
        let mut words = words.split_whitespace();
        let action = self.names.find_action(words.next()?)?;
        let arguments: Vec<usize> = words
            .map(|name| self.names.find_object(name))
            .collect::<Option<_>>()?;

        Some(self.state.step(action, &arguments))
    }

    /// The text of a plan file, as validators read it.
    pub fn plan(&self, steps: &[Step]) -> String {
        let objects = self.state.objects();
        let index_of = |wanted: &String| objects.iter().position(|(name, _)| name == wanted);

        let mut text = String::new();
        for step in steps {
            let arguments = step.arguments.iter().filter_map(index_of);
            text += &self
                .names
                .ground(&self.names.actions[step.action], arguments);
            text.push('\n');
        }
        text
    }

    /// `NAME - CLASS` for each of these objects that is kept.
    fn object_declarations(&self, objects: Range<usize>) -> impl Iterator<Item = String> {
        objects.filter(|&object| self.kept[object]).map(|object| {
            let (_, class) = self.state.objects()[object];
            format!(
                "{} - {}",
                self.names.objects[object], self.names.classes[class]
            )
        })
    }
}

/// `(:NAME …)` with one entry a line. Some planners refuse an empty section, so that is left out.
fn section(name: &str, entries: impl IntoIterator<Item = String>) -> String {
    let body: String = entries
        .into_iter()
        .map(|entry| format!("\n    {entry}"))
        .collect();

    if body.is_empty() {
        body
    } else {
        format!("  (:{name}{body})\n")
    }
}
