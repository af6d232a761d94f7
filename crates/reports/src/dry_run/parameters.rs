//! The final parameters of nodes, as parameter files that say where each value comes from.

use super::shell::UNKNOWN;
use super::{DryRun, comment, program_of, yaml};
use roswright_model::graph::Node;
use roswright_model::names::claim_unique;
use roswright_model::output_file::OutputFile;
use roswright_model::parameter::{Assignment, Value};
use std::collections::BTreeMap;

/// How much of a replaced value a comment shows.
const MAX_SHOWN_CHARACTERS: usize = 40;

/// Leaves room for a number and the extension within Linux's 255 bytes.
const MAX_FILE_STEM_LENGTH: usize = 200;

/// What one parameter of a node ends up as.
pub(super) enum Setting<'a> {
    Given {
        assignment: &'a Assignment,
        /// The earlier values, latest first.
        replaced: Vec<&'a Assignment>,
        default: Option<&'a Assignment>,
    },
    Default(&'a Assignment),
    Unknown,
}

impl DryRun<'_> {
    pub(super) fn settings_of<'n>(&self, node: &'n Node) -> BTreeMap<&'n str, Setting<'n>> {
        // A name with `*` declares a family of parameters.
        let declared = node.definition.parameters.iter();
        let defaults: BTreeMap<&str, &Assignment> = declared
            .filter(|parameter| !parameter.name.contains('*'))
            .filter_map(|parameter| Some((parameter.name.as_str(), parameter.default.as_ref()?)))
            .collect();

        let mut settings = BTreeMap::new();
        if self.shows_defaults {
            settings.extend(
                defaults
                    .iter()
                    .map(|(&name, default)| (name, Setting::Default(default))),
            );
        }
        for name in &node.unknown_values.names {
            settings.insert(name.as_str(), Setting::Unknown);
        }

        for assignment in node.assignments.iter().rev() {
            let name = assignment.name.as_str();
            if let Some(Setting::Given { replaced, .. }) = settings.get_mut(name) {
                replaced.push(assignment);
                continue;
            }

            let setting = Setting::Given {
                assignment,
                replaced: Vec::new(),
                default: defaults.get(name).copied(),
            };
            settings.insert(name, setting);
        }
        settings
    }

    /// One file with a section for each node.
    pub fn parameters(&self) -> String {
        let is_alone = self.nodes.len() == 1;
        let sections: Vec<String> = self
            .nodes
            .iter()
            .map(|node| self.section_of(node, is_alone))
            .collect();
        sections.join("\n")
    }

    /// A file for each node, such as `robot.amcl.yaml` for `/robot/amcl`.
    pub fn parameter_files(&self) -> Vec<OutputFile> {
        let mut taken = Default::default();
        let mut files = Vec::new();

        for node in &self.nodes {
            let name = node.full_name().unwrap_or("node").trim_start_matches('/');
            let letters = name
                .chars()
                .take(MAX_FILE_STEM_LENGTH)
                .map(|letter| match letter {
                    '/' => '.',
                    _ if letter.is_ascii_alphanumeric() => letter,
                    _ => '_',
                });

            let stem = claim_unique(&letters.collect::<String>(), &mut taken);
            files.push(OutputFile::new(
                format!("{stem}.yaml"),
                self.section_of(node, true),
            ));
        }
        files
    }

    /// A section that `is_alone` in its file can be for any node, where the name is not certain.
    pub(super) fn section_of(&self, node: &Node, is_alone: bool) -> String {
        let heading = format!("{}, from {}", program_of(node), self.location(node.span));
        let mut lines = vec![comment(&heading)];

        let mut name = node.full_name().unwrap_or("/**");
        if node.is_name_assumed {
            lines.push(comment(&format!(
                "Its name is not known, and is taken to be {name}."
            )));
            if is_alone {
                name = "/**";
            }
        }
        if node.unknown_values.any {
            lines.push(comment(
                "It may get other values too, which may replace these.",
            ));
        }
        if self.shows_defaults && node.definition.unknown_parameters.is_some() {
            lines.push(comment("Not all of its defaults are known."));
        }

        let settings = self.settings_of(node);
        let entries: Vec<String> = settings
            .iter()
            .map(|(name, setting)| self.entry(name, setting))
            .collect();

        // `rcl` refuses a key with nothing under it.
        let has_values = entries.iter().any(|entry| !entry.starts_with('#'));
        lines.push(format!("{}:", yaml::key(name)));
        lines.push(format!(
            "  ros__parameters:{}",
            if has_values { "" } else { " {}" }
        ));
        lines.extend(entries.iter().map(|entry| format!("    {entry}")));
        lines.join("\n") + "\n"
    }

    fn entry(&self, name: &str, setting: &Setting) -> String {
        let key = yaml::key(name);
        let (value, remark) = match setting {
            Setting::Unknown => return comment(&format!("{key}: {UNKNOWN}")),
            Setting::Default(default) => {
                let remark = format!("default, {}", self.location(default.span));

                // In a file, an empty list has no type, and a node refuses it.
                if default.value == Value::List(Vec::new()) {
                    return comment(&format!("{key}: []  # {remark}"));
                }
                (&default.value, remark)
            }
            Setting::Given {
                assignment,
                replaced,
                default,
            } => (
                &assignment.value,
                self.history(assignment, replaced, *default),
            ),
        };
        format!(
            "{key}: {}  {}",
            yaml::value_in_lines(value),
            comment(&remark)
        )
    }

    fn history(
        &self,
        assignment: &Assignment,
        replaced: &[&Assignment],
        default: Option<&Assignment>,
    ) -> String {
        let mut history = self.origin_of(assignment);
        for earlier in replaced {
            history += &format!(
                "; overrides {} of {}",
                short(&earlier.value),
                self.origin_of(earlier)
            );
        }

        if let Some(default) = default.filter(|default| default.value != assignment.value) {
            history += &format!("; the default is {}", short(&default.value));
        }
        history
    }

    /// Launch may rewrite a value in a file, and leave its key there.
    fn origin_of(&self, assignment: &Assignment) -> String {
        let location = self.location(assignment.span);
        if assignment.name_span.file == assignment.span.file {
            return location;
        }
        format!("{location}, for {}", self.location(assignment.name_span))
    }
}

fn short(value: &Value) -> String {
    let text = yaml::value(value);
    match text.char_indices().nth(MAX_SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
