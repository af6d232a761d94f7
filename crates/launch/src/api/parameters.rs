//! Parameter values, as `launch_ros` types them and hands them to a node.

use super::catalogue::is_substitution;
use super::or_unknown;
use crate::machine::Machine;
use crate::{Block, Given, Started, plain_scalar};
use roswright_lang::parameter_file;
use roswright_model::parameter::{Assignment, Section, Value as Parameter};
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Item, Object, Sequence, Value};

/// How a value reaches its node.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// PyYAML writes it and `rcl` reads it, which turns a string such as `1e3` into a number.
    File,
    Message,
}

fn is_text_to_perform(value: &Value) -> bool {
    let is_one =
        |value: &Value| matches!(value, Value::Object(object) if is_substitution(object.kind));
    match value {
        Value::List(_, items) => {
            let items = items.borrow();
            items.iter().any(|item| is_one(&item.value))
                && items.iter().all(|item| {
                    is_one(&item.value) || matches!(item.value, Value::Str(_) | Value::Unknown(_))
                })
        }
        single => is_one(single),
    }
}

impl Block {
    pub(super) fn new(key: &str, span: Span) -> Block {
        let pattern = format!(
            "/{}",
            key.split('/')
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join("/")
        );
        Block {
            section: Section {
                key: key.into(),
                pattern,
                span,
                values: Vec::new(),
            },
            unknown: Vec::new(),
        }
    }
}

impl Machine<'_, '_> {
    /// Nested keys become dotted names, and substitutions become values.
    pub(super) fn evaluate_entries(
        &mut self,
        entries: Vec<(Item, Item)>,
    ) -> Outcome<Vec<(Item, Item)>> {
        let mut flat = self.flatten(entries)?;
        for (_, item) in &mut flat {
            item.value = or_unknown(self.at(item.span.unwrap_or(self.here), |this| {
                this.evaluate_value(&item.value)
            }))?;
        }
        Ok(flat)
    }

    pub(super) fn flatten(&mut self, entries: Vec<(Item, Item)>) -> Outcome<Vec<(Item, Item)>> {
        let mut flat = Vec::new();
        for (key, item) in entries {
            let name = if key.value.number().is_some() {
                self.str(&key.value)?
            } else {
                self.perform(&key.value)?
            };
            let Value::Dict(group) = &item.value else {
                flat.push((
                    Item {
                        value: name.into(),
                        ..key
                    },
                    item,
                ));
                continue;
            };
            for (inner, item) in self.deeper(|this| this.flatten(group.entries()))? {
                let dotted = format!("{name}.{}", inner.value.text()?);
                self.spend_on_text(dotted.len())?;
                flat.push((
                    Item {
                        value: dotted.into(),
                        ..inner
                    },
                    item,
                ));
            }
        }
        Ok(flat)
    }

    fn evaluate_value(&mut self, value: &Value) -> Outcome {
        match value.known()? {
            Value::Object(object) if object.kind == "ParameterValue" => self.typed_value(object),
            parts if is_text_to_perform(parts) => {
                self.perform(parts).and_then(|text| self.coerce(text, ""))
            }
            Value::List(..) => {
                let mut items = self.iterate(value)?;
                let has_float = items
                    .iter()
                    .any(|item| matches!(item.value, Value::Float(_)));
                for item in &mut items {
                    item.value = match item.value.known()? {
                        &Value::Int(whole) if has_float => Value::Float(whole as f64),
                        parts @ (Value::List(..) | Value::Object(_)) => {
                            self.perform(parts).and_then(|text| self.coerce(text, ""))?
                        }
                        scalar => scalar.clone(),
                    };
                }
                match items.is_empty() {
                    true => invalid(
                        "this list is empty, and `launch_ros` refuses a list whose type it cannot tell",
                    ),
                    false => Ok(Value::list(items)),
                }
            }
            Value::None => invalid("this parameter is `None`, which `launch_ros` refuses"),
            other => Ok(other.clone()),
        }
    }

