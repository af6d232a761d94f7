//! Checks that an element has the attributes and the children that its tag allows.

use super::element::Element;
use super::tags::{ACTIONS, Tag, has_word};
use crate::evaluator::Evaluator;
use crate::rules::INVALID;
use roswright_model::words::nearest;
use roswright_python::stop::{Outcome, invalid, unsupported};

impl Evaluator<'_, '_> {
    /// Fails where the element cannot be built. Anything merely superfluous is only reported.
    pub(super) fn check_shape(&mut self, element: &Element, tag: &Tag) -> Outcome<()> {
        if element.tag == "node" && element.get("type").is_some() {
            return invalid("`type` is of ROS 1; ROS 2 names the program with `exec`");
        }

        for attribute in tag.attributes() {
            if attribute.is_required && element.get(attribute.name).is_none() {
                return invalid(format!("this `{}` needs `{}`", element.tag, attribute.name));
            }
        }

        // Launch overlooks further attributes of a `choice`.
        if element.tag != "choice" {
            self.report_unknown_attributes(element, tag);
        }
        if !tag.holds_actions() {
            self.report_misplaced_children(element, tag);
        }
        Ok(())
    }

    fn report_unknown_attributes(&mut self, element: &Element, tag: &Tag) {
        let known_names = tag.attributes().map(|attribute| attribute.name);

        for attribute in &element.attributes {
            let name = &attribute.name;
            if !known_names.clone().any(|known| known == name) {
                let message = format!("`{}` has no attribute `{name}`", element.tag);
                let diagnostic = INVALID.at(attribute.name_span, message);
                self.report(diagnostic.suggest(name, known_names.clone()));
            }
        }
    }

    fn report_misplaced_children(&mut self, element: &Element, tag: &Tag) {
        for child in element
            .children
            .iter()
            .filter(|child| !tag.holds(&child.tag))
        {
            let message = format!("`{}` cannot hold `{}`", element.tag, child.tag);
            let misplaced = INVALID.at(self.first_line(child.span), message);

            let name = child.get("name").and_then(|name| name.value.text().ok());
            let diagnostic = match name {
                Some(name) if child.tag == "arg" && tag.holds("param") => misplaced.help(format!(
                    "to give the node the parameter `{name}`, write `param`"
                )),
                _ => misplaced.suggest(&child.tag, tag.children.split(' ')),
            };
            self.report(diagnostic);
        }
    }
}

/// A package can add actions of its own, so that a strange name alone is no fault.
pub fn unknown_action(name: &str) -> Outcome {
    if has_word("param rosparam remap machine env", name) {
        return invalid(format!("`{name}` cannot stand here in ROS 2"));
    }

    let known_names = ACTIONS.iter().flat_map(|tag| tag.names.split(' '));
    match nearest(name, known_names) {
        Some(near) => invalid(format!(
            "there is no action `{name}`; did you mean `{near}`?"
        )),
        None => unsupported(format!("the action `{name}`")),
    }
}
