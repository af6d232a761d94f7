//! Parameter values, as `launch_ros` types them.

use super::classes::is_substitution;
use crate::documents::ROBOT_DESCRIPTION;
use crate::evaluator::{Evaluator, or_unknown};
use crate::launched::ParameterBlock;
use crate::marks::UNKNOWN_NAMES;
use roswright_lang::parameter_file;
use roswright_model::parameter::{Assignment, Value as Parameter};
use roswright_python::plain_scalar;
use roswright_python::stop::{Outcome, Stop, invalid, reported_gap};
use roswright_python::value::{Item, Object, Value};

/// How much of a refused value a message shows.
const MAX_SHOWN_CHARACTERS: usize = 60;

/// How a value reaches its node.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// PyYAML writes it and `rcl` reads it, which turns a string such as `1e3` into a number.
    File,
    /// Since Kilted, the file for a node's dict has quotes around every string.
    QuotedFile,
    /// In the request that loads a component, with its type intact.
    Message,
}

impl Evaluator<'_, '_> {
    /// Nested keys become dotted names, and substitutions become values.
    pub(super) fn evaluate_entries(
        &mut self,
        entries: Vec<(Item, Item)>,
    ) -> Outcome<Vec<(Item, Item)>> {
        let mut flat = self.flatten(entries)?;
        for (_, item) in &mut flat {
            let value = self.at(self.span_of(item), |this| this.evaluate_value(&item.value));
            item.value = or_unknown(value)?;
        }
        Ok(flat)
    }

    /// Turns `{a: {b: 1}}` into `{a.b: 1}`.
    pub(super) fn flatten(&mut self, entries: Vec<(Item, Item)>) -> Outcome<Vec<(Item, Item)>> {
        let mut flat = Vec::new();
        for (mut key, item) in entries {
            let name = if key.value.number().is_some() {
                self.str(&key.value)?
            } else {
                self.perform(&key.value)?
            };

            let Value::Dict(group) = &item.value else {
                key.value = name.into();
                flat.push((key, item));
                continue;
            };

            for (mut inner_key, inner_item) in self.deeper(|this| this.flatten(group.entries()))? {
                let dotted = format!("{name}.{}", inner_key.value.text()?);
                self.spend_on_text(dotted.len())?;
                inner_key.value = dotted.into();
                flat.push((inner_key, inner_item));
            }
        }
        Ok(flat)
    }

    fn evaluate_value(&mut self, value: &Value) -> Outcome {
        match value.known()? {
            Value::Object(object) if object.kind == "ParameterValue" => {
                let overridden = self.call_override(object, "evaluate");
                overridden.unwrap_or_else(|| self.typed_value(object))
            }
            parts if is_one_text(parts) => self.perform_as(parts, ""),
            Value::List(..) => self.evaluate_list(value),
            Value::None => invalid("this parameter is `None`, which `launch_ros` refuses"),
            other => Ok(other.clone()),
        }
    }

    fn evaluate_list(&mut self, list: &Value) -> Outcome {
        let mut items = self.iterate(list)?;
        if items.is_empty() {
            self.check_not_from_environment()?;
            return invalid(
                "this list is empty, and `launch_ros` refuses a list whose type it cannot tell",
            );
        }

        promote_integers(&mut items);
        for item in &mut items {
            if let Value::Dict(_) = item.value {
                return invalid("this is a list of mappings, which `launch_ros` refuses");
            }
            if let Value::List(..) | Value::Object(_) = item.value.known()? {
                item.value = self.perform_as(&item.value, "")?;
            }
        }
        Ok(Value::list(items))
    }

    /// Evaluates a `ParameterValue`, whose `value_type` says how its texts are read.
    pub(super) fn typed_value(&mut self, description: &Object) -> Outcome {
        let type_name = match description.get("value_type") {
            Some(Value::Native(name)) => name,
            Some(other) => return other.mistyped("a type"),
            None => "".into(),
        };

        let value = description.need("value")?;
        let mut items = match &value {
            Value::List(_, items) if !is_one_text(&value) => items.borrow().clone(),
            _ => return self.typed_scalar(&value, &type_name),
        };

        promote_integers(&mut items);
        let item_type = item_type_of(&type_name);
        let values: Outcome<Vec<Value>> = items
            .iter()
            .map(|item| self.typed_scalar(&item.value, item_type))
            .collect();
        Ok(Value::list(values?))
    }

    fn typed_scalar(&mut self, value: &Value, type_name: &str) -> Outcome {
        if is_one_text(value) {
            self.perform_as(value, type_name)
        } else {
            value.known().cloned()
        }
    }

    fn perform_as(&mut self, parts: &Value, type_name: &str) -> Outcome {
        let text = self.perform(parts)?;

        // `<<` alone is YAML's key for merging.
        let is_xml = text.trim_start().starts_with('<') && text.trim() != "<<";
        if is_xml && type_name.is_empty() {
            return Ok(self.read_xml_as_yaml(text).into());
        }
        self.coerce(text, type_name)
    }

