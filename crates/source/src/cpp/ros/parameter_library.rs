//! The `ParamListener` of `generate_parameter_library`.
//!
//! Its header exists only after a build, so the parameters come from the YAML file that it is generated from.

use super::parameter_values::lookup_value;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, PairType, Type};
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::{LibraryValue, Step};
use std::rc::Rc;

/// The struct in a place, which is made on first use.
fn group_in(place: &Place) -> Rc<Object> {
    let known = place.get().object(ObjectKind::Record);
    let group = known.unwrap_or_else(|| Rc::new(Object::new(ObjectKind::Record)));
    place.set(Value::Object(group.clone()));
    group
}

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

        let library = self.library_of(of)?;
        let values =
            self.recorder
                .declare_library_values(node, &library, &prefix, self.site(None))?;

        let root = Place::default();
        group_in(&root);
        let mut by_name = Vec::new();
        for LibraryValue { name, path, value } in values {
            let place = self.place_at(&root, &path);
            place.set(lookup_value(&name, value));
            by_name.push(Value::pair(Value::text(name).into(), place).into());
        }

        let listener = Object::new(ObjectKind::ParamListener)
            .with("node", call.value(0))
            .with("params", root.get())
            .with("by name", Value::list(by_name));
        Some(listener.into())
    }

    /// `get_params`. A listener hears of what the code has set since it was made.
    pub fn current_params(&mut self, listener: &Object) -> Outcome<Value> {
        let by_name = listener.value_of("by name");
        let node = listener.value_of("node").node();

        for entry in by_name.items().unwrap_or_default() {
            if let [name, place] = &self.parts_of(&entry.get())[..]
                && let Some((node, name)) = node.zip(name.get().as_str())
                && let Some(changed) = self.recorder.changed_value(node, name)
            {
                place.set(lookup_value(name, changed));
            }
        }
        self.deep_copy(&listener.value_of("params"), 0)
    }

    /// The name of the library that generates a type. If there is none, those of other packages are asked for.
    fn library_of(&mut self, of: &External) -> Option<String> {
        // Without a qualifier, the code stands inside the library's namespace.
        let namespace = of
            .name
            .strip_suffix("::ParamListener")
            .map_or_else(|| self.frame.scope.names.join("::"), String::from);

        let libraries = self.recorder.start.libraries.iter();
        let found = libraries
            .map(|library| &library.name)
            .rfind(|name| format!("::{namespace}::").contains(&format!("::{name}::")));
        if found.is_none() {
            let root = namespace.split(':').next().unwrap_or_default();
            let named = self.context.package_named(root);
            for package in self
                .frame
                .scope
                .file
                .package
                .clone()
                .into_iter()
                .chain(named)
            {
                self.recorder.want_libraries_of(package);
            }
        }
        found.cloned()
    }

    /// The generated struct has a nested struct for each group, so that `pid.gain` is `params.pid.gain`.
    fn place_at(&mut self, root: &Place, path: &[Step]) -> Place {
        let mut place = root.clone();
        for step in path {
            let group = group_in(&place);
            // The names of fields are `'static`, as all that come from a parsed file are.
            place = match step {
                Step::Field(name) => self.record_field(&group, name.clone().leak()),
                Step::Entry { list, key } => {
                    self.map_entry(&group, format!("{list}_map").leak(), key)
                }
            };
        }
        place
    }

    /// The value under `key` in a map of a generated struct. Both are made on first use.
    fn map_entry(&mut self, group: &Object, field: &'static str, key: &str) -> Place {
        let types = Rc::new(PairType {
            first: Type::Text,
            second: Type::Unknown,
        });
        let empty = self.persist(Place::new(Value::list([]), Type::Map(types)));
        let map = group
            .fields
            .borrow_mut()
            .entry(field)
            .or_insert(empty)
            .clone();

        let mut entries = map.get().items().map(Vec::from).unwrap_or_default();
        for entry in &entries {
            if let [known, value] = &self.parts_of(&entry.get())[..]
                && known.get().as_str() == Some(key)
            {
                return value.clone();
            }
        }

        let value = self.persist(Place::default());
        entries.push(Value::pair(Value::text(key).into(), value.clone()).into());
        map.set(Value::list(entries));
        value
    }
}
