//! The parameters of `rclcpp`, and those of `generate_parameter_library`.

use super::super::calls::LibraryCall;
use super::super::types::{External, Type};
use super::super::value::{Kind, Object, Place, Value};
use super::super::{Machine, Outcome};
use crate::record::{Declaration, DefaultValue, Lookup, NodeRef, parameter_type};
use roswright_model::parameter::{Scalar, ValueType};
use std::rc::Rc;

impl From<ValueType> for Type {
    fn from(value_type: ValueType) -> Self {
        let item = match value_type.scalar {
            Scalar::Bool => Type::Bool,
            Scalar::Integer => Type::Integer,
            Scalar::Double => Type::Double,
            Scalar::Text => Type::Text,
        };
        if value_type.is_list {
            Type::List(Rc::new(item))
        } else {
            item
        }
    }
}

/// A parameter without a value holds `Null`.
fn to_value(name: &str, found: Lookup) -> Value {
    match found {
        Lookup::Value(value) => Value::from_parameter(name, value),
        Lookup::NotSet | Lookup::Undeclared => Value::Null,
        Lookup::Unknown => Value::Unknown,
    }
}

fn parameter_object(node: NodeRef, name: Option<&str>, found: Lookup) -> Place {
    let object = Object::new(Kind::Parameter)
        .with("name", name.map_or(Value::Unknown, Value::text))
        .with("value", to_value(name.unwrap_or_default(), found))
        .with(
            "owner",
            Value::Interface {
                node,
                can_declare: false,
            },
        );
    Value::from(object).into()
}

fn type_of(place: &Place) -> Option<ValueType> {
    place
        .static_type()
        .value_type()
        .or_else(|| ValueType::of(&place.get().to_parameter()?))
}

fn describe(declaration: &mut Declaration, descriptor: &Value) {
    let Some(descriptor) = descriptor.object(Kind::Record) else {
        declaration.is_dynamically_typed = true;
        return;
    };
    declaration.doc = descriptor
        .value_of("description")
        .as_str()
        .unwrap_or_default()
        .into();
    declaration.is_dynamically_typed |=
        descriptor.value_of("dynamic_typing").truth() != Some(false);

    for list in ["integer_range", "floating_point_range"].map(|name| descriptor.value_of(name)) {
        if let Some(range) = list
            .items()
            .and_then(|ranges| ranges.first()?.get().object(Kind::Record))
        {
            declaration.range = range
                .value_of("from_value")
                .to_parameter()
                .zip(range.value_of("to_value").to_parameter());
        }
    }
}

