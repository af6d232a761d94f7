//! `rclcpp::Parameter`, `rclcpp::ParameterValue` and descriptors, and the conversion of values to and from the
//! recorder's.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, Type};
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::{Declaration, Lookup, Name, NodeRef, parameter_type};
use roswright_model::parameter::{Scalar, Value as Parameter, ValueType};
use std::rc::Rc;

impl Value {
    /// `None` where it is not known, or is nothing that a parameter can hold.
    pub fn to_parameter(&self) -> Option<Parameter> {
        let scalar = |value: &Value| {
            Some(match value {
                Value::Bool(truth) => Parameter::Bool(*truth),
                Value::Integer(integer) => Parameter::Integer(*integer),
                Value::Double(double) => Parameter::Double(*double),
                other => Parameter::Text(other.as_str()?.into()),
            })
        };

        match self.items() {
            Some(items) => items
                .iter()
                .map(|item| scalar(&item.get()))
                .collect::<Option<_>>()
                .map(Parameter::List),
            None => scalar(self),
        }
    }

    /// A text remembers the parameter that it comes from.
    pub fn from_parameter(name: &str, value: Parameter) -> Value {
        match value {
            Parameter::Bool(truth) => Value::Bool(truth),
            Parameter::Integer(integer) => Value::Integer(integer),
            Parameter::Double(double) => Value::Double(double),
            Parameter::Text(text) => Value::Text(Rc::new(Name {
                text,
                parameters: vec![name.into()],
            })),
            Parameter::List(items) => Value::list(
                items
                    .into_iter()
                    .map(|item| Value::from_parameter(name, item).into()),
            ),
        }
    }
}

/// A parameter without a value holds `Null`.
pub fn lookup_value(name: &str, found: Lookup) -> Value {
    match found {
        Lookup::Value(value) => Value::from_parameter(name, value),
        Lookup::NotSet | Lookup::Undeclared => Value::Null,
        Lookup::Unknown => Value::Unknown,
    }
}

/// An `rclcpp::Parameter` that remembers its node, so that a later `as_int()` can be checked against its type.
pub fn parameter_object(node: NodeRef, name: Option<&str>, found: Lookup) -> Place {
    let object = Object::new(ObjectKind::Parameter)
        .with("name", name.map_or(Value::Unknown, Value::text))
        .with("value", lookup_value(name.unwrap_or_default(), found))
        .with(
            "owner",
            Value::Interface {
                node,
                can_declare: false,
            },
        );
    Value::from(object).into()
}

pub fn type_of(place: &Place) -> Option<ValueType> {
    place
        .static_type()
        .value_type()
        .or_else(|| ValueType::of(&place.get().to_parameter()?))
}

pub fn apply_descriptor(declaration: &mut Declaration, descriptor: &Value) {
    let Some(descriptor) = descriptor.object(ObjectKind::Record) else {
        // A descriptor that is not known may allow any type.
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
            .and_then(|ranges| ranges.first()?.get().object(ObjectKind::Record))
        {
            declaration.range = range
                .value_of("from_value")
                .to_parameter()
                .zip(range.value_of("to_value").to_parameter());
        }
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

impl Evaluator<'_, '_, '_> {
    pub fn call_parameter_method(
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

        // Reading throws where the parameter has another type, or no value.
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

    pub fn construct_parameter_type(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        // A parameter holds a copy of its value, and unwraps a `ParameterValue` that it is given.
        let snapshot = |place: &Place| {
            let inner = place
                .get()
                .object(ObjectKind::Parameter)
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
            ("ParamListener", [_, ..]) => return self.construct_param_listener(of, call),
            // Both `rclcpp` and `rcl_interfaces`.
            _ if !of.may_be_in("rcl") => return None,
            ("ParameterValue" | "Parameter", []) => {
                Object::new(ObjectKind::Parameter).with("value", Value::Null)
            }
            ("ParameterValue", [value]) => {
                Object::new(ObjectKind::Parameter).with("value", snapshot(value))
            }
            ("Parameter", [name, value]) => Object::new(ObjectKind::Parameter)
                .with("name", name.get())
                .with("value", snapshot(value)),
            ("ParameterDescriptor", []) => Object::new(ObjectKind::Record)
                .with("dynamic_typing", self.persist(Value::Bool(false).into()))
                .with("integer_range", self.persist(ranges("IntegerRange")))
                .with(
                    "floating_point_range",
                    self.persist(ranges("FloatingPointRange")),
                ),
            ("IntegerRange", []) => self.new_range(Type::Integer),
            ("FloatingPointRange", []) => self.new_range(Type::Double),
            _ => return None,
        };
        Some(object.into())
    }

    /// Its fields have their type, so that `from_value = 0` becomes a `double` in a range of those.
    fn new_range(&self, of: Type) -> Object {
        let bound = || self.persist(Place::new(Value::Unknown, of.clone()));
        Object::new(ObjectKind::Record)
            .with("from_value", bound())
            .with("to_value", bound())
    }
}
