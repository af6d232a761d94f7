//! YAML as PyYAML reads and writes it. Its types differ from `rcl`'s: `1e3` and `y` are strings.

use crate::files::Content;
use crate::stop::GapKind;
use crate::stop::{Outcome, Stop, gap, raise};
use crate::value::{Dict, Item, Value};
use crate::{Host, Interpreter};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_model::parameter::Value as Parameter;
use roswright_model::source::{FileId, Span};

/// The value of a scalar without quotes. `None` is YAML's null.
pub fn plain_scalar(text: &str) -> Option<Parameter> {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => return None,
        "yes" | "Yes" | "YES" | "true" | "True" | "TRUE" | "on" | "On" | "ON" => {
            return Some(Parameter::Bool(true));
        }
        "no" | "No" | "NO" | "false" | "False" | "FALSE" | "off" | "Off" | "OFF" => {
            return Some(Parameter::Bool(false));
        }
        ".nan" | ".NaN" | ".NAN" => return Some(Parameter::Double(f64::NAN)),
        _ => {}
    }
    Some(number(text).unwrap_or_else(|| Parameter::Text(text.into())))
}

fn number(text: &str) -> Option<Parameter> {
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    if [".inf", ".Inf", ".INF"].contains(&unsigned) {
        return format!("{sign}inf").parse().ok().map(Parameter::Double);
    }
    if !(unsigned.starts_with(|c: char| c.is_ascii_digit()) || text.starts_with('.')) {
        return None;
    }
    let digits = unsigned.replace('_', "");
    if digits.contains('.') {
        let has_signed_exponent = digits
            .split_once(['e', 'E'])
            .is_none_or(|(_, power)| power.starts_with(['+', '-']));
        return format!("{sign}{digits}")
            .parse()
            .ok()
            .filter(|_| has_signed_exponent)
            .map(Parameter::Double);
    }
    if let Some((first, rest)) = digits.split_once(':').filter(|_| !digits.starts_with('0')) {
        let sixtieth = |whole: i64, part: &str| {
            whole.checked_mul(60)?.checked_add(
                part.parse::<u8>()
                    .ok()
                    .filter(|&n| n < 60 && part.len() <= 2)?
                    .into(),
            )
        };
        let whole = rest.split(':').try_fold(first.parse().ok()?, sixtieth)?;
        return Some(Parameter::Integer(if sign == "-" { -whole } else { whole }));
    }
    let (radix, body) = match digits.split_at_checked(2) {
        Some(("0x", body)) => (16, body),
        Some(("0b", body)) => (2, body),
        _ => (if digits.starts_with('0') { 8 } else { 10 }, &*digits),
    };
    let whole = i64::from_str_radix(&format!("{sign}{body}"), radix).ok();
    whole
        .filter(|_| !body.starts_with(['+', '-']))
        .map(Parameter::Integer)
}

