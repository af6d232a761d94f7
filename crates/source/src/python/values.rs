//! Helpers for Python's values and dotted names.

use roswright_model::source::Span;
use roswright_python::value::{Arguments, Object, Value};

/// `rclpy` for `rclpy.node.Node`.
pub fn top_module(dotted: &str) -> &str {
    dotted.split('.').next().unwrap_or(dotted)
}

/// `Node` for `rclpy.node.Node`.
pub fn last_name(dotted: &str) -> &str {
    dotted.rsplit('.').next().unwrap_or(dotted)
}

/// Both ends of a dotted name. They identify a class, whichever submodule it is imported from.
pub fn module_and_name(dotted: &str) -> (&str, &str) {
    (top_module(dotted), last_name(dotted))
}

/// The text of a value that is present and a known string.
pub fn known_text(value: Option<&Value>) -> Option<String> {
    Some(value?.text().ok()?.to_string())
}

/// Treats an argument of `None` as one that is left out.
pub fn unless_none(value: Option<&Value>) -> Option<&Value> {
    value.filter(|value| !value.is_none())
}

pub fn empty_list() -> Value {
    Value::list(Vec::<Value>::new())
}

/// Creates an object whose attributes are its keyword arguments, as those of a message are.
pub fn keyword_object(
    kind: &'static str,
    span: Span,
    defaults: &[(&str, Value)],
    arguments: &Arguments,
) -> Value {
    let object = Object::new(kind, span);
    for (name, value) in defaults {
        set_field(&object, name, value.clone());
    }

    for (name, item) in &arguments.named {
        set_field(&object, name, item.value.clone());
        // The code may change the attribute later. The argument keeps its location for diagnostics.
        object.set(name, item.clone());
    }
    object.into()
}

/// The current value of an attribute.
pub fn field(object: &Object, name: &str) -> Option<Value> {
    object.attributes.borrow().get(name).cloned()
}

/// Sets an attribute of an object that is being built, whatever branch the code is in.
pub fn set_field(object: &Object, name: &str, value: Value) {
    object.attributes.borrow_mut().insert(name.into(), value);
}
