//! Reads ROS 2 parameter files, by the rules of `rcl_yaml_param_parser`.
//!
//! ```yaml
//! robot:                # The keys above `ros__parameters` make the node name `/robot/mapper`.
//!   mapper:
//!     ros__parameters:
//!       grid:           # The keys below it make the parameter name `grid.size`.
//!         size: 20
//! ```

use crate::rules::{PARAMETER_FILE_INVALID, SYNTAX};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::names::validate_node_name;
use roswright_model::parameter::{Assignment, Section, Value};
use roswright_model::source::{FileId, Span};

const PARAMETERS_KEY: &str = "ros__parameters";

/// The spellings that `rcl` reads as booleans.
const TRUE_WORDS: &[&str] = &[
    "y", "Y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON",
];
const FALSE_WORDS: &[&str] = &[
    "n", "N", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF",
];

pub struct Parsed {
    /// In the order of the file.
    pub sections: Vec<Section>,
    /// What ROS would refuse.
    pub diagnostics: Vec<Diagnostic>,
    /// The parameters with the tag `!!binary`, for whose values `sections` has no type.
    pub byte_arrays: Vec<ByteArray>,
}

pub struct ByteArray {
    /// An index into `Parsed::sections`.
    pub section: usize,
    pub name: String,
}

/// Reads the text of a parameter file, for no particular distribution.
pub fn parse(text: &str, file: FileId) -> Parsed {
    parse_in(None, text, file)
}

/// Before Lyrical, `rcl` ignores every tag but `!!str`. Without a distribution, a tag is taken as meant.
pub fn parse_in(distro: Option<Distro>, text: &str, file: FileId) -> Parsed {
    let documents = match yaml::parse(text) {
        Ok(documents) => documents,
        Err(error) => {
            let span = Span::new(file, error.offset..error.offset);
            return Parsed {
                sections: Vec::new(),
                diagnostics: vec![SYNTAX.at(span, error.message)],
                byte_arrays: Vec::new(),
            };
        }
    };

    let mut reader = Reader {
        file,
        distro,
        byte_arrays: Vec::new(),
        sections: Vec::new(),
        diagnostics: Vec::new(),
    };
    for root in documents.iter().filter(|root| !is_empty(root)) {
        reader.read_node_level(root, "", None);
    }
    Parsed {
        sections: reader.sections,
        diagnostics: reader.diagnostics,
        byte_arrays: reader.byte_arrays,
    }
}

struct Reader {
    file: FileId,
    distro: Option<Distro>,
    byte_arrays: Vec<ByteArray>,
    sections: Vec<Section>,
    diagnostics: Vec<Diagnostic>,
}

impl Reader {
    /// Reads a mapping above `ros__parameters`.
    ///
    /// `node_name` is what the keys so far spell, and `name_key` is the last of them.
    fn read_node_level(&mut self, level: &Yaml, node_name: &str, name_key: Option<&Yaml>) {
        if !matches!(level.kind, YamlKind::Mapping(_)) {
            self.syntax_error(
                name_key.unwrap_or(level),
                format!("this value is outside a `{PARAMETERS_KEY}` block"),
                format!(
                    "put it under the node's name and `{PARAMETERS_KEY}:`, with two underscores"
                ),
            );
            return;
        }

        for (key, value) in level.entries() {
            match (key.text().unwrap_or_default(), name_key) {
                (PARAMETERS_KEY, Some(name_key)) => {
                    self.read_section(node_name, name_key, key, value)
                }
                (PARAMETERS_KEY, None) => self.syntax_error(
                    key,
                    "this block is under no node's name",
                    "put it under `/**:` for all nodes",
                ),
                (segment, None) => self.read_node_level(value, segment, Some(key)),
                (segment, Some(_)) => {
                    self.read_node_level(value, &format!("{node_name}/{segment}"), Some(key));
                }
            }
        }
    }

    /// Reads one `ros__parameters` entry, which consists of `key` and `parameters`.
    fn read_section(&mut self, node_name: &str, name_key: &Yaml, key: &Yaml, parameters: &Yaml) {
        self.check_node_name(node_name, name_key);

        let mut values = Vec::new();
        self.read_parameter("", key, parameters, &mut values);

        // `robot/mapper` and `/robot//mapper` both become `/robot/mapper`.
        let segments = node_name.split('/').filter(|segment| !segment.is_empty());
        self.sections.push(Section {
            key: node_name.into(),
            pattern: segments.flat_map(|segment| ["/", segment]).collect(),
            span: self.span(name_key),
            values,
        });
    }

