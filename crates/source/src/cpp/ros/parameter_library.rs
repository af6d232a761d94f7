//! The `ParamListener` of `generate_parameter_library`.
//!
//! Its header exists only after a build, so the parameters come from the YAML file that it is generated from.

use super::parameter_values::lookup_value;
use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, Type};
use crate::cpp::value::{Object, ObjectKind, Value};
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    /// `name::ParamListener(node)`, where `name` is the key at the root of the library's file.
    pub fn construct_param_listener(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        let node = call.value(0).node()?;

        // A string as the last argument is put before the name of each parameter.
        let prefix = call
            .arguments
            .last()
            .filter(|last| matches!(last.static_type(), Type::Text));
        let prefix = prefix.map_or(Some(String::new()), |prefix| {
            prefix.get().as_str().map(String::from)
        })?;

        // Without a qualifier, the code stands inside the library's namespace.
        let namespace = of
            .name
            .strip_suffix("::ParamListener")
            .map_or_else(|| self.frame.scope.names.join("::"), String::from);
        let mut libraries = self
            .recorder
            .start
            .libraries
            .iter()
            .map(|library| library.name.as_str());
        let library =
            libraries.rfind(|name| format!("::{namespace}::").contains(&format!("::{name}::")))?;
        let values = self
            .recorder
            .declare_library(node, library, &prefix, self.site(None))?;

        let root = Rc::new(Object::new(ObjectKind::Record));
        for (name, found) in values {
            self.set_nested_field(&root, &name, lookup_value(&name, found))?;
        }

        Some(
            Object::new(ObjectKind::ParamListener)
                .with("params", Value::Object(root))
                .into(),
        )
    }

    /// The generated struct has a nested struct for each group, so that `pid.gain` is `params.pid.gain`.
    fn set_nested_field(&mut self, root: &Rc<Object>, name: &str, value: Value) -> Option<()> {
        // The names of fields are `'static`, as all that come from a parsed file are.
        let mut parts: Vec<&'static str> = name.to_string().leak().split('.').collect();
        let last = parts.pop()?;

        let mut group = root.clone();
        for part in parts {
            let field = self.record_field(&group, part);
            group = field
                .get()
                .object(ObjectKind::Record)
                .unwrap_or_else(|| Rc::new(Object::new(ObjectKind::Record)));
            field.set(Value::Object(group.clone()));
        }

        self.record_field(&group, last).set(value);
        Some(())
    }
}