    pub(super) fn typed_value(&mut self, description: &Object) -> Outcome {
        let wanted = match description.get("value_type") {
            Some(Value::Native(name)) => name,
            Some(other) => other.mistyped("a type")?,
            None => "".into(),
        };
        let mut typed = |value: &Value, wanted: &str| match is_text_to_perform(value) {
            true => self
                .perform(value)
                .and_then(|text| self.coerce(text, wanted)),
            false => value.known().cloned(),
        };
        match description.need("value")? {
            ref list @ Value::List(_, ref items) if !is_text_to_perform(list) => {
                let (items, wanted) = (
                    items.borrow().clone(),
                    wanted.trim_start_matches("list[").trim_end_matches(']'),
                );
                let has_float = items
                    .iter()
                    .any(|item| matches!(item.value, Value::Float(_)));
                let each = |item: &Item| match item.value {
                    Value::Int(whole) if has_float => Ok(Value::Float(whole as f64)),
                    ref other => typed(other, wanted),
                };
                Ok(Value::list(
                    items.iter().map(each).collect::<Outcome<Vec<_>>>()?,
                ))
            }
            single => typed(&single, &wanted),
        }
    }

    /// A text as the Python type `wanted`, or as YAML where that is empty.
    pub fn coerce(&mut self, text: String, wanted: &str) -> Outcome {
        let shown = text
            .lines()
            .next()
            .unwrap_or_default()
            .chars()
            .take(60)
            .collect::<String>();
        let refused = || invalid(format!("`{shown}` is no `{wanted}`"));
        match wanted {
            "str" => Ok(text.into()),
            "int" => text.trim().parse().map(Value::Int).or_else(|_| refused()),
            "float" => text.trim().parse().map(Value::Float).or_else(|_| refused()),
            "bool" => self.flag(&text.into()).map(Value::Bool),
            _ if text.is_empty() => Ok(text.into()),
            _ => match self.load_yaml(&text, None) {
                Ok(Value::None | Value::Dict(_)) | Err(Stop::Raise(..)) => invalid(format!(
                    "`{shown}` is read as YAML, and is no value of a parameter; give it the type `str`"
                )),
                other => other,
            },
        }
    }

    fn parameter(&mut self, value: &Value, route: Route) -> Outcome<Parameter> {
        Ok(match value {
            &Value::Bool(truth) => Parameter::Bool(truth),
            &Value::Int(whole) => Parameter::Integer(whole),
            &Value::Float(float) => Parameter::Double(float),
            Value::None => Parameter::Text("null".into()),
            Value::Str(text)
                if route == Route::File
                    && matches!(plain_scalar(text), Some(Parameter::Text(_))) =>
            {
                parameter_file::scalar(text)
            }
            Value::List(..) => {
                let items = self.iterate(value)?;
                if items
                    .iter()
                    .any(|item| matches!(item.value, Value::List(..) | Value::Dict(_)))
                    && route == Route::File
                {
                    // A list of lists has its own finding, and `rcl` passes over a list of mappings.
                    return Err(Stop::Gap(roswright_python::stop::noted()));
                }
                Parameter::List(
                    items
                        .iter()
                        .map(|item| self.deeper(|this| this.parameter(&item.value, route)))
                        .collect::<Outcome<_>>()?,
                )
            }
            other => {
                let text = other.text()?;
                self.spend_on_text(text.len())?;
                Parameter::Text(text.to_string())
            }
        })
    }

    /// The entries are flat and evaluated.
    pub(super) fn block_of(
        &mut self,
        key: &str,
        entries: Vec<(Item, Item)>,
        route: Route,
    ) -> Outcome<Block> {
        let mut block = Block::new(key, self.here);
        for (name, item) in entries {
            let (name_span, name) = (
                name.span.unwrap_or(self.here),
                name.value.text()?.to_string(),
            );
            let span = item.span.unwrap_or(name_span);
            match self.at(span, |this| this.parameter(&item.value, route)) {
                Ok(value) => block.section.values.push(Assignment {
                    name,
                    name_span,
                    value,
                    span,
                }),
                Err(stop) => {
                    self.at(span, |this| {
                        this.or_unknown_parameter::<()>(
                            Err(stop),
                            &format!("the value of `{name}` is not known"),
                        )
                    })?;
                    block.unknown.push(name);
                }
            }
        }
        Ok(block)
    }

