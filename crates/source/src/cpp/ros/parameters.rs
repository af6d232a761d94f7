//! The methods by which a node declares, reads and sets its parameters.

use super::parameter_values::{apply_descriptor, lookup_value, parameter_object, type_of};
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::Type;
use crate::cpp::value::{ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::{Declaration, DefaultValue, Lookup, NodeRef, parameter_type};

impl Evaluator<'_, '_, '_> {
    /// A method of a node, or of its interface, that has `parameter` in its name.
    pub fn call_parameter_api(
        &mut self,
        node: NodeRef,
        is_interface: bool,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let first = call.value(0);
        let name = first.as_str();
        let site = self.site(name);

        let value = match (call.last_name(), &call.arguments[..]) {
            ("declare_parameter", _) => {
                return self
                    .declare_parameter(node, name, is_interface, call)
                    .map(Some);
            }
            // Of `nav2::LifecycleNode`.
            ("declare_or_get_parameter", _) => return self.declare_or_get(node, call).map(Some),
            ("declare_parameters", [_, defaults, ..]) => {
                self.declare_parameters(node, name, defaults, call)?
            }
            ("has_parameter", _) => self.recorder.has_parameter(node, name).into(),
            ("undeclare_parameter", _) => {
                self.recorder.undeclare(node, name);
                Value::Unknown
            }

            ("get_parameter", [_]) => {
                // Only this form throws for a parameter that is not declared.
                let found = self.recorder.lookup(node, name, true, site);
                if matches!(found, Lookup::NotSet) && self.recorder.is_typed(node, name) {
                    self.throw_for_unset_parameter()?;
                }
                return Ok(Some(parameter_object(node, name, found)));
            }
            ("get_parameter", [_, output]) => self.read_into(node, name, output, None)?,
            ("get_parameter_or", [_, output, fallback]) => {
                self.read_into(node, name, output, Some(fallback))?
            }
            ("get_parameter_or", [_, fallback]) => {
                let declared = call
                    .types
                    .first()
                    .cloned()
                    .unwrap_or(fallback.static_type());
                let output = Place::new(Value::Unknown, declared);
                self.read_into(node, name, &output, Some(fallback))?;
                return Ok(Some(output));
            }
            ("get_parameters" | "get_parameters_by_prefix", [_, output]) => {
                self.invalidate(output);
                Value::Unknown
            }

            ("set_parameter", [_]) => self.set_parameters(node, &call.arguments),
            ("set_parameters" | "set_parameters_atomically", [_]) => {
                self.set_parameters(node, first.items().unwrap_or_default())
            }

            ("get_parameter_overrides", _) => {
                self.recorder.mark_parameters_incomplete(
                    node,
                    site.span,
                    "it looks at whatever it is given",
                );
                Value::Unknown
            }
            (
                "get_parameters"
                | "list_parameters"
                | "describe_parameter"
                | "describe_parameters"
                | "get_parameter_types",
                _,
            ) => Value::Unknown,
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }

    /// Gives the value of a parameter, and first declares it if nothing has. It takes what `declare_parameter` does.
    pub fn declare_or_get(&mut self, node: NodeRef, call: &LibraryCall) -> Outcome {
        let first = call.value(0);
        let name = first.as_str();
        if !name.is_some_and(|name| self.recorder.is_declared(node, name)) {
            let declared = self.declare_parameter(node, name, false, call)?;
            if declared.get().kind() != Some(ObjectKind::Parameter) {
                return Ok(declared);
            }
        }

        let of_default = call.arguments.get(1).map(Place::static_type);
        let wanted = call.types.first().cloned().or(of_default);
        let output = Place::new(Value::Unknown, wanted.unwrap_or_default());
        self.read_into(node, name, &output, None)?;
        Ok(output)
    }

    /// After the name comes a default, a `ParameterValue`, a `ParameterType` or nothing, and then perhaps a
    /// descriptor.
    fn declare_parameter(
        &mut self,
        node: NodeRef,
        name: Option<&str>,
        is_interface: bool,
        call: &LibraryCall,
    ) -> Outcome {
        // The written type wins over that of the default, as in `declare_parameter<double>("rate", 10)`.
        let written_type = call
            .types
            .first()
            .filter(|written| !matches!(written, Type::External(_)));

        let second = call.arguments.get(1);
        let given = second.map(Place::get).unwrap_or_default();
        let named_type = given.symbol().filter(|name| name.starts_with("PARAMETER_"));
        let wrapped = given
            .object(ObjectKind::Parameter)
            .and_then(|wrapper| wrapper.field("value"));
        let is_descriptor = given.kind() == Some(ObjectKind::Record);

        let mut declaration = Declaration::new(
            name.map(String::from),
            written_type.and_then(Type::value_type),
            DefaultValue::Absent,
        );
        match wrapped.as_ref().or(second) {
            _ if let Some(named) = named_type => declaration.value_type = parameter_type(named),
            Some(default) if !is_descriptor && !matches!(default.get(), Value::Null) => {
                let converted = self.convert(default, written_type.unwrap_or(&Type::Unknown))?;
                declaration.default = converted
                    .to_parameter()
                    .map_or(DefaultValue::Unknown, DefaultValue::Known);
                if written_type.is_none() {
                    declaration.value_type = type_of(default);
                }
            }
            _ => {}
        }
        if let Some(descriptor) = call.arguments.get(if is_descriptor { 1 } else { 2 }) {
            apply_descriptor(&mut declaration, &descriptor.get());
        }

        let declared = declaration.value_type.map(Type::from).unwrap_or_default();
        let site = self.site(name);
        let found = self.recorder.declare(node, declaration, site);

        // These forms are no templates, and give a `ParameterValue`.
        if is_interface || named_type.is_some() || wrapped.is_some() {
            return Ok(parameter_object(node, name, found));
        }

        // The template gives the value at once, and throws where there is none.
        if let (Some(name), Lookup::NotSet) = (name, &found) {
            self.recorder.require(node, name, site);
        }
        let value = Some(lookup_value(name.unwrap_or_default(), found))
            .filter(|value| !matches!(value, Value::Null));
        Ok(Place::new(value.unwrap_or_default(), declared))
    }

    /// `declare_parameters(group, map)`. A value of the map may be a pair of a default and a descriptor.
    fn declare_parameters(
        &mut self,
        node: NodeRef,
        group: Option<&str>,
        defaults: &Place,
        call: &LibraryCall,
    ) -> Outcome<Value> {
        let prefix = group.map(|group| {
            if group.is_empty() {
                String::new()
            } else {
                format!("{group}.")
            }
        });

        // A map that is not known declares one parameter whose name is not known.
        let entries = defaults
            .get()
            .items()
            .map_or_else(|| vec![Place::default()], Vec::from);

        let mut values = Vec::new();
        for entry in entries {
            let mut parts = self.parts_of(&entry.get()).into_iter();
            let key = parts.next().unwrap_or_default().get();
            let default = parts.next().unwrap_or_default();
            let name = prefix
                .as_ref()
                .zip(key.as_str())
                .map(|(prefix, key)| format!("{prefix}{key}"));

            // The name is passed beside the call, so an empty place stands in for it.
            let mut arguments = vec![Place::default()];
            arguments.extend(if default.get().kind() == Some(ObjectKind::Record) {
                self.parts_of(&default.get())
            } else {
                vec![default]
            });
            let one = LibraryCall {
                name: "declare_parameter",
                types: call.types.clone(),
                arguments,
            };
            values.push(self.declare_parameter(node, name.as_deref(), false, &one)?);
        }
        Ok(Value::list(values))
    }

    /// The forms that write into a variable, and give whether the parameter was there.
    fn read_into(
        &mut self,
        node: NodeRef,
        name: Option<&str>,
        output: &Place,
        fallback: Option<&Place>,
    ) -> Outcome<Value> {
        let site = self.site(name);
        let found = self.recorder.lookup(node, name, false, site);
        if let Some((name, wanted)) = name.zip(output.declared.value_type()) {
            self.recorder.read_as(node, name, wanted, site);
        }

        if matches!(found, Lookup::NotSet) && fallback.is_none() {
            self.unset_parameter = name.map(|name| (node, name.into()));
        }

        let is_wrapper = match &output.declared {
            Type::External(of) => of.last_name().starts_with("Parameter"),
            _ => false,
        };
        let was_there = match found {
            Lookup::NotSet | Lookup::Undeclared => Some(false),
            Lookup::Unknown => None,
            Lookup::Value(_) => Some(true),
        };
        let source = match was_there {
            // Without a fallback the variable keeps its value.
            Some(false) => fallback.cloned(),
            None => Some(Place::default()),
            Some(true) if is_wrapper => Some(parameter_object(node, name, found)),
            Some(true) => Some(lookup_value(name.unwrap_or_default(), found).into()),
        };

        if let Some(source) = source {
            self.assign(output, &source)?;
        }
        Ok(was_there.into())
    }

    /// Each is an `rclcpp::Parameter`, or braces with a name and a value.
    fn set_parameters(&mut self, node: NodeRef, parameters: &[Place]) -> Value {
        for place in parameters {
            let [name, value] = match (
                place.get().object(ObjectKind::Parameter),
                place.get().items(),
            ) {
                (Some(parameter), _) => ["name", "value"].map(|field| parameter.value_of(field)),
                (_, Some([name, value])) => [name.get(), value.get()],
                _ => continue,
            };
            self.recorder
                .set(node, name.as_str(), value.to_parameter(), self.site(None));
        }
        Value::Unknown
    }
}
