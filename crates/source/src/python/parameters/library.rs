//! The code that `generate_parameter_library` generates, which exists only after a build.

use super::convert::to_python;
use crate::python::state::{Python, current_site, node_of};
use crate::python::values::{field, known_text, set_field};
use roswright_model::source::Span;
use roswright_python::value::{Arguments, Object, Value};
use std::rc::Rc;

/// `name.ParamListener(node, prefix="")`, where `name` is the key at the root of the library's file.
///
/// Returns `None` if the node, the prefix or the file is not known.
pub fn new_listener(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let library = dotted.rsplit('.').nth(1)?;
    let node = node_of(python, arguments.get(0, "node")?)?;
    let prefix = match arguments.get(1, "prefix") {
        None => String::new(),
        given => known_text(given)?,
    };

    let site = current_site(python, None);
    let recorder = &mut python.host.recorder;
    let values = recorder.declare_library(node, library, &prefix, site)?;

    let params = Rc::new(Object::new("Params", python.here));
    for (name, found) in values {
        let value = to_python(python, &name, found);
        set_nested_field(&params, &name, value, python.here);
    }

    let listener = Object::new("ParamListener", python.here).with("params", Value::Object(params));
    Some(listener.into())
}

/// Sets `params.a.b` for the name `a.b`. Each group is an object, which is created when first needed.
fn set_nested_field(params: &Rc<Object>, name: &str, value: Value, span: Span) {
    let mut group_names = name.split('.');
    let last_name = group_names.next_back().unwrap_or(name);

    let mut group = params.clone();
    for group_name in group_names {
        let known = field(&group, group_name).and_then(|inner| inner.object("Params").cloned());
        let inner = known.unwrap_or_else(|| Rc::new(Object::new("Params", span)));
        set_field(&group, group_name, Value::Object(inner.clone()));
        group = inner;
    }
    set_field(&group, last_name, value);
}
