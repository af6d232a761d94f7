//! The functions of the standard library that names and nodes pass through.

use super::calls::LibraryCall;
use super::expressions::shared;
use super::types::{External, Type};
use super::value::{Callable, Kind, Object, Place, Value};
use super::{Machine, Outcome, strings};
use crate::record::Phase;
use std::rc::Rc;

pub fn constant(name: &str) -> Option<Value> {
    Some(match name.rsplit(':').next()? {
        "nullopt" | "NULL" => Value::Null,
        "npos" => Value::Integer(strings::NOT_FOUND),
        "M_PI" => Value::Double(std::f64::consts::PI),
        "M_PI_2" => Value::Double(std::f64::consts::FRAC_PI_2),
        "M_PI_4" => Value::Double(std::f64::consts::FRAC_PI_4),
        _ => return None,
    })
}

impl Machine<'_, '_, '_> {
    /// `None` where the function is not one of these.
    pub(super) fn call_standard(&mut self, call: &LibraryCall) -> Outcome<Option<Place>> {
        let library = call.name.split_once("::").map_or("std", |(root, _)| root);
        if !matches!(library, "std" | "boost" | "fmt") {
            return Ok(None);
        }

        let made = call.types.first().cloned().unwrap_or_default();
        let value = match (call.last_name(), &call.arguments[..]) {
            ("move" | "forward" | "ref" | "cref" | "as_const", [only]) => {
                return Ok(Some(only.clone()));
            }
            (
                "static_pointer_cast"
                | "dynamic_pointer_cast"
                | "const_pointer_cast"
                | "duration_cast",
                [only],
            ) => self.read(only),
            ("static_cast" | "const_cast" | "dynamic_cast" | "reinterpret_cast", [only]) => {
                return Ok(Some(Place::new(self.convert(only, &made)?, made)));
            }
            ("make_shared" | "make_unique", _) => {
                let value = self.construct(&made, call.arguments.clone())?;
                return Ok(Some(shared(value, made)));
            }
            // `Class::make_shared(…)` is handled with the class.
            ("make_pair", [first, second]) => Value::pair(
                self.new_item(first, &first.static_type())?,
                self.new_item(second, &second.static_type())?,
            ),
            ("make_optional", [only]) => self.read(only),
            ("to_string", [only]) => {
                return Ok(Some(Place::new(
                    strings::printed(&self.read(only)),
                    Type::Text,
                )));
            }
            ("format", [template, rest @ ..]) if let Some(text) = template.get().as_str() => {
                return Ok(Some(Place::new(strings::formatted(text, rest), Type::Text)));
            }
            ("bind", [function, rest @ ..]) => self.bound(function, rest),
            ("invoke", [function, rest @ ..]) | ("call_once", [_, function, rest @ ..]) => {
                return self.call_value(&function.get(), rest.to_vec()).map(Some);
            }
            ("async", _) => self.start_thread(&call.arguments),
            ("min" | "max" | "abs" | "fabs" | "round" | "floor" | "ceil", _) => {
                return Ok(Some(self.math(call)));
            }
            ("infinity" | "quiet_NaN", []) => {
                return Ok(Some(Place::new(Value::Unknown, Type::Double)));
            }
            ("exit" | "abort" | "terminate" | "printf" | "fprintf" | "assert", _) => Value::Unknown,
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }

    fn math(&mut self, call: &LibraryCall) -> Place {
        let numbers: Option<Vec<f64>> = call
            .arguments
            .iter()
            .map(|argument| self.read(argument).number())
            .collect();
        let declared = call
            .arguments
            .first()
            .map(Place::static_type)
            .unwrap_or_default();
        let result = match (call.last_name(), numbers.as_deref()) {
            ("min", Some([left, right])) => left.min(*right),
            ("max", Some([left, right])) => left.max(*right),
            ("abs" | "fabs", Some([only])) => only.abs(),
            ("round", Some([only])) => only.round(),
            ("floor", Some([only])) => only.floor(),
            ("ceil", Some([only])) => only.ceil(),
            _ => return Place::new(Value::Unknown, declared),
        };
        let is_whole =
            matches!(declared, Type::Integer) && matches!(call.last_name(), "min" | "max" | "abs");
        if is_whole {
            Value::Integer(result as i64).into()
        } else {
            Value::Double(result).into()
        }
    }

    pub(super) fn bound(&mut self, function: &Place, arguments: &[Place]) -> Value {
        let function = function.get();
        if !matches!(function, Value::Function(_) | Value::Object(_)) {
            let name = function.symbol().unwrap_or_default().to_string();
            self.escape(&name, arguments);
            return Value::Unknown;
        }
        let copies = arguments
            .iter()
            .map(|argument| Place::new(argument.get(), argument.0.declared.clone()));
        Value::Function(Rc::new(Callable::Bound(function, copies.collect())))
    }

    /// The arguments are those of `std::thread` or of `std::async`.
    fn start_thread(&mut self, arguments: &[Place]) -> Value {
        let has_policy = matches!(arguments.first().map(Place::get), Some(Value::Symbol(name)) if name.contains("launch::"));
        if let Some((function, rest)) = arguments[usize::from(has_policy)..].split_first() {
            let call = self.bound(function, rest);
            self.queue(&call, Phase::Background);
        }
        Value::Unknown
    }

    pub(super) fn construct_external(
        &mut self,
        of: &External,
        arguments: Vec<Place>,
    ) -> Outcome<Value> {
        if let Some(made) = self.construct_for_ros(of, &arguments)? {
            return Ok(made);
        }
        Ok(match of.last_name() {
            "thread" | "jthread" if of.may_be_in("std") || of.may_be_in("boost") => {
                self.start_thread(&arguments)
            }
            "stringstream" | "ostringstream" if arguments.is_empty() => Object::new(Kind::Stream)
                .with("content", Value::text(""))
                .into(),
            _ => {
                self.escape(&of.name, &arguments);
                Value::Unknown
            }
        })
    }

    /// A method of a string, of a container, or of an object of ROS.
    pub(super) fn library_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if let Some(result) = self.ros_method(receiver, call)? {
            return Ok(Some(result));
        }
        Ok(Some(match (&receiver.0.declared, receiver.get()) {
            _ if matches!(call.name, "load" | "store" | "get") => return Ok(None),
            (Type::Text, _) | (_, Value::Text(_)) => self.string_method(receiver, call)?,
            (Type::List(_) | Type::Map(_), _) | (_, Value::List(_)) => {
                self.container_method(receiver, call)?
            }
            (Type::Duration(unit), Value::Seconds(seconds)) if call.name == "count" => {
                Value::Double(seconds / unit).into()
            }
            (_, Value::Object(stream)) if stream.kind == Kind::Stream => {
                self.stream_method(&stream, call)
            }
            _ => return Ok(None),
        }))
    }
}
