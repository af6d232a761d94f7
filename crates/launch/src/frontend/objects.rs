//! Turns elements into the objects of launch's Python classes.

use super::element::Element;
use super::shape::unknown_action;
use super::tags::{ACTIONS, PARTS, Tag};
use crate::api::split_command;
use crate::evaluator::Evaluator;
use roswright_python::stop::{Outcome, deferred, invalid};
use roswright_python::value::{Item, Object, Value};

impl Evaluator<'_, '_> {
    pub(super) fn build_actions<'e>(
        &mut self,
        elements: impl Iterator<Item = &'e Element>,
    ) -> Outcome<Vec<Item>> {
        let mut actions = Vec::new();
        for element in elements {
            let span = self.first_line(element.span);
            let action = self.at(span, |this| match Tag::find(ACTIONS, &element.tag) {
                Some(tag) => this.build_object(element, tag).map(Value::from),
                None => unknown_action(&element.tag),
            });

            // Launch refuses a whole file for one faulty element, whatever its condition.
            let action = deferred(action)?;
            self.report_if_invalid(&action);
            actions.push(action.at(span));
        }
        Ok(actions)
    }

    fn build_object(&mut self, element: &Element, tag: &'static Tag) -> Outcome<Object> {
        self.check_shape(element, tag)?;
        let object = Object::new(tag.class, self.first_line(element.span));

        // A description is plain text, in which `$(` means nothing.
        for attribute in tag
            .attributes()
            .filter(|attribute| attribute.name != "description")
        {
            if let Some(written) = element.get(attribute.name) {
                let value = self.attribute_value(written)?;
                self.set_argument(&object, attribute.argument, value, &element.tag)?;
            }
        }

        self.add_children(element, tag, &object)?;
        Ok(object)
    }

    /// The text of an attribute, with its substitutions parsed.
    pub(super) fn attribute_value(&mut self, written: &Item) -> Outcome<Item> {
        let span = self.span_of(written);
        if let Value::None | Value::Dict(_) = written.value {
            return invalid("expected a text here").map_err(|stop| stop.located_at(span));
        }

        let text = self.str(&written.value)?;
        Ok(Item {
            value: self.template(&text, span)?,
            span: written.span,
        })
    }

    fn set_argument(
        &mut self,
        object: &Object,
        argument: &str,
        item: Item,
        tag: &str,
    ) -> Outcome<()> {
        let span = self.span_of(&item);

        match argument {
            "if" | "unless" => {
                if object.get("condition").is_some() {
                    return invalid("`if` and `unless` cannot stand together");
                }
                let class = if argument == "if" {
                    "IfCondition"
                } else {
                    "UnlessCondition"
                };
                let condition = Object::new(class, span).with("predicate_expression", item);
                object.set("condition", Value::from(condition));
            }
            "cmd" | "arguments" | "ros_arguments" => {
                let words = self.split_words(&item.value)?;
                object.set(
                    argument,
                    Value::list(words.into_iter().map(|word| word.at(span))),
                );
            }
            // This text is read as YAML, as that of a substitution is and a Python string is not.
            "value" if matches!(tag, "set_parameter" | "extra_arg") => {
                let text = Object::new("TextSubstitution", span).with("text", item);
                object.set(argument, Value::from(text).at(span));
            }
            _ => object.set(argument, item),
        }
        Ok(())
    }

    fn add_children(&mut self, element: &Element, tag: &Tag, object: &Object) -> Outcome<()> {
        if tag.holds_actions() {
            let members = element.children.iter().filter(|child| child.tag != "keep");
            object.set("actions", Value::list(self.build_actions(members)?));
        }

        for child in element
            .children
            .iter()
            .filter(|child| tag.holds(&child.tag))
        {
            let Some(child_tag) = Tag::find(PARTS, &child.tag) else {
                continue;
            };
            let span = self.first_line(child.span);
            let item = self
                .at(span, |this| this.build_part(child, child_tag))?
                .at(span);

            let argument = list_argument_for(&child.tag);
            match object.get(argument) {
                Some(Value::List(_, items)) => items.borrow_mut().push(item),
                _ => object.set(argument, Value::list([item])),
            }
        }
        Ok(())
    }

    /// A child that is no action, in the form that Python would list it.
    fn build_part(&mut self, element: &Element, tag: &'static Tag) -> Outcome {
        if element.tag == "param" {
            return self.parameter_element(element);
        }

        let part = self.build_object(element, tag)?;
        let argument = |name| part.item(name).unwrap_or(Value::None.into());
        let pair = Value::pair(argument("name"), argument("value"));

        match element.tag.as_str() {
            "arg" | "let" | "keep" | "env" | "remap" => Ok(pair),
            "extra_arg" => Ok(Value::list([pair])),
            "choice" => part.need("value"),
            _ => Ok(part.into()),
        }
    }

    /// Only the written text is split, so that a substitution stays in one word.
    fn split_words(&mut self, template: &Value) -> Outcome<Vec<Value>> {
        let parts = match template {
            Value::List(..) => self.iterate(template)?,
            _ => vec![template.clone().into()],
        };

        let mut words = Vec::new();
        let mut word = Vec::new();
        for part in parts {
            let Value::Str(text) = &part.value else {
                word.push(part.value);
                continue;
            };

            let Some(tokens) = split_command(text) else {
                return invalid(
                    "a quote in this command line is not closed before a substitution or the end",
                );
            };
            self.spend(tokens.len())?;

            for (index, token) in tokens.into_iter().enumerate() {
                if index > 0 || text.starts_with(char::is_whitespace) {
                    words.push(std::mem::take(&mut word));
                }
                word.push(token.into());
            }
            if text.ends_with(char::is_whitespace) {
                words.push(std::mem::take(&mut word));
            }
        }
        words.push(word);

        words.retain(|word| !word.is_empty());
        Ok(words.into_iter().map(Value::list).collect())
    }
}

/// The argument of the parent's class that lists the children of this tag.
fn list_argument_for(tag: &str) -> &'static str {
    match tag {
        "param" => "parameters",
        "arg" | "let" => "launch_arguments",
        "keep" => "launch_configurations",
        "env" => "additional_env",
        "remap" => "remappings",
        "extra_arg" => "extra_arguments",
        "choice" => "choices",
        "topic" => "topics",
        "service" => "services",
        _ => "composable_node_descriptions",
    }
}