    fn check_node_name(&mut self, name: &str, key: &Yaml) {
        // Launch fills in `$(…)` and `<…>` before ROS sees the file.
        if name.contains(['$', '<', '…']) {
            return;
        }

        // A wildcard is allowed only as a whole segment.
        let relative_name = name.strip_prefix('/').unwrap_or(name);
        let first_error = relative_name
            .split('/')
            .filter(|segment| !matches!(*segment, "*" | "**"))
            .find_map(|segment| validate_node_name(segment).err());
        let Some(cause) = first_error else {
            return;
        };

        let message =
            format!("ROS refuses this file, because `{name}` is no name of a node: {cause}");
        let help = if name.contains('*') {
            "a wildcard is a whole part of a name, as in `/*` or `/**/mapper`"
        } else {
            "write the node's name"
        };
        let diagnostic = PARAMETER_FILE_INVALID.at(self.span(key), message);
        self.diagnostics.push(diagnostic.help(help));
    }

    /// Reads a parameter or a group of them. `name` is empty for `ros__parameters` itself.
    fn read_parameter(
        &mut self,
        name: &str,
        key: &Yaml,
        value: &Yaml,
        assignments: &mut Vec<Assignment>,
    ) {
        let items = value.items();
        if value.alias || items.iter().any(|item| item.alias) {
            self.syntax_error(
                value,
                "ROS does not read YAML aliases",
                "write the value out",
            );
            return;
        }

        if let YamlKind::Mapping(entries) = &value.kind {
            let separator = if name.is_empty() { "" } else { "." };
            for (key, value) in entries.iter() {
                let name = format!("{name}{separator}{}", key.text().unwrap_or_default());
                self.read_parameter(&name, key, value, assignments);
            }
            return;
        }

        let is_sequence = |item: &Yaml| matches!(item.kind, YamlKind::Sequence(_));
        let is_mapping = |item: &Yaml| matches!(item.kind, YamlKind::Mapping(_));
        if name.is_empty() || is_empty(value) {
            self.syntax_error(key, "this key has no value", "give it one, or remove it");
        } else if items.iter().any(is_sequence) {
            self.diagnostics
                .push(nested_list_error(name, self.span(value)));
        } else if items.iter().any(is_mapping) {
            // `rcl` accepts a list of mappings, but makes no list parameter of it.
        } else if self.reads_tags() && value.tag.as_deref() == Some("!!binary") {
            self.byte_arrays.push(ByteArray {
                section: self.sections.len(),
                name: name.into(),
            });
        } else {
            assignments.push(Assignment {
                name: name.into(),
                name_span: self.span(key),
                value: self.read_value(value),
                span: self.span(value),
            });
        }
    }

    fn reads_tags(&self) -> bool {
        self.distro.is_none_or(|distro| distro >= Distro::Lyrical)
    }

    /// A scalar, or a list of scalars.
    fn read_value(&mut self, yaml: &Yaml) -> Value {
        let Some(text) = yaml.text() else {
            return Value::List(
                yaml.items()
                    .iter()
                    .map(|item| self.read_value(item))
                    .collect(),
            );
        };
        let Some(tag) = yaml.tag.as_deref().filter(|_| self.reads_tags()) else {
            return to_value(yaml);
        };

        if let Some(value) = parse_tagged(tag, text) {
            return value;
        }
        if self.distro.is_some() {
            let message =
                format!("ROS refuses this file, because it cannot read `{text}` as `{tag}`");
            let help =
                "the tags are `!!str`, `!!bool`, `!!int`, `!!float` and, outside lists, `!!binary`";
            let diagnostic = PARAMETER_FILE_INVALID.at(self.span(yaml), message);
            self.diagnostics.push(diagnostic.help(help));
        }
        to_value(yaml)
    }

    fn span(&self, yaml: &Yaml) -> Span {
        Span::new(self.file, yaml.range.clone())
    }

