//! Parameter declarations in the form of `generate_parameter_library`, which NoDL uses too.

use super::Descriptions;
use super::documents::{description_of, span_of};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_lang::parameter_file::parse_scalar;
use roswright_model::node_type::NodeType;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::{FileId, Span};
use std::path::Path;

/// The limits on the length of a parameter that has none.
const ANY_LENGTH: (u32, u32) = (0, u32::MAX);

/// The `type` of a declaration, such as `double` or `int_array_fixed_8`.
pub struct DeclaredType {
    pub value_type: ValueType,
    /// The most items or characters that a `_fixed_` type holds.
    max_length: Option<u32>,
}

pub fn is_parameter_library(text: &str) -> bool {
    root_name(text).is_some()
}

/// The one key at the root of a parameter library. `None` for any other text.
pub fn root_name(text: &str) -> Option<String> {
    // Every YAML file of a package comes here, so most are ruled out without parsing.
    if !text.contains("type") || text.contains("ros__parameters:") {
        return None;
    }

    let documents = yaml::parse(text).ok()?;
    match documents.first()?.entries() {
        [(name, body)] if holds_declaration(body) => name.text().map(String::from),
        _ => None,
    }
}

fn holds_declaration(group: &Yaml) -> bool {
    let is_declaration = group.text_of("type").and_then(parse_type).is_some();
    is_declaration
        || group
            .entries()
            .iter()
            .any(|(_, inner)| holds_declaration(inner))
}

pub fn parse_type(name: &str) -> Option<DeclaredType> {
    let (name, max_length) = match name.split_once("_fixed_") {
        Some((name, length)) => (name, Some(length.parse().ok()?)),
        None => (name, None),
    };

    let item_name = name.strip_suffix("_array");
    let scalar = match item_name.unwrap_or(name) {
        "bool" => Scalar::Bool,
        "int" | "integer" | "byte" => Scalar::Integer,
        "double" => Scalar::Double,
        "string" => Scalar::Text,
        _ => return None,
    };

    let value_type = ValueType {
        scalar,
        is_list: item_name.is_some(),
    };
    Some(DeclaredType {
        value_type,
        max_length,
    })
}

impl Descriptions<'_> {
    /// The node is named after the key at the root, and has only parameters.
    pub(super) fn read_parameter_library(&mut self, path: &Path) -> Option<NodeType> {
        let (file, root) = self.open_yaml(path)?;
        let [(name, body)] = root.entries() else {
            return self.reject(Span::whole(file), "expected one key at the root");
        };

        let mut node = NodeType::new(name.text().unwrap_or_default(), span_of(name, file), true);
        node.mark_partial(node.span, "only its parameter library is known");
        self.add_declarations(body, "", file, &mut node.parameters);
        Some(node)
    }

    /// Adds the parameters in a group and in its subgroups. `prefix` is empty, or ends with a dot.
    pub(super) fn add_declarations(
        &mut self,
        group: &Yaml,
        prefix: &str,
        file: FileId,
        parameters: &mut Vec<Parameter>,
    ) {
        for (key, body) in group.entries() {
            let span = span_of(key, file);

            // A `__map_` group has one copy for each item of another parameter, so it matches any name.
            let name = match key.text().unwrap_or_default() {
                segment if segment.starts_with("__map_") => format!("{prefix}*"),
                segment => format!("{prefix}{segment}"),
            };

            match body.text_of("type") {
                // The library generates no code for this type. It is only for documentation.
                Some("none") => {}
                Some(type_name) => {
                    parameters.extend(self.read_declaration(name, type_name, body, span))
                }
                None if body.entries().is_empty() => {
                    self.report(span, format!("`{name}` has no `type`"))
                }
                None => self.add_declarations(body, &format!("{name}."), file, parameters),
            }
        }
    }

    fn read_declaration(
        &mut self,
        name: String,
        type_name: &str,
        body: &Yaml,
        span: Span,
    ) -> Option<Parameter> {
        let Some(DeclaredType {
            value_type,
            max_length,
        }) = parse_type(type_name)
        else {
            return self.reject(span, format!("there is no parameter type `{type_name}`"));
        };
        let read_only = body
            .get("read_only")
            .and_then(|flag| parse_value(flag, Scalar::Bool));

        let mut parameter = Parameter::new(name, span, Some(value_type));
        parameter.doc = description_of(body);
        parameter.length = max_length.map(|max| (0, max));
        parameter.dynamic = read_only != Some(Value::Bool(true));

        if let Some(written) = body.get("default_value") {
            let value_span = span_of(written, span.file);
            let value = parse_value(written, value_type.scalar);
            let Some(value) = value.filter(|value| value_type.accepts(value)) else {
                return self.reject(value_span, format!("this default is no `{type_name}`"));
            };
            parameter.default = Some(Assignment {
                name: parameter.name.clone(),
                name_span: span,
                value,
                span: value_span,
            });
        }

        let validators = body.get("validation").map(Yaml::entries);
        for (validator, arguments) in validators.unwrap_or_default() {
            let validator_name = validator.text().unwrap_or_default();
            if apply_validator(&mut parameter, validator_name, arguments).is_none() {
                let message = format!("this validator's arguments do not fit a `{type_name}`");
                self.report(span_of(validator, span.file), message);
            }
        }

        // A default that the validators refuse is the usual way to demand a value.
        parameter.default = parameter
            .default
            .take()
            .filter(|default| parameter.refusal(&default.value).is_none());
        parameter.required = parameter.default.is_none() && !parameter.name.contains('*');
        Some(parameter)
    }
}

