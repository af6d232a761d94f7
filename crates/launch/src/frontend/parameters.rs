//! The `param` element.

use super::element::Element;
use super::tags::{PARTS, Tag};
use crate::machine::Machine;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Dict, Item, Object, Value};

impl Machine<'_, '_> {
    /// A `ParameterFile`, or a dict.
    pub(super) fn parameter_element(&mut self, element: &Element) -> Outcome {
        Tag::find(PARTS, "param")
            .map(|tag| self.check_shape(element, tag))
            .transpose()?;
        match (element.get("from"), element.get("name")) {
            (Some(path), None) => {
                let file = Object::new("ParameterFile", element.span)
                    .with("param_file", self.attribute_value(path)?);
                element
                    .get("allow_substs")
                    .map(|flag| {
                        self.attribute_value(flag)
                            .map(|flag| file.set("allow_substs", flag))
                    })
                    .transpose()?;
                Ok(file.into())
            }
            (None, Some(name)) => {
                let (name, dict) = (self.attribute_value(name)?, Dict::default());
                let key = Object::new("TextSubstitution", element.span).with("text", name.value);
                dict.insert(
                    Item {
                        value: key.into(),
                        span: name.span,
                    },
                    self.parameter_value(element)?,
                )?;
                Ok(Value::Dict(dict))
            }
            _ => invalid("a `param` has either `name` or `from`"),
        }
    }

    fn parameter_value(&mut self, element: &Element) -> Outcome<Item> {
        let written = match (element.get("value"), element.all("param").next()) {
            (Some(written), None) => written,
            (None, Some(_)) => {
                let group = Dict::default();
                for inner in element.all("param") {
                    let inner = self.at(self.first_line(inner.span), |this| {
                        this.parameter_element(inner)
                    })?;
                    self.update(&group, &inner)?;
                }
                return Ok(Value::Dict(group).into());
            }
            _ => return invalid("a `param` has either a `value` or parameters inside it"),
        };
        let wanted = match element
            .get("type")
            .map(|name| name.value.text())
            .transpose()?
            .as_deref()
        {
            None | Some("yaml") => String::new(),
            Some(name @ ("str" | "int" | "float" | "bool")) => name.into(),
            Some(name)
                if let Some(item @ ("str" | "int" | "float" | "bool")) =
                    name.strip_prefix("list_of_") =>
            {
                format!("list[{item}]")
            }
            Some(name) => {
                return invalid(format!(
                    "there is no type `{name}`; use `str`, `int`, `float`, `bool` or `list_of_` one of them"
                ));
            }
        };
        let value = match element.get("value-sep") {
            _ if element.is_yaml => written.value.clone(),
            Some(separator) => {
                let (text, separator) = (written.value.text()?, separator.value.text()?);
                let wanted = wanted.trim_start_matches("list[").trim_end_matches(']');
                Value::list(
                    text.split(&*separator)
                        .map(|item| self.written_value(item, wanted))
                        .collect::<Outcome<Vec<_>>>()?,
                )
            }
            None => self.written_value(&written.value.text()?, &wanted)?,
        };
        let span = written.span.unwrap_or(self.here);
        let value = self.map_leaves(&value, &mut |this, leaf| match &leaf.value {
            Value::Str(text) => Ok(Machine(this).template(text, span)?.into()),
            _ => Ok(leaf.clone()),
        })?;
        Ok(Value::from(
            Object::new("ParameterValue", span)
                .with("value", value)
                .with("value_type", Value::Native(wanted.into())),
        )
        .at(span))
    }

    /// Text that does not fit the type stays text, since it may hold a substitution.
    fn written_value(&mut self, text: &str, wanted: &str) -> Outcome {
        self.spend(1)?;
        match self.coerce(text.into(), wanted) {
            Err(Stop::Gap(_)) if wanted.is_empty() || text.contains("$(") => Ok(text.into()),
            other => other,
        }
    }
}