    /// As `or_note`, where the gap hides no node.
    pub(super) fn or_unknown_parameter<T>(
        &mut self,
        outcome: Outcome<T>,
        effect: &str,
    ) -> Outcome<Option<T>> {
        let partial = self.host.launched.partial;
        let value = self.or_note(outcome, effect);
        self.host.launched.partial = partial;
        value
    }

    pub(super) fn given_on_command_line(&mut self, name: &str, text: &str, span: Span) -> Given {
        let (key, name) = name.split_once(':').unwrap_or(("/**", name));
        let mut block = Block::new(key, span);
        match parameter_file::command_line_value(text) {
            Some(value) => block.section.values.push(Assignment {
                name: name.into(),
                name_span: span,
                value,
                span,
            }),
            None => self.report(crate::rules::INVALID.at(
                span,
                format!("ROS cannot read `{text}` as the value of `{name}`"),
            )),
        }
        Given::Values(block)
    }

    /// The inherited ones, and then the node's own, each with whether it is inherited.
    fn each_given(
        &mut self,
        description: &Object,
        mut give: impl FnMut(&mut Self, &Value, bool) -> Outcome<Vec<Given>>,
    ) -> Outcome<Vec<Given>> {
        let mut items: Vec<_> = self
            .inherited("global_params")?
            .into_iter()
            .map(|item| (item, true))
            .collect();
        match self.items_of(description, "parameters") {
            Ok(own) => items.extend(own.into_iter().map(|item| (item, false))),
            Err(stop) => items.push((or_unknown(Outcome::<Value>::Err(stop))?.into(), false)),
        }
        let mut all = Vec::new();
        for (item, inherited) in items {
            self.at(item.span.unwrap_or(self.here), |this| {
                let given = give(this, &item.value, inherited);
                all.extend(
                    this.or_unknown_parameter(given, "these parameters are not known")?
                        .unwrap_or_else(|| vec![Given::Unknown]),
                );
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// `None` for a file.
    fn entries_of(&mut self, given: &Value, inherited: bool) -> Outcome<Option<Vec<(Item, Item)>>> {
        let entries = match given {
            Value::List(..) if inherited => vec![self.pair(given)?],
            Value::List(Sequence::Set, items) => {
                let name = items
                    .borrow()
                    .first()
                    .and_then(|first| first.value.text().ok())
                    .unwrap_or("the parameter".into());
                return invalid(format!(
                    "this is a set and no dict, so `{name}` is never set; write `:` in place of `,`"
                ));
            }
            Value::Dict(dict) => dict.entries(),
            Value::Object(one) if one.kind == "Parameter" => {
                let typed = Object::new("ParameterValue", one.span)
                    .with("value", one.need("value")?)
                    .with("value_type", one.get("value_type").unwrap_or(Value::None));
                vec![(
                    one.need("name")?.at(one.span),
                    Value::from(typed).at(one.span),
                )]
            }
            _ => return Ok(None),
        };
        self.evaluate_entries(entries).map(Some)
    }

    pub(super) fn node_parameters(
        &mut self,
        action: &Object,
        full_name: Option<&str>,
    ) -> Outcome<Vec<Given>> {
        self.each_given(action, |this, given, inherited| {
            Ok(vec![match this.entries_of(given, inherited)? {
                None => this.given_file(given)?,
                // It goes on the command line as Python prints it, without quotes.
                Some(ref entries)
                    if inherited
                        && let [
                            (
                                name,
                                Item {
                                    value: Value::Str(text),
                                    span,
                                },
                            ),
                        ] = &entries[..] =>
                {
                    this.given_on_command_line(&name.value.text()?, text, span.unwrap_or(this.here))
                }
                Some(entries) => {
                    let key = full_name
                        .filter(|_| matches!(given, Value::Dict(_)))
                        .unwrap_or("/**");
                    Given::Values(this.block_of(key, entries, Route::File)?)
                }
            }])
        })
    }

    pub(super) fn component_parameters(
        &mut self,
        description: &Object,
        node: &Started,
    ) -> Outcome<Vec<Given>> {
        self.each_given(description, |this, given, inherited| {
            match this.entries_of(given, inherited)? {
                Some(entries) => Ok(vec![Given::Values(this.block_of(
                    "/**",
                    entries,
                    Route::Message,
                )?)]),
                None => this.file_for_component(given, node),
            }
        })
    }
}
