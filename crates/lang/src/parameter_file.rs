//! ROS 2 parameter files, read by the rules of `rcl_yaml_param_parser`.

use crate::rules::{PARAMETER_FILE_INVALID, SYNTAX};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::validate_node_name;
use roswright_model::parameter::{Assignment, Section, Value};
use roswright_model::source::{FileId, Span};

const MARKER: &str = "ros__parameters";

/// The sections in the order of the file, and what ROS would refuse in it.
pub fn parse(text: &str, file: FileId) -> (Vec<Section>, Vec<Diagnostic>) {
    let mut reader = Reader {
        file,
        sections: Vec::new(),
        problems: Vec::new(),
    };
    match yaml::parse(text) {
        Ok(documents) => documents
            .iter()
            .filter(|root| !is_empty(root))
            .for_each(|root| reader.names(root, "", None)),
        Err(error) => reader
            .problems
            .push(SYNTAX.at(Span::new(file, error.offset..error.offset), error.message)),
    }
    (reader.sections, reader.problems)
}

fn is_empty(value: &Yaml) -> bool {
    matches!(&value.kind, YamlKind::Scalar { text, quoted: false } if text.is_empty() || value.range.is_empty())
}

struct Reader {
    file: FileId,
    sections: Vec<Section>,
    problems: Vec<Diagnostic>,
}

impl Reader {
    fn span(&self, value: &Yaml) -> Span {
        Span::new(self.file, value.range.clone())
    }

    fn refuse(&mut self, value: &Yaml, message: impl Into<String>, help: &str) {
        self.problems
            .push(SYNTAX.at(self.span(value), message).help(help));
    }

    /// Above `ros__parameters`, nested keys are the parts of a node's name.
    fn names(&mut self, level: &Yaml, prefix: &str, name_key: Option<&Yaml>) {
        if !matches!(level.kind, YamlKind::Mapping(_)) {
            let help =
                format!("put it under the node's name and `{MARKER}:`, with two underscores");
            return self.refuse(
                name_key.unwrap_or(level),
                format!("this value is outside a `{MARKER}` block"),
                &help,
            );
        }
        for (key, value) in level.entries() {
            match (key.text().unwrap_or_default(), name_key) {
                (MARKER, Some(name_key)) => {
                    self.check_node_name(prefix, name_key);
                    let mut values = Vec::new();
                    self.values(value, "", key, &mut values);
                    let parts = prefix.split('/').filter(|part| !part.is_empty());
                    let pattern = parts.flat_map(|part| ["/", part]).collect();
                    self.sections.push(Section {
                        key: prefix.into(),
                        pattern,
                        span: self.span(name_key),
                        values,
                    });
                }
                (MARKER, None) => self.refuse(
                    key,
                    "this block is under no node's name",
                    "put it under `/**:` for all nodes",
                ),
                (part, None) => self.names(value, part, Some(key)),
                (part, _) => self.names(value, &format!("{prefix}/{part}"), Some(key)),
            }
        }
    }

    /// A wildcard is allowed only as a whole part of the name.
    fn check_node_name(&mut self, name: &str, key: &Yaml) {
        let mut parts = name
            .strip_prefix('/')
            .unwrap_or(name)
            .split('/')
            .filter(|part| !matches!(*part, "*" | "**"));
        // Launch fills in what stands in `$(…)` or `<…>`.
        let is_template = name.contains(['$', '<', '…']);
        if let Some(cause) = parts
            .find_map(|part| validate_node_name(part).err())
            .filter(|_| !is_template)
        {
            let help = if name.contains('*') {
                "a wildcard is a whole part of a name, as in `/*` or `/**/mapper`"
            } else {
                "write the node's name"
            };
            let message =
                format!("ROS refuses this file, because `{name}` is no name of a node: {cause}");
            self.problems.push(
                PARAMETER_FILE_INVALID
                    .at(self.span(key), message)
                    .help(help),
            );
        }
    }

