//! Builds launch's objects, for the libraries that do so in Python.
//!
//! Everything is located at the user's call of the library, since that is the place to edit.

use crate::evaluator::Evaluator;
use roswright_python::value::{Dict, Item, Object, Value};

pub fn texts(texts: &[&str]) -> Value {
    Value::list(texts.iter().map(|&text| Value::from(text)))
}

pub fn dict(entries: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    let dict = Dict::default();
    for (name, value) in entries {
        dict.set(name, value);
    }
    Value::Dict(dict)
}

impl Evaluator<'_, '_> {
    pub(super) fn new_description(&self, entities: impl IntoIterator<Item = Object>) -> Value {
        let entities = Value::list(entities.into_iter().map(Value::from));
        let description = Object::new("LaunchDescription", self.here);
        description.with("entities", entities).into()
    }

    pub(super) fn node_action(&self, package: &str, executable: &str) -> Object {
        Object::new("Node", self.here)
            .with("package", Value::from(package))
            .with("executable", Value::from(executable))
    }

    pub(super) fn declaration(&self, name: &str, default: impl Into<Value>) -> Object {
        Object::new("DeclareLaunchArgument", self.here)
            .with("name", Value::from(name))
            .with("default_value", default.into())
    }

    pub(super) fn configuration_named(&self, name: &str) -> Value {
        let configuration = Object::new("LaunchConfiguration", self.here);
        configuration
            .with("variable_name", Value::from(name))
            .into()
    }

    /// `kind` is `IfCondition` or `UnlessCondition`.
    pub(super) fn condition_on(&self, kind: &'static str, name: &str) -> Value {
        let condition = Object::new(kind, self.here);
        condition
            .with("predicate_expression", self.configuration_named(name))
            .into()
    }

    /// `ParameterValue(value, value_type=str)`.
    pub(super) fn as_string(&self, value: impl Into<Item>) -> Value {
        Object::new("ParameterValue", self.here)
            .with("value", value)
            .with("value_type", Value::Native("str".into()))
            .into()
    }
}
