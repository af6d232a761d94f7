//! XML and YAML launch files, as the objects that Python would build.

mod element;
mod parameters;
mod tags;
mod template;

use crate::machine::Machine;
use crate::rules::INVALID;
use element::Element;
use roswright_model::words::nearest;
use roswright_python::stop::{Outcome, deferred, invalid, unsupported};
use roswright_python::value::{Item, Object, Value};
use tags::{ACTIONS, PARTS, Tag, has};

impl Machine<'_, '_> {
    pub fn read_frontend(&mut self, path: &str) -> Outcome {
        let (file, text) = self.read_text(path)?;
        let lower = path.to_lowercase();
        let is_yaml = lower.ends_with(".yaml") || lower.ends_with(".yml");
        let root = if is_yaml || !(lower.ends_with(".xml") || text.trim_start().starts_with('<')) {
            let data = self.load_yaml(&text, Some(file))?;
            self.tagged(&data.at(roswright_model::source::Span::whole(file)))?
        } else {
            Element::from_xml(&text, file)?
        };
        self.at(self.first_line(root.span), |this| {
            if root.tag != "launch" {
                return invalid(format!(
                    "this is no launch file: it starts with `{}`, and not with `launch`",
                    root.tag
                ));
            }
            let entities = Value::list(this.actions(root.children.iter())?);
            Ok(Object::new("LaunchDescription", root.span)
                .with("entities", entities)
                .into())
        })
    }

