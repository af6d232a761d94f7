//! The names that elements and classifiers get in the `.rw` model and in ROS.

use super::properties::PropertyName::Ros;
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use crate::library::ResolvedClassifier;
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::names::join;

/// Leaves a name that has no capitals exactly as it is.
pub fn snake_case(name: &str) -> String {
    if name.contains(char::is_uppercase) {
        name.to_snake_case()
    } else {
        name.into()
    }
}

impl<'a> Translator<'a> {
    /// The name of an element in the `.rw` model: `robot_0` for an item of the array `robot`, and
    /// `link_pose` for the feature `pose` of the feature group `link`.
    pub fn name(&self, id: ElementId) -> String {
        let element = &self.model[id];

        // `Identifier` gives a name that AADL cannot write, such as the reserved word `data`.
        let identifier = self.instance_properties(id).identifier(Ros("Identifier"));
        let mut name = identifier.unwrap_or_else(|| element.name.into());

        if let Some(index) = element.index {
            name = format!("{name}_{index}");
        }
        if let Some(parent) = element.parent
            && self.model[parent].kind == Kind::FeatureGroup
        {
            name = format!("{}_{name}", self.name(parent));
        }
        name
    }

    /// The name of a node type, a system or an interface: `LaserFilter` for `laser_filter`.
    pub fn type_name(&self, classifier: &ResolvedClassifier<'a>) -> String {
        let properties = self.classifier_properties(classifier);
        if let Some(identifier) = properties.identifier(Ros("Identifier")) {
            return identifier;
        }

        let name = classifier.type_name();
        if name.starts_with(char::is_uppercase) {
            name.into()
        } else {
            name.to_upper_camel_case()
        }
    }

    /// The path from `scope` down to `element`, such as `robot.camera.image`.
    pub fn path_from(&self, scope: ElementId, element: ElementId) -> String {
        // A feature group is no step, because its name is part of its features' names.
        let is_step =
            |&id: &ElementId| id == element || self.model[id].section == Section::Subcomponents;

        let mut steps: Vec<String> = self
            .model
            .ancestors(element)
            .take_while(|&ancestor| ancestor != scope)
            .filter(is_step)
            .map(|step| self.name(step))
            .collect();
        steps.reverse();
        steps.join(".")
    }

    pub fn paths_from(
        &self,
        scope: ElementId,
        elements: impl IntoIterator<Item = ElementId>,
    ) -> Vec<String> {
        elements
            .into_iter()
            .map(|element| self.path_from(scope, element))
            .collect()
    }

    /// The ROS name of a node, without its namespace.
    pub fn node_name(&self, process: ElementId) -> String {
        match self.properties(process).string(Ros("Node_Name")) {
            Some(name) => self.substitute_index(process, &name.text),
            None => self.name(process),
        }
    }

    /// The absolute ROS namespace of a process or a system.
    pub fn namespace(&self, id: ElementId) -> String {
        let element = &self.model[id];
        let relative = match self.properties(id).string(Ros("Namespace")) {
            Some(namespace) => self.substitute_index(id, &namespace.text),
            // The items of an array of systems would otherwise have nodes with the same names.
            None if element.is_system() && element.index.is_some() => self.name(id),
            None => String::new(),
        };

        match element.parent {
            Some(parent) => join(&self.namespace(parent), &relative),
            None => join("/", &relative),
        }
    }

    /// Replaces `{index}` with the position in the innermost array around `id`.
    pub fn substitute_index(&self, id: ElementId, text: &str) -> String {
        let mut ancestors = self.model.ancestors(id);
        match ancestors.find_map(|ancestor| self.model[ancestor].index) {
            Some(index) => text.replace("{index}", &index.to_string()),
            None => text.into(),
        }
    }
}