    /// Reads a text as the Python type `type_name`, or as YAML where that is empty.
    pub fn coerce(&mut self, text: String, type_name: &str) -> Outcome {
        let first_line = text.lines().next().unwrap_or_default();
        let shown: String = first_line.chars().take(MAX_SHOWN_CHARACTERS).collect();
        let refused = || invalid(format!("`{shown}` is no `{type_name}`"));

        match type_name {
            "str" => Ok(text.into()),
            "int" => text.trim().parse().map(Value::Int).or_else(|_| refused()),
            "float" => text.trim().parse().map(Value::Float).or_else(|_| refused()),
            "bool" => self.flag(&text.into()).map(Value::Bool),
            _ if text.is_empty() => Ok(text.into()),
            _ => match self.load_yaml(&text, None) {
                Ok(Value::None | Value::Dict(_)) | Err(Stop::Raise(..)) => invalid(format!(
                    "`{shown}` is read as YAML, and is no value of a parameter; \
                     give it the type `str`"
                )),
                other => other,
            },
        }
    }

    /// Makes a section of entries that are flat and evaluated.
    pub(super) fn block_of(
        &mut self,
        key: &str,
        entries: Vec<(Item, Item)>,
        route: Route,
    ) -> Outcome<ParameterBlock> {
        let mut block = ParameterBlock::new(key, self.here);

        for (name, item) in entries {
            let name_span = self.span_of(&name);
            let name = name.value.text()?.to_string();
            let span = item.span.unwrap_or(name_span);

            if name.ends_with(UNKNOWN_NAMES) {
                let known = item.value.known().map(drop);
                self.or_report_parameter(known, "some parameters are not known")?;
                block.has_unknown_names = true;
                continue;
            }

            if name == ROBOT_DESCRIPTION
                && let Value::Str(text) = &item.value
            {
                block.robot = self.at(span, |this| Ok(this.document_of(text)))?;
            }

            match self.at(span, |this| this.as_received(&item.value, route)) {
                Ok(value) => block.section.values.push(Assignment {
                    name,
                    name_span,
                    value,
                    span,
                }),
                Err(stop) => {
                    let effect = format!("the value of `{name}` is not known");
                    self.at(span, |this| {
                        this.or_report_parameter::<()>(Err(stop), &effect)
                    })?;
                    block.unknown.push(name);
                }
            }
        }
        Ok(block)
    }

    /// The value as the node receives it.
    fn as_received(&mut self, value: &Value, route: Route) -> Outcome<Parameter> {
        // PyYAML leaves out the quotes only where it would read the text back as a string.
        let is_unquoted =
            |text| route == Route::File && matches!(plain_scalar(text), Some(Parameter::Text(_)));

        if let Value::Str(text) | Value::Path(text) = value {
            self.check_known(text)?;
        }

        Ok(match value {
            &Value::Bool(truth) => Parameter::Bool(truth),
            &Value::Int(integer) => Parameter::Integer(integer),
            &Value::Float(float) => Parameter::Double(float),
            Value::None => Parameter::Text("null".into()),
            Value::Str(text) if is_unquoted(text) => parameter_file::parse_scalar(text),
            Value::List(..) => self.list_as_received(value, route)?,
            other => {
                let text = other.text()?;
                self.spend_on_text(text.len())?;
                Parameter::Text(text.to_string())
            }
        })
    }

    fn list_as_received(&mut self, list: &Value, route: Route) -> Outcome<Parameter> {
        let items = self.iterate(list)?;

        // A list of lists has its own finding, and `rcl` passes over a list of mappings.
        let is_nested = |item: &Item| matches!(item.value, Value::List(..) | Value::Dict(_));
        if route != Route::Message && items.iter().any(is_nested) {
            return Err(Stop::Gap(reported_gap()));
        }

        let values = items
            .iter()
            .map(|item| self.deeper(|this| this.as_received(&item.value, route)))
            .collect::<Outcome<_>>()?;
        Ok(Parameter::List(values))
    }
}

/// `int` for `list[int]`.
pub fn item_type_of(type_name: &str) -> &str {
    type_name.trim_start_matches("list[").trim_end_matches(']')
}

/// Whether `launch_ros` joins it into one text: a substitution, or a list of strings with one.
fn is_one_text(value: &Value) -> bool {
    let is_substitution =
        |value: &Value| matches!(value, Value::Object(object) if is_substitution(object.kind));
    let Value::List(_, items) = value else {
        return is_substitution(value);
    };

    let is_text = |item: &Item| {
        is_substitution(&item.value) || matches!(item.value, Value::Str(_) | Value::Unknown(_))
    };
    let items = items.borrow();
    items.iter().any(|item| is_substitution(&item.value)) && items.iter().all(is_text)
}

/// One float makes the whole list a list of floats.
fn promote_integers(items: &mut [Item]) {
    if !items
        .iter()
        .any(|item| matches!(item.value, Value::Float(_)))
    {
        return;
    }

    for item in items {
        if let Value::Int(integer) = item.value {
            item.value = Value::Float(integer as f64);
        }
    }
}