/// Reads a value or a list as the declared type. Unlike in a parameter file, `1` can be a double or a string.
fn parse_value(written: &Yaml, scalar: Scalar) -> Option<Value> {
    let YamlKind::Scalar { text, .. } = &written.kind else {
        let items = written.items().iter().map(|item| parse_value(item, scalar));
        return items.collect::<Option<_>>().map(Value::List);
    };

    match scalar {
        Scalar::Text => Some(Value::Text(text.to_string())),
        Scalar::Double => parse_scalar(text).number().map(Value::Double),
        _ => Some(parse_scalar(text)).filter(|value| value.scalar() == Some(scalar)),
    }
}

/// Narrows the range, the length or the choices of a parameter. `None` if the arguments do not fit.
fn apply_validator(parameter: &mut Parameter, name: &str, arguments: &Yaml) -> Option<()> {
    let scalar = parameter.value_type?.scalar;
    let bound = |index: usize| {
        let bound = parse_value(arguments, scalar)?.items().get(index)?.clone();
        bound.number().is_some().then_some(bound)
    };
    let size = || {
        let size = parse_value(arguments, Scalar::Integer)?
            .items()
            .first()?
            .number()?;
        u32::try_from(size as i64).ok()
    };

    let (mut low, mut high) = parameter
        .range
        .clone()
        .unwrap_or_else(|| scalar.whole_range());
    let (mut min_length, mut max_length) = parameter.length.unwrap_or(ANY_LENGTH);

    // `<>` after a name marks a C++ template.
    match name.trim_end_matches("<>") {
        "bounds" | "element_bounds" => {
            low = bound(0)?;
            high = bound(1)?;
        }
        "gt_eq" | "lower_bounds" | "lower_element_bounds" => low = bound(0)?,
        "lt_eq" | "upper_bounds" | "upper_element_bounds" => high = bound(0)?,
        // A range includes its ends, so a strict bound moves to the next number.
        "gt" => low = bound(0)?.next_number(true),
        "lt" => high = bound(0)?.next_number(false),
        // The choices are the first argument, and so a list within a list.
        "one_of" | "subset_of" => {
            let lists = parse_value(arguments, scalar)?;
            parameter.choices = lists
                .items()
                .iter()
                .flat_map(Value::items)
                .cloned()
                .collect();
        }
        "fixed_size" => {
            min_length = size()?;
            max_length = min_length;
        }
        "size_gt" => min_length = size()?.saturating_add(1),
        "size_lt" => max_length = size()?.saturating_sub(1),
        "not_empty" => min_length = min_length.max(1),
        // A validator that the package writes itself is passed over.
        _ => {}
    }

    parameter.range = Some((low, high)).filter(|range| *range != scalar.whole_range());
    parameter.length = Some((min_length, max_length)).filter(|&length| length != ANY_LENGTH);
    Some(())
}
