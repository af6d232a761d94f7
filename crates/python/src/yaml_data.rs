//! YAML as PyYAML reads and writes it.

use crate::files::Content;
use crate::stop::{GapKind, Outcome, Stop, gap, raise};
use crate::value::{Dict, Item, Value};
use crate::{Host, Interpreter, parse_float, plain_scalar};
use roswright_files::yaml::{self, Yaml, YamlKind};
use roswright_model::parameter::Value as Parameter;
use roswright_model::source::{FileId, Span};

pub fn from_parameter(value: Parameter) -> Value {
    match value {
        Parameter::Bool(truth) => Value::Bool(truth),
        Parameter::Integer(integer) => Value::Int(integer),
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

    /// With the `file` that the text is from, values and errors get their locations.
    pub fn load_yaml(&mut self, text: &str, file: Option<FileId>) -> Outcome {
        self.spend_on_text(text.len())?;

        let documents = match (yaml::parse(text), file) {
            (Ok(documents), _) => documents,
            (Err(error), None) => return raise("YAMLError", error.message),
            (Err(error), Some(file)) => {
                let exception =
                    Stop::Raise("YAMLError".into(), gap(GapKind::Syntax, error.message));
                return Err(exception.located_at(Span::new(file, error.offset..error.offset)));
            }
        };

        match &documents[..] {
            [] => Ok(Value::None),
            [root] => Ok(self.yaml_item(root, file)?.value),
            _ => raise("YAMLError", "expected a single document"),
        }
    }

    pub fn yaml_item(&mut self, node: &Yaml, file: Option<FileId>) -> Outcome<Item> {
        self.spend(1)?;
        let span = file.map(|file| Span::new(file, node.range.clone()));

        if let (Some(tag), Some(text)) = (&node.tag, node.text()) {
            let place = span.unwrap_or(self.here);
            let tagged = self.at(place, |this| H::tagged_scalar(this, tag, text).transpose())?;
            if let Some(value) = tagged {
                return Ok(Item { value, span });
            }
        }

        let value = match &node.kind {
            YamlKind::Scalar { text, .. } if let Some(value) = core_scalar(node, text) => value,
            YamlKind::Scalar { text, quoted: true } => Value::Str(text.clone()),
            YamlKind::Scalar { text, .. } => plain_scalar(text).map_or(Value::None, from_parameter),
            YamlKind::Sequence(nodes) => {
                let items = nodes.iter().map(|node| self.yaml_item(node, file));
                Value::list(items.collect::<Outcome<Vec<_>>>()?)
            }
            YamlKind::Mapping(entries) => Value::Dict(self.yaml_mapping(entries, file)?),
        };
        Ok(Item { value, span })
    }

    fn yaml_mapping(&mut self, entries: &[(Yaml, Yaml)], file: Option<FileId>) -> Outcome<Dict> {
        let dict = Dict::default();
        for (key, node) in entries {
            let item = self.yaml_item(node, file)?;
            if key.text() == Some("<<") {
                self.merge_into(&dict, &item.value)?;
            } else {
                dict.insert(self.yaml_item(key, file)?, item)?;
            }
        }
        Ok(dict)
    }

    /// `<<` adds the keys of one or more mappings, and replaces none.
    fn merge_into(&mut self, dict: &Dict, merged: &Value) -> Outcome<()> {
        match merged {
            Value::Dict(mapping) => {
                for (key, item) in mapping.entries() {
                    if dict.find(&key.value)?.is_none() {
                        dict.insert(key, item)?;
                    }
                }
            }
            Value::List(..) => {
                for mapping in self.iterate(merged)? {
                    self.merge_into(dict, &mapping.value)?;
                }
            }
            _ => return raise("YAMLError", "`<<` takes a mapping"),
        }
        Ok(())
    }

    /// Writes data in flow style, which reads back as the same data.
    pub fn dump(&mut self, data: &Value) -> Outcome<String> {
        let text = self.deeper(|this| match data {
            Value::None => Ok("null".into()),
            Value::Bool(_) | Value::Int(_) => this.str(data),
            Value::Float(float) => Ok(dump_float(*float)),
            Value::Str(text) => Ok(dump_string(text)),
            Value::List(..) => this.dump_list(data),
            Value::Dict(dict) => this.dump_dict(dict),
            other => other.mistyped("plain data"),
        })?;

        self.spend_on_text(text.len())?;
        Ok(text)
    }

    fn dump_list(&mut self, list: &Value) -> Outcome<String> {
        let mut items = Vec::new();
        for item in self.iterate(list)? {
            items.push(self.dump(&item.value)?);
        }
        Ok(format!("[{}]", items.join(", ")))
    }

    fn dump_dict(&mut self, dict: &Dict) -> Outcome<String> {
        let mut entries = Vec::new();
        for (key, item) in dict.entries() {
            let key = self.dump(&key.value)?;
            let value = self.dump(&item.value)?;
            entries.push(format!("{key}: {value}"));
        }
        Ok(format!("{{{}}}", entries.join(",\n ")))
    }

    pub fn deep_copy(&mut self, data: &Value) -> Outcome {
        self.map_leaves(data, &mut |_, leaf| Ok(leaf.clone()))
    }

    /// Copies nested lists and dicts, with everything else in them passed through `change`.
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
                    let mut copies = Vec::new();
                    for inner in this.iterate(&item.value)? {
                        copies.push(this.map_item(&inner, change)?);
                    }
                    Value::sequence(*kind, copies)
                }
                Value::Dict(dict) => {
                    let copy = Dict::default();
                    for (key, inner) in dict.entries() {
                        copy.insert(key, this.map_item(&inner, change)?)?;
                    }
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

/// A scalar with a tag such as `!!float`, which types it even within quotes.
fn core_scalar(node: &Yaml, text: &str) -> Option<Value> {
    let plain = || plain_scalar(text).map(from_parameter);
    match node.tag.as_deref()? {
        "!!null" => Some(Value::None),
        "!!bool" | "!!int" => plain(),
        "!!float" => parse_float(text)
            .or_else(|| plain()?.number())
            .map(Value::Float),
        _ => None,
    }
}

fn dump_string(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n");
    format!("\"{escaped}\"")
}

fn dump_float(float: f64) -> String {
    if !float.is_finite() {
        return float
            .to_string()
            .replace("inf", ".inf")
            .replace("NaN", ".nan");
    }

    let text = format!("{float:?}");
    let Some((digits, exponent)) = text.split_once('e') else {
        return text;
    };

    // Without a point and a signed exponent, it would read back as a string.
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{point}e{sign}{exponent}")
}