    /// Launch refuses a whole file for one faulty element, whatever its condition.
    fn actions<'e>(&mut self, elements: impl Iterator<Item = &'e Element>) -> Outcome<Vec<Item>> {
        let mut actions = Vec::new();
        for element in elements {
            let span = self.first_line(element.span);
            let action = deferred(
                self.at(span, |this| match Tag::find(ACTIONS, &element.tag) {
                    Some(tag) => this.object(element, tag).map(Value::from),
                    None => unknown_action(&element.tag),
                }),
            )?;
            self.note_if_invalid(&action);
            actions.push(action.at(span));
        }
        Ok(actions)
    }

    fn check_shape(&mut self, element: &Element, tag: &Tag) -> Outcome<()> {
        let known = tag.attributes().map(|(attribute, ..)| attribute);
        if element.tag == "node" && element.get("type").is_some() {
            return invalid("`type` is of ROS 1; ROS 2 names the program with `exec`");
        }
        if let Some((missing, ..)) = tag
            .attributes()
            .find(|&(name, _, required)| required && element.get(name).is_none())
        {
            return invalid(format!("this `{}` needs `{missing}`", element.tag));
        }
        // Launch reads `arg` and `choice` less strictly than the rest.
        for (name, span, _) in element.attributes.iter().filter(|(name, ..)| {
            element.tag != "choice" && !known.clone().any(|known| known == name)
        }) {
            self.report(
                INVALID
                    .at(
                        *span,
                        format!("`{}` has no attribute `{name}`", element.tag),
                    )
                    .suggest(name, known.clone()),
            );
        }
        for child in element
            .children
            .iter()
            .filter(|child| !has(tag.children, "*") && !has(tag.children, &child.tag))
        {
            let misplaced = INVALID.at(
                self.first_line(child.span),
                format!("`{}` cannot hold `{}`", element.tag, child.tag),
            );
            let name = child.get("name").and_then(|name| name.value.text().ok());
            self.report(
                match name.filter(|_| child.tag == "arg" && has(tag.children, "param")) {
                    Some(name) => misplaced.help(format!(
                        "to give the node the parameter `{name}`, write `param`"
                    )),
                    None => misplaced.suggest(&child.tag, tag.children.split(' ')),
                },
            );
        }
        Ok(())
    }

    fn attribute_value(&mut self, item: &Item) -> Outcome<Item> {
        if let Value::None | Value::Dict(_) = item.value {
            return invalid("expected a text here")
                .map_err(|stop| stop.placed(item.span.unwrap_or(self.here)));
        }
        let text = self.str(&item.value)?;
        Ok(Item {
            value: self.template(&text, item.span.unwrap_or(self.here))?,
            span: item.span,
        })
    }

    fn object(&mut self, element: &Element, tag: &'static Tag) -> Outcome<Object> {
        self.check_shape(element, tag)?;
        let object = Object::new(tag.class, self.first_line(element.span));
        for (attribute, argument, _) in tag
            .attributes()
            .filter(|(attribute, ..)| *attribute != "description")
        {
            let Some(item) = element.get(attribute) else {
                continue;
            };
            let item = self.attribute_value(item)?;
            let span = item.span.unwrap_or(self.here);
            match argument {
                "if" | "unless" if object.get("condition").is_some() => {
                    return invalid("`if` and `unless` cannot stand together");
                }
                "if" | "unless" => {
                    let class = if argument == "if" {
                        "IfCondition"
                    } else {
                        "UnlessCondition"
                    };
                    object.set(
                        "condition",
                        Value::from(Object::new(class, span).with("predicate_expression", item)),
                    );
                }
                "cmd" | "arguments" | "ros_arguments" => object.set(
                    argument,
                    Value::list(
                        self.split_words(&item.value)?
                            .into_iter()
                            .map(|word| word.at(span)),
                    ),
                ),
                // Its text is read as YAML, where that of a Python string is not.
                "value" if has("set_parameter extra_arg", &element.tag) => object.set(
                    argument,
                    Value::from(Object::new("TextSubstitution", span).with("text", item)).at(span),
                ),
                _ => object.set(argument, item),
            }
        }
        self.add_children(element, tag, &object)?;
        Ok(object)
    }

    fn add_children(&mut self, element: &Element, tag: &Tag, object: &Object) -> Outcome<()> {
        if has(tag.children, "*") {
            object.set(
                "actions",
                Value::list(
                    self.actions(element.children.iter().filter(|child| child.tag != "keep"))?,
                ),
            );
        }
        for child in element
            .children
            .iter()
            .filter(|child| has(tag.children, &child.tag))
        {
            let Some(part) = Tag::find(PARTS, &child.tag) else {
                continue;
            };
            let span = self.first_line(child.span);
            let (list, value) = self.at(span, |this| {
                if child.tag == "param" {
                    return Ok(("parameters", this.parameter_element(child)?));
                }
                let part = this.object(child, part)?;
                let pair = Value::pair(
                    part.item("name").unwrap_or(Value::None.into()),
                    part.item("value").unwrap_or(Value::None.into()),
                );
                Ok(match &*child.tag {
                    "arg" | "let" => ("launch_arguments", pair),
                    "keep" => ("launch_configurations", pair),
                    "env" => ("additional_env", pair),
                    "remap" => ("remappings", pair),
                    "extra_arg" => ("extra_arguments", Value::list([pair])),
                    "choice" => ("choices", part.need("value")?),
                    _ => ("composable_node_descriptions", part.into()),
                })
            })?;
            match object.get(list) {
                Some(Value::List(_, items)) => items.borrow_mut().push(value.at(span)),
                _ => object.set(list, Value::list([value.at(span)])),
            }
        }
        Ok(())
    }

    /// Only the written text is split, so that a substitution stays in one word.
    fn split_words(&mut self, template: &Value) -> Outcome<Vec<Value>> {
        let parts = if let Value::List(..) = template {
            self.iterate(template)?
        } else {
            vec![template.clone().into()]
        };
        let mut words: Vec<Vec<Value>> = vec![Vec::new()];
        for part in parts {
            let Value::Str(text) = &part.value else {
                words
                    .last_mut()
                    .into_iter()
                    .for_each(|word| word.push(part.value.clone()));
                continue;
            };
            let Some(tokens) = shlex::split(&text.replace('#', "\\#")) else {
                return invalid(
                    "a quote in this command line is not closed before a substitution or the end",
                );
            };
            self.spend(tokens.len())?;
            for (index, token) in tokens.into_iter().enumerate() {
                match words.last_mut() {
                    Some(word) if index == 0 && !text.starts_with(char::is_whitespace) => {
                        word.push(token.into())
                    }
                    _ => words.push(vec![token.into()]),
                }
            }
            words.extend(text.ends_with(char::is_whitespace).then(Vec::new));
        }
        Ok(words
            .into_iter()
            .filter(|word| !word.is_empty())
            .map(Value::list)
            .collect())
    }
}

/// A package can add actions of its own, so that a strange name alone is no fault.
fn unknown_action(name: &str) -> Outcome {
    match nearest(name, ACTIONS.iter().flat_map(|tag| tag.names.split(' '))) {
        _ if has("param rosparam remap machine env", name) => {
            invalid(format!("`{name}` cannot stand here in ROS 2"))
        }
        Some(near) => invalid(format!(
            "there is no action `{name}`; did you mean `{near}`?"
        )),
        None => unsupported(format!("the action `{name}`")),
    }
}
