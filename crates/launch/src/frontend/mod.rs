//! XML and YAML launch files, as the objects that Python would build.
//!
//! A file becomes a tree of `element`s. Each is checked against the table of `tags`, and turned into
//! an object in `objects`. Its attributes are `template`s: texts with `$(…)` in them.

mod element;
mod objects;
mod parameters;
mod shape;
mod tags;
mod template;

use crate::evaluator::Evaluator;
use element::Element;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, invalid};
use roswright_python::value::{Object, Value};

impl Evaluator<'_, '_> {
    /// The `LaunchDescription` of an XML or YAML file.
    pub fn read_frontend(&mut self, path: &str) -> Outcome {
        let (file, text) = self.read_text(path)?;
        let root = if is_xml(path, &text) {
            Element::from_xml(&text, file)?
        } else {
            let data = self.load_yaml(&text, Some(file))?;
            self.element_from_yaml(&data.at(Span::whole(file)))?
        };

        self.at(self.first_line(root.span), |this| {
            if root.tag != "launch" {
                return invalid(format!(
                    "this is no launch file: it starts with `{}`, and not with `launch`",
                    root.tag
                ));
            }

            let entities = Value::list(this.build_actions(root.children.iter())?);
            let description = Object::new("LaunchDescription", root.span);
            Ok(description.with("entities", entities).into())
        })
    }
}

/// By the extension, or else by the first character.
fn is_xml(path: &str, text: &str) -> bool {
    let path = path.to_lowercase();
    let is_yaml = path.ends_with(".yaml") || path.ends_with(".yml");
    !is_yaml && (path.ends_with(".xml") || text.trim_start().starts_with('<'))
}