impl Machine<'_, '_, '_> {
    /// A method of a node, or of its interface, that has `parameter` in its name.
    pub(super) fn parameter_call(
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
            ("declare_parameters", [_, defaults, ..]) => {
                self.declare_several(node, name, defaults, call)?
            }
            ("has_parameter", _) => self.recorder.has_parameter(node, name).into(),
            ("undeclare_parameter", _) => {
                self.recorder.undeclare(node, name);
                Value::Unknown
            }
            ("get_parameter", [_]) => {
                return Ok(Some(parameter_object(
                    node,
                    name,
                    self.recorder.lookup(node, name, true, site),
                )));
            }
            ("get_parameter", [_, output]) => self.read_into(node, name, output, None)?,
            ("get_parameter_or", [_, output, fallback]) => {
                self.read_into(node, name, output, Some(fallback))?
            }
            ("get_parameter_or", [_, fallback]) => {
                let output = Place::new(
                    Value::Unknown,
                    call.types
                        .first()
                        .cloned()
                        .unwrap_or(fallback.static_type()),
                );
                self.read_into(node, name, &output, Some(fallback))?;
                return Ok(Some(output));
            }
            ("get_parameters" | "get_parameters_by_prefix", [_, output]) => {
                self.forget(output);
                Value::Unknown
            }
            ("set_parameter", [_]) => self.set_parameters(node, &call.arguments),
            ("set_parameters" | "set_parameters_atomically", [_]) => {
                self.set_parameters(node, first.items().unwrap_or_default())
            }
            ("get_parameter_overrides", _) => {
                self.recorder
                    .doubt_parameters(node, site.span, "it looks at whatever it is given");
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

    fn declare_parameter(
        &mut self,
        node: NodeRef,
        name: Option<&str>,
        is_interface: bool,
        call: &LibraryCall,
    ) -> Outcome {
        let written_type = call
            .types
            .first()
            .filter(|written| !matches!(written, Type::External(_)));
        let second = call.arguments.get(1);
        let given = second.map(Place::get).unwrap_or_default();
        let named_type = given.symbol().filter(|name| name.starts_with("PARAMETER_"));
        let wrapped = given
            .object(Kind::Parameter)
            .and_then(|wrapper| wrapper.field("value"));
        let is_descriptor = given.kind() == Some(Kind::Record);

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
            describe(&mut declaration, &descriptor.get());
        }

        let declared = declaration.value_type.map(Type::from).unwrap_or_default();
        let site = self.site(name);
        let found = self.recorder.declare(node, declaration, site);
        if is_interface || named_type.is_some() || wrapped.is_some() {
            return Ok(parameter_object(node, name, found));
        }

        // The template gives the value at once, and throws where there is none.
        if let (Some(name), Lookup::NotSet) = (name, &found) {
            self.recorder.require(node, name, site);
        }
        let value = Some(to_value(name.unwrap_or_default(), found))
            .filter(|value| !matches!(value, Value::Null));
        Ok(Place::new(value.unwrap_or_default(), declared))
    }

    /// `declare_parameters(group, map)`. A value of the map may be a pair of a default and a descriptor.
    fn declare_several(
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

            let mut arguments = vec![Place::default()];
            arguments.extend(if default.get().kind() == Some(Kind::Record) {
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
        if let Some((name, wanted)) = name.zip(output.0.declared.value_type()) {
            self.recorder.read_as(node, name, wanted, site);
        }

        let is_wrapper = matches!(&output.0.declared, Type::External(of) if of.last_name().starts_with("Parameter"));
        let (source, was_there) = match found {
            Lookup::NotSet | Lookup::Undeclared => (fallback.cloned(), Some(false)),
            Lookup::Unknown => (Some(Place::default()), None),
            found if is_wrapper => (Some(parameter_object(node, name, found)), Some(true)),
            found => (
                Some(to_value(name.unwrap_or_default(), found).into()),
                Some(true),
            ),
        };
        if let Some(source) = source {
            self.assign(output, &source)?;
        }
        Ok(was_there.into())
    }

    fn set_parameters(&mut self, node: NodeRef, parameters: &[Place]) -> Value {
        for place in parameters {
            let [name, value] = match (place.get().object(Kind::Parameter), place.get().items()) {
                (Some(parameter), _) => ["name", "value"].map(|field| parameter.value_of(field)),
                (_, Some([name, value])) => [name.get(), value.get()],
                _ => continue,
            };
            self.recorder
                .set(node, name.as_str(), value.to_parameter(), self.site(None));
        }
        Value::Unknown
    }

    pub(super) fn parameter_method(
        &mut self,
        receiver: &Place,
        parameter: &Object,
        call: &LibraryCall,
    ) -> Outcome {
        let value = parameter.field("value").unwrap_or_default();
        let wanted = match call.name {
            "get_parameter_value" => return Ok(receiver.clone()),
            "get_name" => return Ok(Place::new(parameter.value_of("name"), Type::Text)),
            "get_type" => return Ok(type_constant(&value).into()),
            "get" | "get_value" => call.types.first().and_then(Type::value_type),
            other => other.strip_prefix("as_").and_then(parameter_type),
        };
        let Some(wanted) = wanted else {
            return Ok(Place::default());
        };

        if let Some((node, name)) = parameter
            .value_of("owner")
            .node()
            .zip(parameter.value_of("name").as_str())
        {
            let site = self.site(Some(name));
            self.recorder.read_as(node, name, wanted, site);
            if matches!(value.get(), Value::Null) {
                self.recorder.require(node, name, site);
            }
        }
        let fits = value
            .get()
            .to_parameter()
            .is_some_and(|given| wanted.accepts(&given));
        Ok(Place::new(
            if fits { value.get() } else { Value::Unknown },
            wanted.into(),
        ))
    }

    pub(super) fn construct_parameter_type(
        &mut self,
        of: &External,
        call: &LibraryCall,
    ) -> Option<Value> {
        let snapshot = |place: &Place| {
            let inner = place
                .get()
                .object(Kind::Parameter)
                .and_then(|wrapper| wrapper.field("value"));
            let source = inner.as_ref().unwrap_or(place);
            Place::new(source.get(), source.static_type())
        };
        let ranges = |name: &str| {
            Place::new(
                Value::list([]),
                Type::List(Rc::new(Type::external(name, Vec::new()))),
            )
        };

        let object = match (call.name, &call.arguments[..]) {
            ("ParamListener", [_, ..]) => return self.library_listener(of, call),
            _ if !of.may_be_in("rcl") => return None,
            ("ParameterValue" | "Parameter", []) => {
                Object::new(Kind::Parameter).with("value", Value::Null)
            }
            ("ParameterValue", [value]) => {
                Object::new(Kind::Parameter).with("value", snapshot(value))
            }
            ("Parameter", [name, value]) => Object::new(Kind::Parameter)
                .with("name", name.get())
                .with("value", snapshot(value)),
            ("ParameterDescriptor", []) => Object::new(Kind::Record)
                .with("dynamic_typing", self.keep(Value::Bool(false).into()))
                .with("integer_range", self.keep(ranges("IntegerRange")))
                .with(
                    "floating_point_range",
                    self.keep(ranges("FloatingPointRange")),
                ),
            ("IntegerRange" | "FloatingPointRange", []) => {
                let bound = || {
                    self.keep(Place::new(
                        Value::Unknown,
                        if call.name == "IntegerRange" {
                            Type::Integer
                        } else {
                            Type::Double
                        },
                    ))
                };
                Object::new(Kind::Record)
                    .with("from_value", bound())
                    .with("to_value", bound())
            }
            _ => return None,
        };
        Some(object.into())
    }

    /// `name::ParamListener(node)`, where `name` is the key at the root of the library's file.
    fn library_listener(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        let node = call.value(0).node()?;
        let prefix = call
            .arguments
            .last()
            .filter(|last| matches!(last.static_type(), Type::Text));
        let prefix = prefix.map_or(Some(String::new()), |prefix| {
            prefix.get().as_str().map(String::from)
        })?;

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

        let root = Rc::new(Object::new(Kind::Record));
        for (name, found) in values {
            let mut parts: Vec<&'static str> = name.clone().leak().split('.').collect();
            let last = parts.pop()?;

            let mut group = root.clone();
            for part in parts {
                let field = self.record_field(&group, part);
                group = field
                    .get()
                    .object(Kind::Record)
                    .unwrap_or_else(|| Rc::new(Object::new(Kind::Record)));
                field.set(Value::Object(group.clone()));
            }
            self.record_field(&group, last).set(to_value(&name, found));
        }
        Some(
            Object::new(Kind::ParamListener)
                .with("params", Value::Object(root))
                .into(),
        )
    }
}

/// The value of `rclcpp::ParameterType` for what a place holds.
fn type_constant(place: &Place) -> Value {
    let Some(value_type) = type_of(place) else {
        return if matches!(place.get(), Value::Null) {
            Value::Symbol("PARAMETER_NOT_SET".into())
        } else {
            Value::Unknown
        };
    };
    let scalar = match value_type.scalar {
        Scalar::Bool => "BOOL",
        Scalar::Integer => "INTEGER",
        Scalar::Double => "DOUBLE",
        Scalar::Text => "STRING",
    };
    let suffix = if value_type.is_list { "_ARRAY" } else { "" };
    Value::Symbol(format!("PARAMETER_{scalar}{suffix}").into())
}
