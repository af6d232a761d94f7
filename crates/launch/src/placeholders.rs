//! Faults that rest on a value which the user is meant to give.
//!
//! An empty default often stands for "required". What then fails is no fault of the file, so it is
//! reported as an argument without a value.

use crate::evaluator::Evaluator;
use crate::named_paths::quoted_path;
use roswright_model::source::FileId;
use roswright_python::stop::{GapKind, Outcome, unknown};
use roswright_python::value::Value;

/// An environment variable that is not set, and for which a file has taken an empty default.
#[derive(PartialEq)]
pub struct EmptyVariable {
    name: String,
    file: FileId,
}

/// More than these are not named in a message.
const MAX_EMPTY_VARIABLES: usize = 20;

impl Evaluator<'_, '_> {
    pub fn note_empty_variable(&mut self, name: &str) {
        let variable = EmptyVariable {
            name: name.into(),
            file: self.here.file,
        };

        let noted = &mut self.host.context.empty_variables;
        if noted.len() < MAX_EMPTY_VARIABLES && !noted.contains(&variable) {
            noted.push(variable);
        }
    }

    /// Excuses a path, should it name no file.
    pub fn note_empty_part_of_path(&mut self, path: &str, argument: &str) {
        let excuse = format!(
            "the argument `{argument}` is a part of this path, and is empty; give it as `{argument}:=…`"
        );
        self.host.excuses.insert(quoted_path(path.as_ref()), excuse);
    }

    /// Fails where the empty list at the current location may be filled from the environment.
    pub fn check_not_from_environment(&self) -> Outcome<()> {
        let text = self.sources.text(self.here.file);
        let written = text.and_then(|text| text.get(self.here.range()));
        let is_literal =
            written.is_some_and(|text| text.chars().all(|letter| "[]() \n".contains(letter)));

        let variables = self.host.context.empty_variables.iter();
        let names: Vec<String> = variables
            .filter(|variable| variable.file == self.here.file)
            .map(|variable| format!("`{}`", variable.name))
            .collect();
        if is_literal || names.is_empty() {
            return Ok(());
        }

        let message = format!(
            "this list is empty, which `launch_ros` refuses, while the environment has no {}",
            names.join(" and no ")
        );
        unknown(GapKind::NoValue, message)
    }

    /// Fails where a word of a command is nothing but an argument or a variable that is empty.
    pub fn check_no_word_is_empty(&mut self, command: &Value) -> Outcome<()> {
        let Value::List(..) = command else {
            return Ok(());
        };

        let mut line = String::new();
        for part in self.iterate(command)? {
            line += &self.perform_partly(&part.value)?;
            let Value::Object(object) = &part.value else {
                continue;
            };
            if !line.ends_with(' ') || !self.perform_partly(&part.value)?.is_empty() {
                continue;
            }

            let message = match object.kind {
                "LaunchConfiguration" => {
                    let name = self.text_of(object, "variable_name")?;
                    format!("the argument `{name}` is empty; give it as `{name}:=…`")
                }
                "EnvironmentVariable" => {
                    let name = self.text_of(object, "name")?;
                    format!("the environment variable `{name}` is not set")
                }
                _ => continue,
            };
            return unknown(GapKind::NoValue, message);
        }
        Ok(())
    }
}
