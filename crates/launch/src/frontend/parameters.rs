//! The `param` element.

use super::element::Element;
use super::tags::{PARTS, Tag};
use crate::api::item_type_of;
use crate::evaluator::Evaluator;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Dict, Item, Object, Value};

impl Evaluator<'_, '_> {
    /// A `ParameterFile`, or a dict with one entry.
    pub(super) fn parameter_element(&mut self, element: &Element) -> Outcome {
        if let Some(tag) = Tag::find(PARTS, "param") {
            self.check_shape(element, tag)?;
        }

        match (element.get("from"), element.get("name")) {
            (Some(path), None) => self.parameter_file_element(element, path),
            (None, Some(name)) => {
                // A name may hold substitutions, and a list cannot be a key.
                let name = self.attribute_value(name)?;
                let text = Object::new("TextSubstitution", element.span).with("text", name.value);
                let key = Item {
                    value: text.into(),
                    span: name.span,
                };

                let dict = Dict::default();
                dict.insert(key, self.parameter_content(element)?)?;
                Ok(Value::Dict(dict))
            }
            _ => invalid("a `param` has either `name` or `from`"),
        }
    }

    fn parameter_file_element(&mut self, element: &Element, path: &Item) -> Outcome {
        let file = Object::new("ParameterFile", element.span);
        file.set("param_file", self.attribute_value(path)?);
        if let Some(flag) = element.get("allow_substs") {
            file.set("allow_substs", self.attribute_value(flag)?);
        }
        Ok(file.into())
    }

    fn parameter_content(&mut self, element: &Element) -> Outcome<Item> {
        let is_group = element.children_named("param").next().is_some();
        match element.get("value") {
            Some(written) if !is_group => self.parameter_value(element, written),
            None if is_group => Ok(self.parameter_group(element)?.into()),
            _ => invalid("a `param` has either a `value` or parameters inside it"),
        }
    }

    fn parameter_group(&mut self, element: &Element) -> Outcome {
        let group = Dict::default();
        for member in element.children_named("param") {
            let entry = self.at(self.first_line(member.span), |this| {
                this.parameter_element(member)
            })?;
            self.update(&group, &entry)?;
        }
        Ok(Value::Dict(group))
    }

    /// A `ParameterValue`.
    fn parameter_value(&mut self, element: &Element, written: &Item) -> Outcome<Item> {
        let type_name = python_type(element)?;

        let value = if element.is_yaml {
            written.value.clone()
        } else if let Some(separator) = element.get("value-sep") {
            let text = written.value.text()?;
            let separator = separator.value.text()?;
            let items = text
                .split(&*separator)
                .map(|item| self.written_value(item, item_type_of(&type_name)));
            Value::list(items.collect::<Outcome<Vec<_>>>()?)
        } else {
            self.written_value(&written.value.text()?, &type_name)?
        };

        // What is still text may hold substitutions.
        let span = self.span_of(written);
        let value = self.map_leaves(&value, &mut |python, leaf| match &leaf.value {
            Value::Str(text) => Ok(Evaluator::new(python).template(text, span)?.into()),
            _ => Ok(leaf.clone()),
        })?;

        let typed = Object::new("ParameterValue", span)
            .with("value", value)
            .with("value_type", Value::Native(type_name.into()));
        Ok(Value::from(typed).at(span))
    }

    /// Text that does not fit the type stays text, since it may hold a substitution.
    fn written_value(&mut self, text: &str, type_name: &str) -> Outcome {
        self.spend(1)?;
        match self.coerce(text.into(), type_name) {
            Err(Stop::Gap(_)) if type_name.is_empty() || text.contains("$(") => Ok(text.into()),
            other => other,
        }
    }
}

/// The `type` attribute in Python's notation. Empty where YAML's rules decide.
fn python_type(element: &Element) -> Outcome<String> {
    let Some(name) = element.get("type") else {
        return Ok(String::new());
    };
    let name = name.value.text()?;
    let is_scalar = |name| matches!(name, "str" | "int" | "float" | "bool");

    match name.strip_prefix("list_of_") {
        Some(item) if is_scalar(item) => Ok(format!("list[{item}]")),
        None if is_scalar(&name) => Ok(name.to_string()),
        None if &*name == "yaml" => Ok(String::new()),
        _ => invalid(format!(
            "there is no type `{name}`; use `str`, `int`, `float`, `bool` or `list_of_` one of them"
        )),
    }
}
