//! Parameter declarations in the form of `generate_parameter_library`, which NoDL uses too.

use super::Descriptions;
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_model::node_type::NodeType;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::{FileId, Span};
use std::path::Path;

fn holds_declaration(level: &Yaml) -> bool {
    level.text_of("type").and_then(value_type).is_some()
        || level
            .entries()
            .iter()
            .any(|(_, inner)| holds_declaration(inner))
}

/// The one key at the root of such a file.
pub fn root_name(text: &str) -> Option<String> {
    let documents = (text.contains("type") && !text.contains("ros__parameters:"))
        .then(|| yaml::parse(text).ok())??;
    match documents.first()?.entries() {
        [(name, body)] if holds_declaration(body) => name.text().map(String::from),
        _ => None,
    }
}

pub fn looks_like_one(text: &str) -> bool {
    root_name(text).is_some()
}

/// With the most items or letters that a `_fixed_` type allows.
pub fn value_type(name: &str) -> Option<(ValueType, Option<u32>)> {
    let (name, bound) = match name.split_once("_fixed_") {
        Some((name, bound)) => (name, Some(bound.parse().ok()?)),
        None => (name, None),
    };
    let item = name.strip_suffix("_array");
    let scalar = match item.unwrap_or(name) {
        "bool" => Scalar::Bool,
        "int" | "integer" | "byte" => Scalar::Integer,
        "double" => Scalar::Double,
        "string" => Scalar::Text,
        _ => return None,
    };
    Some((
        ValueType {
            scalar,
            is_list: item.is_some(),
        },
        bound,
    ))
}

fn typed(written: &Yaml, scalar: Scalar) -> Option<Value> {
    let YamlKind::Scalar { text, .. } = &written.kind else {
        return written
            .items()
            .iter()
            .map(|item| typed(item, scalar))
            .collect::<Option<_>>()
            .map(Value::List);
    };
    match (scalar, roswright_lang::parameter_file::parse_scalar(text)) {
        (Scalar::Text, _) => Some(Value::Text(text.to_string())),
        (Scalar::Double, value) => value.number().map(Value::Double),
        (_, value) => Some(value).filter(|value| value.scalar() == Some(scalar)),
    }
}

/// A validator that the package writes itself is passed over.
fn validate(parameter: &mut Parameter, name: &str, written: &Yaml) -> Option<()> {
    let scalar = parameter.value_type?.scalar;
    let argument = |index: usize| {
        typed(written, scalar)?
            .items()
            .get(index)
            .filter(|item| item.number().is_some())
            .cloned()
    };
    let size =
        || u32::try_from(typed(written, Scalar::Integer)?.items().first()?.number()? as i64).ok();
    let (mut low, mut high) = parameter
        .range
        .clone()
        .unwrap_or_else(|| scalar.whole_range());
    let (mut fewest, mut most) = parameter.length.unwrap_or((0, u32::MAX));
    match name.trim_end_matches("<>") {
        "bounds" | "element_bounds" => (low, high) = (argument(0)?, argument(1)?),
        "gt_eq" | "lower_bounds" | "lower_element_bounds" => low = argument(0)?,
        "lt_eq" | "upper_bounds" | "upper_element_bounds" => high = argument(0)?,
        "gt" => low = argument(0)?.next_number(true),
        "lt" => high = argument(0)?.next_number(false),
        "one_of" | "subset_of" => {
            parameter.choices = typed(written, scalar)?
                .items()
                .iter()
                .flat_map(Value::items)
                .cloned()
                .collect()
        }
        "fixed_size" => (fewest, most) = (size()?, size()?),
        "size_gt" => fewest = size()?.saturating_add(1),
        "size_lt" => most = size()?.saturating_sub(1),
        "not_empty" => fewest = fewest.max(1),
        _ => {}
    }
    parameter.range = Some((low, high)).filter(|range| *range != scalar.whole_range());
    parameter.length = Some((fewest, most)).filter(|&length| length != (0, u32::MAX));
    Some(())
}

impl Descriptions<'_> {
    pub(super) fn parameter_library(&mut self, path: &Path) -> Option<NodeType> {
        let (file, root) = self.document(path)?;
        let [(name, body)] = root.entries() else {
            return self.refuse(Span::whole(file), "expected one key at the root");
        };
        let mut node = NodeType::new(
            name.text().unwrap_or_default(),
            Span::new(file, name.range.clone()),
            true,
        );
        node.mark_partial(node.span, "only its parameter library is known");
        self.declarations(body, "", file, &mut node.parameters);
        Some(node)
    }

    /// A `__map_` group has one copy for each item of another parameter, and becomes `*`.
    pub(super) fn declarations(
        &mut self,
        level: &Yaml,
        prefix: &str,
        file: FileId,
        found: &mut Vec<Parameter>,
    ) {
        for (key, body) in level.entries() {
            let (part, span) = (
                key.text().unwrap_or_default(),
                Span::new(file, key.range.clone()),
            );
            let name = format!(
                "{prefix}{}",
                if part.starts_with("__map_") {
                    "*"
                } else {
                    part
                }
            );
            match body.text_of("type") {
                Some("none") => {}
                Some(type_name) => found.extend(self.declaration(name, type_name, body, span)),
                None if body.entries().is_empty() => {
                    self.refuse::<()>(span, format!("`{name}` has no `type`"));
                }
                None => self.declarations(body, &format!("{name}."), file, found),
            }
        }
    }

    fn declaration(
        &mut self,
        name: String,
        type_name: &str,
        body: &Yaml,
        span: Span,
    ) -> Option<Parameter> {
        let Some((value_type, bound)) = value_type(type_name) else {
            return self.refuse(span, format!("there is no parameter type `{type_name}`"));
        };
        let mut parameter = Parameter::new(name, span, Some(value_type));
        parameter.doc = body
            .text_of("description")
            .unwrap_or_default()
            .trim()
            .into();
        parameter.length = bound.map(|most| (0, most));
        parameter.dynamic = body
            .get("read_only")
            .and_then(|flag| typed(flag, Scalar::Bool))
            != Some(Value::Bool(true));
        if let Some(written) = body.get("default_value") {
            let at = Span::new(span.file, written.range.clone());
            match typed(written, value_type.scalar).filter(|value| value_type.accepts(value)) {
                Some(value) => {
                    parameter.default = Some(Assignment {
                        name: parameter.name.clone(),
                        name_span: span,
                        value,
                        span: at,
                    })
                }
                None => return self.refuse(at, format!("this default is no `{type_name}`")),
            }
        }
        for (validator, arguments) in body
            .get("validation")
            .map(Yaml::entries)
            .unwrap_or_default()
        {
            if validate(
                &mut parameter,
                validator.text().unwrap_or_default(),
                arguments,
            )
            .is_none()
            {
                self.refuse::<()>(
                    Span::new(span.file, validator.range.clone()),
                    format!("this validator's arguments do not fit a `{type_name}`"),
                );
            }
        }
        // A default that its own validators refuse is the usual way to demand a value.
        parameter.default = parameter
            .default
            .take()
            .filter(|default| parameter.refusal(&default.value).is_none());
        parameter.required = parameter.default.is_none() && !parameter.name.contains('*');
        Some(parameter)
    }
}
