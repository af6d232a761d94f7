//! The command lines of `create` and `spawn_entity.py`.

use super::scene::{Field, field_of, non_empty, text_parameter};
use roswright_launch::rules::ARGUMENTS_INVALID;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;

const CREATE_SOURCES: [&str; 4] = ["file", "param", "string", "topic"];
const CLASSIC_SOURCES: [&str; 4] = ["file", "topic", "database", "stdin"];

/// The other flags of `spawn_entity.py` that are longer than one letter.
const CLASSIC_FLAGS: [&str; 9] = [
    "entity",
    "reference_frame",
    "gazebo_namespace",
    "robot_namespace",
    "timeout",
    "unpause",
    "wait",
    "spawn_service_timeout",
    "package_to_model",
];

/// argparse takes a word that starts with one of these for that flag and its value.
const CLASSIC_LETTERS: [char; 8] = ['x', 'y', 'z', 'R', 'P', 'Y', 'b', 'h'];

/// A node that puts a model into Gazebo.
#[derive(Clone, Copy)]
pub struct Spawner<'n> {
    pub node: &'n Node,
    /// It is `spawn_entity.py` of Gazebo Classic.
    pub is_classic: bool,
}

impl<'n> Spawner<'n> {
    pub fn of(node: &'n Node) -> Option<Self> {
        let definition = &node.definition;
        let is_classic = match (
            definition.package.as_deref()?,
            definition.executable.as_deref()?,
        ) {
            ("ros_gz_sim" | "ros_ign_gazebo", "create") => false,
            ("gazebo_ros", "spawn_entity.py") => true,
            _ => return None,
        };
        Some(Spawner { node, is_classic })
    }

    /// A parameter, or else a flag.
    pub fn option(self, name: &str) -> Field {
        match text_parameter(self.node, name) {
            Some(value) => Field::Given(value),
            None if self.node.unknown_values.names.contains(name) => Field::Unknown,
            None => self.flag(name),
        }
    }

    /// `-NAME VALUE` or `-NAME=VALUE`, with one dash or two. The last one counts.
    pub fn flag(self, name: &str) -> Field {
        let words = &self.node.arguments;
        for (index, word) in words.iter().enumerate().rev() {
            let flag = word.text.as_deref().and_then(|text| text.strip_prefix('-'));
            let Some(rest) = flag.and_then(|flag| flag.trim_start_matches('-').strip_prefix(name))
            else {
                continue;
            };

            if rest.is_empty() {
                return words.get(index + 1).map_or(Field::Absent, field_of);
            }
            if let Some(value) = rest.strip_prefix('=') {
                return non_empty(value, word.span).map_or(Field::Absent, Field::Given);
            }
        }
        Field::Absent
    }

    /// A diagnostic if the program ends at once.
    pub fn check(self) -> Option<Diagnostic> {
        if self.is_classic {
            return self.unknown_flag().or_else(|| self.missing_classic_flag());
        }

        let is_parameter = |name: &&str| {
            text_parameter(self.node, name).is_some() || self.node.unknown_values.may_set(name)
        };
        let has_source = CREATE_SOURCES.iter().any(is_parameter) || self.may_have(&CREATE_SOURCES);
        (!has_source).then(|| self.lacks("`-file`, `-param`, `-string` or `-topic`"))
    }

    fn missing_classic_flag(self) -> Option<Diagnostic> {
        if !self.may_have(&["entity"]) {
            return Some(self.lacks("`-entity`"));
        }
        (!self.may_have(&CLASSIC_SOURCES))
            .then(|| self.lacks("`-file`, `-topic`, `-database` or `-stdin`"))
    }

    /// Whether a word is one of these flags, or is not known. argparse also takes the start of a flag.
    fn may_have(self, flags: &[&str]) -> bool {
        let is_flag = |text: &str| {
            let name = text
                .trim_start_matches('-')
                .split(['=', ' '])
                .next()
                .unwrap_or_default();
            let is_meant =
                |flag: &&str| *flag == name || (self.is_classic && flag.starts_with(name));
            text.starts_with('-') && flags.iter().any(is_meant)
        };
        let mut words = self.node.arguments.iter();
        words.any(|word| word.text.as_deref().is_none_or(is_flag))
    }

    fn unknown_flag(self) -> Option<Diagnostic> {
        let known = || CLASSIC_FLAGS.into_iter().chain(CLASSIC_SOURCES);
        let is_unknown = |name: &&str| {
            name.chars()
                .all(|letter| letter.is_ascii_alphabetic() || letter == '_')
                && !name.starts_with(CLASSIC_LETTERS)
                && !known().any(|flag| flag.starts_with(name))
        };

        self.node.arguments.iter().find_map(|word| {
            let name = word.text.as_deref()?.strip_prefix('-').filter(is_unknown)?;
            let message = format!("`spawn_entity.py` has no flag `-{name}`, and ends");
            Some(
                ARGUMENTS_INVALID
                    .at(word.span, message)
                    .suggest(name, known()),
            )
        })
    }

    fn lacks(self, flags: &str) -> Diagnostic {
        let message = format!(
            "{} ends without spawning anything: it needs {flags}",
            self.node
        );
        ARGUMENTS_INVALID.at(self.node.span, message)
    }
}
