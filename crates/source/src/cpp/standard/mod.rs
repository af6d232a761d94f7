//! The parts of the standard library that names and nodes pass through.

mod algorithms;
mod containers;
mod pointers;
mod streams;
pub mod strings;

use super::conversions::shared_pointer;
use super::library_call::LibraryCall;
use super::types::{External, Type};
use super::value::{Callable, ObjectKind, Place, Value};
use super::{Evaluator, Outcome};
use crate::record::Phase;
use std::rc::Rc;

pub fn constant(name: &str) -> Option<Value> {
    Some(match name.rsplit(':').next()? {
        "nullopt" | "NULL" => Value::Null,
        "npos" => Value::Integer(strings::NPOS),
        "M_PI" => Value::Double(std::f64::consts::PI),
        "M_PI_2" => Value::Double(std::f64::consts::FRAC_PI_2),
        "M_PI_4" => Value::Double(std::f64::consts::FRAC_PI_4),
        _ => return None,
    })
}

impl Evaluator<'_, '_, '_> {
    /// `None` where the function is not one of these.
    pub fn call_standard(&mut self, call: &LibraryCall) -> Outcome<Option<Place>> {
        // A name without a namespace may be from C, or follow a `using namespace std`.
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
            // `Class::make_shared(…)` does not come here, but to `call_ros`.
            ("make_shared" | "make_unique", _) => {
                let value = self.construct(&made, call.arguments.clone())?;
                return Ok(Some(shared_pointer(value, made)));
            }

            ("make_pair", [first, second]) => Value::pair(
                self.new_item(first, &first.static_type())?,
                self.new_item(second, &second.static_type())?,
            ),
            ("getline", [input, output, delimiter @ ..])
                if let Some(stream) = input.get().object(ObjectKind::Stream) =>
            {
                let delimiter = delimiter.first().map_or(Value::text("\n"), Place::get);
                self.read_from_stream(&stream, output, Some(&delimiter));
                input.get()
            }
            ("make_optional", [only]) => self.read(only),
            ("to_string", [only]) => {
                return Ok(Some(Place::new(
                    strings::to_text(&self.read(only)),
                    Type::Text,
                )));
            }
            ("format", [template, rest @ ..]) if let Some(text) = template.get().as_str() => {
                return Ok(Some(Place::new(strings::formatted(text, rest), Type::Text)));
            }
            ("sprintf", [output, template, rest @ ..])
            | ("snprintf", [output, _, template, rest @ ..])
                if matches!(output.declared, Type::Text)
                    && let Some(text) = template.get().as_str() =>
            {
                self.write(output, strings::printed(text, rest));
                Value::Unknown
            }
            ("fnmatch", [pattern, text, _]) => {
                strings::match_pattern(&pattern.get(), &text.get()).unwrap_or_default()
            }
            ("bind", [function, rest @ ..]) => self.bind_function(function, rest),
            ("invoke", [function, rest @ ..]) | ("call_once", [_, function, rest @ ..]) => {
                return self.call_value(&function.get(), rest.to_vec()).map(Some);
            }
            ("async", _) => self.start_thread(&call.arguments),
            ("min" | "max" | "abs" | "fabs" | "round" | "floor" | "ceil", _) => {
                return Ok(Some(self.call_math(call)));
            }
            // Of `std::numeric_limits`. A parameter with this default still gets its type.
            ("infinity" | "quiet_NaN", []) => {
                return Ok(Some(Place::new(Value::Unknown, Type::Double)));
            }
            // Listed so that their arguments do not escape.
            ("exit" | "abort" | "terminate" | "printf" | "fprintf" | "assert", _) => Value::Unknown,
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }

    fn call_math(&mut self, call: &LibraryCall) -> Place {
        let numbers: Option<Vec<f64>> = call
            .arguments
            .iter()
            .map(|argument| self.read(argument).as_number())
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

        // The others give a `double` even for an integer.
        let is_integer =
            matches!(declared, Type::Integer) && matches!(call.last_name(), "min" | "max" | "abs");
        if is_integer {
            Value::Integer(result as i64).into()
        } else {
            Value::Double(result).into()
        }
    }

    /// `std::bind`, which copies its arguments.
    pub fn bind_function(&mut self, function: &Place, arguments: &[Place]) -> Value {
        let function = function.get();
        if !matches!(function, Value::Function(_) | Value::Object(_)) {
            let name = function.symbol().unwrap_or_default().to_string();
            self.escape(&name, arguments);
            return Value::Unknown;
        }

        let copies = arguments
            .iter()
            .map(|argument| Place::new(argument.get(), argument.declared.clone()));
        Value::Function(Rc::new(Callable::Bound {
            function,
            arguments: copies.collect(),
        }))
    }

    /// The arguments are those of `std::thread` or of `std::async`.
    fn start_thread(&mut self, arguments: &[Place]) -> Value {
        // Such as `std::launch::async`.
        let first = arguments.first().map(Place::get);
        let has_policy = matches!(first, Some(Value::Symbol(name)) if name.contains("launch::"));

        if let Some((function, rest)) = arguments[usize::from(has_policy)..].split_first() {
            let call = self.bind_function(function, rest);
            self.queue_callback(&call, Phase::Background);
        }
        Value::Unknown
    }

    fn read_first_argument(&mut self, call: &LibraryCall) -> Value {
        call.arguments
            .first()
            .map(|first| self.read(first))
            .unwrap_or_default()
    }

    /// An object of a type whose source is not available.
    pub fn construct_external(&mut self, of: &External, arguments: Vec<Place>) -> Outcome<Value> {
        if let Some(made) = self.construct_for_ros(of, &arguments)? {
            return Ok(made);
        }

        Ok(match of.last_name() {
            "thread" | "jthread" if of.may_be_in("std") || of.may_be_in("boost") => {
                self.start_thread(&arguments)
            }
            "stringstream" | "ostringstream" | "istringstream" if arguments.is_empty() => {
                self.new_stream(Value::text(""))
            }
            "ifstream" if let [path] = &arguments[..] => {
                let content = self.read_xml_file(&path.get());
                self.new_stream(content)
            }
            // It stands for all of its stream, which a string is then made from.
            "istreambuf_iterator" if let [input] = &arguments[..] => {
                let stream = input.get().object(ObjectKind::Stream);
                stream.map_or(Value::Unknown, |stream| stream.value_of("content"))
            }
            "stringstream" | "istringstream" if let [content] = &arguments[..] => {
                let content = self.read(content);
                self.new_stream(content)
            }
            _ => {
                self.escape(&of.name, &arguments);
                Value::Unknown
            }
        })
    }

    /// A method of a string, of a container, or of an object of ROS.
    pub fn call_library_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if let Some(result) = self.call_ros_method(receiver, call)? {
            return Ok(Some(result));
        }

        Ok(Some(match (&receiver.declared, receiver.get()) {
            // Those of an atomic or a smart pointer around the string or the container.
            _ if matches!(call.name, "load" | "store" | "get") => return Ok(None),
            (Type::Text, _) | (_, Value::Text(_)) => self.call_string_method(receiver, call)?,
            (Type::List(_) | Type::Map(_), _) | (_, Value::List(_)) => {
                self.call_container_method(receiver, call)?
            }
            (
                &Type::Duration {
                    seconds_per_tick,
                    has_whole_ticks,
                },
                Value::Seconds(seconds),
            ) if call.name == "count" => {
                let ticks = seconds / seconds_per_tick;
                if has_whole_ticks {
                    Value::Integer(ticks.round() as i64).into()
                } else {
                    Value::Double(ticks).into()
                }
            }
            (_, Value::Object(stream)) if stream.kind == ObjectKind::Stream => {
                self.call_stream_method(&stream, call)
            }
            _ => return Ok(None),
        }))
    }
}