pub fn from_parameter(value: Parameter) -> Value {
    match value {
        Parameter::Bool(truth) => Value::Bool(truth),
        Parameter::Integer(whole) => Value::Int(whole),
        Parameter::Double(float) => Value::Float(float),
        Parameter::Text(text) => text.into(),
        Parameter::List(items) => Value::list(items.into_iter().map(from_parameter)),
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub fn load_yaml_file(&mut self, path: &str) -> Outcome {
        if let Content::Data(data) = self.read(path)? {
            return self.deep_copy(&data);
        }
        let (file, text) = self.read_text(path)?;
        self.load_yaml(&text, Some(file))
    }

    pub fn load_yaml(&mut self, text: &str, file: Option<FileId>) -> Outcome {
        self.spend_on_text(text.len())?;
        match (yaml::parse(text), file) {
            (Ok(documents), _) if documents.len() > 1 => {
                raise("YAMLError", "expected a single document")
            }
            (Ok(documents), _) => documents.first().map_or(Ok(Value::None), |root| {
                Ok(self.yaml_item(root, file)?.value)
            }),
            (Err(error), Some(file)) => {
                let span = Span::new(file, error.offset..error.offset);
                Err(
                    Stop::Raise("YAMLError".into(), gap(GapKind::Syntax, error.message))
                        .placed(span),
                )
            }
            (Err(error), None) => raise("YAMLError", error.message),
        }
    }

    pub fn yaml_item(&mut self, node: &Yaml, file: Option<FileId>) -> Outcome<Item> {
        self.spend(1)?;
        let value = match &node.kind {
            YamlKind::Scalar { text, quoted: true } => Value::Str(text.clone()),
            YamlKind::Scalar { text, .. } => plain_scalar(text).map_or(Value::None, from_parameter),
            YamlKind::Sequence(items) => Value::list(
                items
                    .iter()
                    .map(|item| self.yaml_item(item, file))
                    .collect::<Outcome<Vec<_>>>()?,
            ),
            YamlKind::Mapping(entries) => {
                let dict = Dict::default();
                for (key, value) in entries.iter() {
                    let value = self.yaml_item(value, file)?;
                    match key.text() {
                        Some("<<") => self.merge_into(&dict, &value.value)?,
                        _ => dict.insert(self.yaml_item(key, file)?, value)?,
                    }
                }
                Value::Dict(dict)
            }
        };
        Ok(Item {
            value,
            span: file.map(|file| Span::new(file, node.range.clone())),
        })
    }

    fn merge_into(&mut self, dict: &Dict, merged: &Value) -> Outcome<()> {
        let Value::Dict(merged) = merged else {
            let Value::List(..) = merged else {
                return raise("YAMLError", "`<<` takes a mapping");
            };
            return self
                .iterate(merged)?
                .iter()
                .try_for_each(|item| self.merge_into(dict, &item.value));
        };
        for (key, value) in merged.entries() {
            if dict.find(&key.value)?.is_none() {
                dict.insert(key, value)?;
            }
        }
        Ok(())
    }

    /// In flow style, which reads back as the same data.
    pub fn dump(&mut self, data: &Value) -> Outcome<String> {
        let text = self.deeper(|this| match data {
            Value::None => Ok("null".into()),
            Value::Str(text) => Ok(format!(
                "\"{}\"",
                text.replace('\\', "\\\\")
                    .replace('"', "\\\"")
                    .replace('\n', "\\n")
            )),
            Value::Float(float) if float.is_finite() => {
                Ok(match format!("{float:?}").split_once('e') {
                    Some((digits, power)) => {
                        let point = if digits.contains('.') { "" } else { ".0" };
                        format!(
                            "{digits}{point}e{}{power}",
                            if power.starts_with('-') { "" } else { "+" }
                        )
                    }
                    None => format!("{float:?}"),
                })
            }
            Value::Float(float) => Ok(float
                .to_string()
                .replace("inf", ".inf")
                .replace("NaN", ".nan")),
            Value::Bool(_) | Value::Int(_) => this.str(data),
            Value::List(..) => {
                let items = this
                    .iterate(data)?
                    .iter()
                    .map(|item| this.dump(&item.value))
                    .collect::<Outcome<Vec<_>>>();
                Ok(format!("[{}]", items?.join(", ")))
            }
            Value::Dict(dict) => {
                let entry = |(key, value): &(Item, Item)| {
                    Ok(format!(
                        "{}: {}",
                        this.dump(&key.value)?,
                        this.dump(&value.value)?
                    ))
                };
                Ok(format!(
                    "{{{}}}",
                    dict.entries()
                        .iter()
                        .map(entry)
                        .collect::<Outcome<Vec<_>>>()?
                        .join(",\n ")
                ))
            }
            other => other.mistyped("plain data"),
        })?;
        self.spend_on_text(text.len())?;
        Ok(text)
    }

    pub fn deep_copy(&mut self, data: &Value) -> Outcome {
        self.map_leaves(data, &mut |_, leaf| Ok(leaf.clone()))
    }

    pub fn map_leaves(
        &mut self,
        data: &Value,
        change: &mut dyn FnMut(&mut Self, &Item) -> Outcome<Item>,
    ) -> Outcome {
        Ok(self.map_item(&data.clone().into(), change)?.value)
    }

    fn map_item(
        &mut self,
        item: &Item,
        change: &mut dyn FnMut(&mut Self, &Item) -> Outcome<Item>,
    ) -> Outcome<Item> {
        self.deeper(|this| {
            let value = match &item.value {
                Value::List(kind, _) => {
                    let items = this.iterate(&item.value)?;
                    Value::sequence(
                        *kind,
                        items
                            .iter()
                            .map(|item| this.map_item(item, change))
                            .collect::<Outcome<Vec<_>>>()?,
                    )
                }
                Value::Dict(dict) => {
                    let copy = Dict::default();
                    dict.entries().into_iter().try_for_each(|(key, value)| {
                        copy.insert(key, this.map_item(&value, change)?)
                    })?;
                    Value::Dict(copy)
                }
                _ => return change(this, item),
            };
            Ok(Item {
                value,
                span: item.span,
            })
        })
    }
}