    /// Below it, they are the parts of a parameter's name.
    fn values(&mut self, value: &Yaml, name: &str, key: &Yaml, found: &mut Vec<Assignment>) {
        if value.alias || value.items().iter().any(|item| item.alias) {
            return self.refuse(
                value,
                "ROS does not read YAML aliases",
                "write the value out",
            );
        }
        match &value.kind {
            YamlKind::Mapping(entries) => entries.iter().for_each(|(key, inner)| {
                let separator = if name.is_empty() { "" } else { "." };
                self.values(
                    inner,
                    &format!("{name}{separator}{}", key.text().unwrap_or_default()),
                    key,
                    found,
                );
            }),
            _ if name.is_empty() || is_empty(value) => {
                self.refuse(key, "this key has no value", "give it one, or remove it")
            }
            _ if value
                .items()
                .iter()
                .any(|item| matches!(item.kind, YamlKind::Sequence(_))) =>
            {
                self.problems.push(nested_list(name, self.span(value)));
            }
            // `rcl` takes a list of mappings, and makes no list of it.
            _ if value
                .items()
                .iter()
                .any(|item| matches!(item.kind, YamlKind::Mapping(_))) => {}
            _ => found.push(Assignment {
                name: name.into(),
                name_span: self.span(key),
                value: typed(value),
                span: self.span(value),
            }),
        }
    }
}

pub fn nested_list(name: &str, span: Span) -> Diagnostic {
    PARAMETER_FILE_INVALID
        .at(
            span,
            format!("ROS refuses this file, because `{name}` is a list of lists"),
        )
        .help("put it in quotes, as a footprint is written, or make it one flat list")
}

/// The value in `-p name:=value`.
pub fn command_line_value(text: &str) -> Option<Value> {
    let documents = yaml::parse(text).ok()?;
    documents
        .first()
        .filter(|root| !is_empty(root) && root.entries().is_empty())
        .map(typed)
}

/// A list of mixed types is kept as it is, for `parameter-type` to report.
fn typed(value: &Yaml) -> Value {
    match &value.kind {
        YamlKind::Scalar {
            text,
            quoted: false,
        } => scalar(text),
        YamlKind::Scalar { text, .. } => Value::Text(text.to_string()),
        YamlKind::Sequence(_) | YamlKind::Mapping(_) => {
            Value::List(value.items().iter().map(typed).collect())
        }
    }
}

/// The type that `rcl` gives a scalar without quotes: by its list of truth words, then as C's
/// `strtoll` and `strtod` read it.
pub fn scalar(text: &str) -> Value {
    let spelt = |words: [&str; 4]| {
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        words
            .iter()
            .any(|word| text == *word || text == word.to_uppercase() || text == capitalised(word))
    };
    let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    let (radix, body) = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hexadecimal) => (16, hexadecimal),
        None => (if digits.starts_with('0') { 8 } else { 10 }, digits),
    };
    let integer = i64::from_str_radix(&format!("{sign}{body}"), radix)
        .ok()
        .filter(|_| !body.starts_with(['+', '-']));
    let double = match digits {
        ".inf" | ".Inf" | ".INF" => format!("{sign}inf").parse().ok(),
        ".nan" | ".NaN" | ".NAN" if sign.is_empty() => Some(f64::NAN),
        // `strtod` fails on overflow, where Rust gives infinity.
        _ => text
            .parse::<f64>()
            .ok()
            .filter(|double| double.is_finite() || digits.starts_with(char::is_alphabetic)),
    };
    match (integer, double) {
        _ if spelt(["y", "yes", "true", "on"]) => Value::Bool(true),
        _ if spelt(["n", "no", "false", "off"]) => Value::Bool(false),
        (Some(integer), _) => Value::Integer(integer),
        (None, Some(double)) => Value::Double(double),
        (None, None) => Value::Text(text.into()),
    }
}