    fn syntax_error(&mut self, at: &Yaml, message: impl Into<String>, help: impl Into<String>) {
        let diagnostic = SYNTAX.at(self.span(at), message).help(help);
        self.diagnostics.push(diagnostic);
    }
}

/// The diagnostic for a parameter whose value is a list of lists.
pub fn nested_list_error(name: &str, span: Span) -> Diagnostic {
    let message = format!("ROS refuses this file, because `{name}` is a list of lists");
    PARAMETER_FILE_INVALID
        .at(span, message)
        .help("put it in quotes, as a footprint is written, or make it one flat list")
}

/// Parses the value in `-p name:=value`. Returns `None` if it is empty, a mapping, or not YAML.
pub fn parse_command_line_value(text: &str) -> Option<Value> {
    let documents = yaml::parse(text).ok()?;
    documents
        .first()
        .filter(|root| !is_empty(root) && root.entries().is_empty())
        .map(to_value)
}

/// Whether nothing at all is written. An empty string in quotes is a value.
fn is_empty(yaml: &Yaml) -> bool {
    match &yaml.kind {
        YamlKind::Scalar { text, quoted } => !quoted && (text.is_empty() || yaml.range.is_empty()),
        _ => false,
    }
}

/// A list of mixed types is kept as it is, for the rule `parameter-type` to report.
fn to_value(yaml: &Yaml) -> Value {
    match &yaml.kind {
        YamlKind::Scalar { text, quoted } if *quoted => Value::Text(text.to_string()),
        YamlKind::Scalar { text, .. } => parse_scalar(text),
        YamlKind::Sequence(_) | YamlKind::Mapping(_) => {
            Value::List(yaml.items().iter().map(to_value).collect())
        }
    }
}

/// A tag decides the type, even of a scalar in quotes.
fn parse_tagged(tag: &str, text: &str) -> Option<Value> {
    match tag {
        "!!str" => Some(Value::Text(text.into())),
        "!!bool" => Some(parse_scalar(text)).filter(|value| matches!(value, Value::Bool(_))),
        "!!int" => parse_integer(text).map(Value::Integer),
        "!!float" => parse_double(text).map(Value::Double),
        _ => None,
    }
}

/// Gives an unquoted scalar the type that `rcl` gives it, which is not always YAML's.
pub fn parse_scalar(text: &str) -> Value {
    if TRUE_WORDS.contains(&text) {
        Value::Bool(true)
    } else if FALSE_WORDS.contains(&text) {
        Value::Bool(false)
    } else if let Some(integer) = parse_integer(text) {
        Value::Integer(integer)
    } else if let Some(double) = parse_double(text) {
        Value::Double(double)
    } else {
        Value::Text(text.into())
    }
}

/// Like C's `strtoll` with base 0: `0x` starts a hexadecimal number, and `0` an octal one.
fn parse_integer(text: &str) -> Option<i64> {
    let (sign, unsigned) = split_sign(text);
    let (radix, digits) = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) => (16, digits),
        None if unsigned.starts_with('0') => (8, unsigned),
        None => (10, unsigned),
    };

    // Rust would accept the sign in `0x-1`.
    if digits.starts_with(['+', '-']) {
        return None;
    }
    i64::from_str_radix(&format!("{sign}{digits}"), radix).ok()
}

/// Like C's `strtod`, with YAML's spellings of infinity and NaN added.
fn parse_double(text: &str) -> Option<f64> {
    let (sign, unsigned) = split_sign(text);
    match unsigned {
        ".inf" | ".Inf" | ".INF" if sign == "-" => Some(f64::NEG_INFINITY),
        ".inf" | ".Inf" | ".INF" => Some(f64::INFINITY),
        ".nan" | ".NaN" | ".NAN" if sign.is_empty() => Some(f64::NAN),
        _ => {
            // `strtod` reads the words `inf` and `nan`, but fails on overflow, where Rust gives
            // infinity.
            let double: f64 = text.parse().ok()?;
            let is_word = unsigned.starts_with(char::is_alphabetic);
            (double.is_finite() || is_word).then_some(double)
        }
    }
}

/// Splits off a leading `+` or `-`.
fn split_sign(text: &str) -> (&str, &str) {
    let sign_length = usize::from(text.starts_with(['+', '-']));
    text.split_at(sign_length)
}

#[cfg(test)]
mod tests;
