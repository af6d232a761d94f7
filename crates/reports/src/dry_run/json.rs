//! The JSON of `dry-run`.

use super::parameters::Setting;
use super::{DryRun, label_of, shell, yaml};
use roswright_model::graph::Node;
use roswright_model::parameter::{Assignment, Value, ValueType};
use roswright_model::process::{Piece, Process, Start, Text};
use roswright_model::source::Span;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct JsonDryRun<'a> {
    /// False where launch may start more.
    complete: bool,
    processes: Vec<JsonProcess<'a>>,
    nodes: Vec<JsonNode<'a>>,
}

#[derive(Serialize)]
struct JsonLocation {
    file: String,
    line: Option<usize>,
}

#[derive(Serialize)]
struct JsonProcess<'a> {
    name: String,
    #[serde(flatten)]
    location: JsonLocation,
    command: Vec<String>,
    /// The indices of the words in `command` that have a placeholder.
    unknown_words: Vec<usize>,
    shell: bool,
    directory: Option<String>,
    /// `null` unsets a variable.
    environment: BTreeMap<&'a str, Option<String>>,
    replaces_environment: bool,
    /// All of the above, for a shell.
    script: String,
    start: &'static str,
    delay: Option<f64>,
    nodes: Vec<&'a str>,
}

#[derive(Serialize)]
struct JsonNode<'a> {
    name: Option<&'a str>,
    name_assumed: bool,
    package: Option<&'a str>,
    executable: Option<&'a str>,
    plugin: Option<&'a str>,
    container: Option<&'a str>,
    #[serde(flatten)]
    location: JsonLocation,
    remaps: Vec<JsonRemap<'a>>,
    /// False where it may get values that are not listed.
    parameters_complete: bool,
    parameters: BTreeMap<&'a str, JsonParameter>,
    parameter_file: String,
}

#[derive(Serialize)]
struct JsonRemap<'a> {
    from: &'a str,
    to: &'a str,
}

#[derive(Serialize)]
struct JsonParameter {
    /// `given`, `default` or `unknown`.
    origin: &'static str,
    #[serde(flatten)]
    assignment: Option<JsonAssignment>,
    overrides: Vec<JsonAssignment>,
}

#[derive(Serialize)]
struct JsonAssignment {
    value: serde_json::Value,
    #[serde(rename = "type")]
    type_name: Option<String>,
    #[serde(flatten)]
    location: JsonLocation,
}

impl<'a> DryRun<'a> {
    pub fn json(&self) -> JsonDryRun<'a> {
        let graph = self.graph;
        let processes = graph.processes.iter().enumerate();

        JsonDryRun {
            complete: !graph.has_unknown_actions && graph.absent_includes.is_empty(),
            processes: processes
                .map(|(index, process)| self.json_process(process, index))
                .collect(),
            nodes: self.nodes.iter().map(|node| self.json_node(node)).collect(),
        }
    }

    fn json_process(&self, process: &'a Process, index: usize) -> JsonProcess<'a> {
        let words = &process.words;
        let variables = process.environment.iter();

        JsonProcess {
            name: label_of(process, index),
            location: self.json_location(process.span),
            command: words.iter().map(with_placeholders).collect(),
            unknown_words: (0..words.len())
                .filter(|&index| words[index].literal().is_none())
                .collect(),
            shell: process.uses_shell,
            directory: process.directory.as_ref().map(with_placeholders),
            environment: variables
                .map(|(name, value)| (name.as_str(), value.as_ref().map(with_placeholders)))
                .collect(),
            replaces_environment: process.replaces_environment,
            script: shell::command_of(process),
            start: match process.start {
                Start::AtOnce => "launch",
                Start::Timer(_) => "timer",
                Start::Event => "event",
            },
            delay: match process.start {
                Start::Timer(seconds) => seconds,
                Start::AtOnce | Start::Event => None,
            },
            nodes: self.nodes_of(process).filter_map(Node::full_name).collect(),
        }
    }

    fn json_node(&self, node: &'a Node) -> JsonNode<'a> {
        let remaps = node.remaps.iter().map(|remap| JsonRemap {
            from: &remap.from,
            to: &remap.to,
        });
        let settings = self.settings_of(node).into_iter();

        JsonNode {
            name: node.full_name(),
            name_assumed: node.is_name_assumed,
            package: node.definition.package.as_deref(),
            executable: node.definition.executable.as_deref(),
            plugin: node.definition.plugin.as_deref(),
            container: node.container.as_deref(),
            location: self.json_location(node.span),
            remaps: remaps.collect(),
            parameters_complete: !node.unknown_values.any,
            parameters: settings
                .map(|(name, setting)| (name, self.json_parameter(setting)))
                .collect(),
            parameter_file: self.section_of(node, true),
        }
    }

    fn json_parameter(&self, setting: Setting) -> JsonParameter {
        let parameter =
            |origin, assignment: Option<&Assignment>, replaced: &[&Assignment]| JsonParameter {
                origin,
                assignment: assignment.map(|assignment| self.json_assignment(assignment)),
                overrides: replaced
                    .iter()
                    .map(|earlier| self.json_assignment(earlier))
                    .collect(),
            };

        match setting {
            Setting::Given {
                assignment,
                replaced,
                ..
            } => parameter("given", Some(assignment), &replaced),
            Setting::Default(default) => parameter("default", Some(default), &[]),
            Setting::Unknown => parameter("unknown", None, &[]),
        }
    }

    fn json_assignment(&self, assignment: &Assignment) -> JsonAssignment {
        JsonAssignment {
            value: json_value(&assignment.value),
            type_name: ValueType::of(&assignment.value).map(|value_type| value_type.to_string()),
            location: self.json_location(assignment.span),
        }
    }

    fn json_location(&self, span: Span) -> JsonLocation {
        let span = self.sources.origin(span);
        let position = self.sources.position(span.file, span.start);

        JsonLocation {
            file: self.sources.path(span.file).display().to_string(),
            line: position.map(|position| position.line),
        }
    }
}

fn with_placeholders(text: &Text) -> String {
    let pieces = text.pieces.iter().map(|piece| match piece {
        Piece::Literal(text) => text.clone(),
        Piece::Prefix(package) => format!("<prefix of {package}>"),
        Piece::Share(package) => format!("<share of {package}>"),
        Piece::TemporaryFile => shell::TEMPORARY_FILE.into(),
        Piece::Unknown => shell::UNKNOWN.into(),
    });
    pieces.collect()
}

fn json_value(value: &Value) -> serde_json::Value {
    match value {
        Value::Bool(truth) => (*truth).into(),
        Value::Integer(integer) => (*integer).into(),
        Value::Double(number) if number.is_finite() => (*number).into(),
        // JSON has no number for these.
        Value::Double(_) => yaml::value(value).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(json_value).collect(),
    }
}
