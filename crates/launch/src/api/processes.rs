//! Records each process with the command line and the environment that launch would give it.

use super::programs::split_command;
use crate::evaluator::Evaluator;
use crate::marks::Mark;
use roswright_model::graph::ProcessId;
use roswright_model::process::{Piece, Process, Text};
use roswright_python::AbsentPath;
use roswright_python::stop::{Outcome, invalid, unsupported};
use roswright_python::value::{Object, Value};
use std::collections::BTreeMap;
use std::path::Path;

/// A variable of this name shows that the user's environment has been dropped.
pub const REPLACED_ENVIRONMENT: &str = "…replaced…";

/// The start of the paths of the files that exist only in memory.
const TEMPORARY_PREFIX: &str = "/tmp/launch_temporary_";

/// Stands for the file that `launch_ros` writes for a dict of parameters.
pub const TEMPORARY_PARAMETERS: &str = "/tmp/launch_temporary_0";

/// The part at the start of a text that is known only when it is launched, and its length.
fn placeholder_at(text: &str) -> Option<(Piece, usize)> {
    if let Some(number) = text.strip_prefix(TEMPORARY_PREFIX) {
        let rest = number.trim_start_matches(|letter: char| letter.is_ascii_digit());
        return Some((Piece::TemporaryFile, text.len() - rest.len()));
    }

    if text.starts_with("/…") {
        let package = AbsentPath::find(text)?.package;
        let share = AbsentPath::share_of(package);
        return text
            .starts_with(&share)
            .then(|| (Piece::Share(package.into()), share.len()));
    }

    let mark = text.starts_with('…').then(|| Mark::find(text))??;
    (mark.range.start == 0).then_some((Piece::Unknown, mark.range.end))
}

fn pieces_of(mut text: &str) -> Text {
    let mut pieces = Vec::new();

    while let Some(letter) = text.chars().next() {
        if let Some((piece, length)) = placeholder_at(text) {
            pieces.push(piece);
            text = &text[length..];
            continue;
        }

        match pieces.last_mut() {
            Some(Piece::Literal(literal)) => literal.push(letter),
            _ => pieces.push(Piece::Literal(letter.into())),
        }
        text = &text[letter.len_utf8()..];
    }
    Text { pieces }
}

impl Evaluator<'_, '_> {
    /// Adds to the command line of the process that is being prepared.
    pub(super) fn add_words(&mut self, words: impl IntoIterator<Item = impl Into<String>>) {
        let line = &mut self.host.context.command_line;
        line.extend(words.into_iter().map(Into::into));
    }

    /// Records the process of an action, with the words that have been added for it.
    ///
    /// `package` has the program, and `node` is the index of the launched node, if it is one.
    pub(super) fn record_process(
        &mut self,
        action: &Object,
        package: Option<&str>,
        node: Option<usize>,
    ) -> Outcome<()> {
        let line = std::mem::take(&mut self.host.context.command_line);
        let Some((program, arguments)) = line.split_first() else {
            return Ok(());
        };

        let prefix = self.prefix_words(action)?;
        let mut words: Vec<Text> = prefix.iter().map(|word| pieces_of(word)).collect();
        words.push(match package {
            Some(package) => self.program_in_package(package, program),
            None => self.word_at_hand(program),
        });
        for argument in arguments {
            words.push(self.word_at_hand(argument));
        }

        let directory = action.get("cwd").map(|folder| self.perform_partly(&folder));
        let mut environment = self.environment_of_process(action)?;
        let process = Process {
            span: self.here,
            name: self.process_name(action, prefix.first().unwrap_or(program)),
            id: node.map(ProcessId),
            words,
            uses_shell: self.flag_of(action, "shell", false).unwrap_or(false),
            directory: directory.transpose()?.map(|folder| pieces_of(&folder)),
            replaces_environment: environment.remove(REPLACED_ENVIRONMENT).is_some(),
            environment,
            start: self.host.context.start,
        };
        self.host.launched.processes.push(process);
        Ok(())
    }

    fn process_name(&mut self, action: &Object, program: &str) -> String {
        let argument = if action.kind == "ExecuteProcess" {
            "name"
        } else {
            "exec_name"
        };
        let name = self.optional_text(action, argument).ok().flatten();
        let name = name.as_deref().or(program.rsplit('/').next());

        name.filter(|name| Mark::find(name).is_none())
            .unwrap_or("process")
            .into()
    }

    /// The action's `prefix`, or else that of `ros2 launch --launch-prefix`.
    fn prefix_words(&mut self, action: &Object) -> Outcome<Vec<String>> {
        let configurations = &self.host.context.configurations;
        let has_filter = configurations.get("launch-prefix-filter").is_some();

        let prefix = match action.get("prefix") {
            Some(prefix) => self.perform_partly(&prefix)?,
            None if configurations.get("launch-prefix").is_none() => return Ok(Vec::new()),
            None if has_filter => self.or_mark(unsupported("the filter of a prefix"))?,
            None => self.perform_partly(&self.configuration_named("launch-prefix"))?,
        };

        match split_command(&prefix) {
            Some(words) => Ok(words),
            None => {
                Ok(vec![self.or_mark(invalid(
                    "a quote in this prefix is not closed",
                ))?])
            }
        }
    }

    fn program_in_package(&self, package: &str, program: &str) -> Text {
        let rest = format!("/lib/{package}/{program}");
        let share = self.package_share(package).ok();
        let prefix = self.package_prefix(package).ok();

        // In a source tree, the package's own folder stands for both.
        let pieces = match prefix.filter(|prefix| Some(prefix) != share.as_ref()) {
            Some(prefix) => vec![Piece::Literal(format!("{}{rest}", prefix.display()))],
            None => vec![Piece::Prefix(package.into()), Piece::Literal(rest)],
        };
        Text { pieces }
    }

    /// A path that only the install has becomes that of the file in the source tree.
    fn word_at_hand(&mut self, word: &str) -> Text {
        let shares = &self.host.shares;
        let is_shared = Path::new(word)
            .ancestors()
            .any(|above| shares.contains_key(above));
        if !is_shared {
            return pieces_of(word);
        }
        pieces_of(&self.source_of(Path::new(word)).to_string_lossy())
    }

    fn environment_of_process(
        &mut self,
        action: &Object,
    ) -> Outcome<BTreeMap<String, Option<Text>>> {
        let entries = self.in_process_environment(action, |this| Ok(this.environment.entries()))?;

        let mut environment = BTreeMap::new();
        for (name, item) in entries {
            let value = match &item.value {
                Value::None => None,
                Value::Str(text) | Value::Path(text) => Some(pieces_of(text)),
                _ => Some(Text {
                    pieces: vec![Piece::Unknown],
                }),
            };
            environment.insert(self.str(&name.value)?, value);
        }
        Ok(environment)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_cut_at_what_is_not_known() {
        let text = pieces_of("…-r /…/share/share_x/a:…unknown_3…/tmp/launch_temporary_12");

        let expected = [
            Piece::Literal("…-r ".into()),
            Piece::Share("share_x".into()),
            Piece::Literal("/a:".into()),
            Piece::Unknown,
            Piece::TemporaryFile,
        ];
        assert_eq!(text.pieces, expected);
    }
}
