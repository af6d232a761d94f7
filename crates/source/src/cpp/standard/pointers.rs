//! Smart pointers, optionals and atomics. The value of each is what it holds, or null.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::operators::dereference;
use crate::cpp::types::Type;
use crate::cpp::value::{Place, Value};
use crate::cpp::{Evaluator, Outcome};

impl Evaluator<'_, '_, '_> {
    /// `None` where the method is none of theirs.
    pub fn call_pointer_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let value = match (call.name, &call.arguments[..]) {
            ("get" | "lock" | "load" | "release", []) => {
                return Ok(Some(Place::new(
                    self.read(receiver),
                    receiver.declared.clone(),
                )));
            }

            ("value", []) => return Ok(Some(dereference(receiver))),
            ("has_value", []) => self.truth_of(receiver).into(),
            ("expired", []) => self.truth_of(receiver).map(|is_alive| !is_alive).into(),
            ("value_or", [fallback]) => match self.truth_of(receiver) {
                Some(true) => receiver.get(),
                Some(false) => fallback.get(),
                None => Value::Unknown,
            },

            ("reset", []) => {
                // What a callback tears down is still there for the other callbacks.
                if self.is_in_set_up() {
                    self.write(receiver, Value::Null);
                }
                Value::Unknown
            }
            ("reset" | "store" | "exchange", [new]) => {
                self.assign(receiver, new)?;
                Value::Unknown
            }
            ("emplace", _) if let Type::Optional(inner) = &receiver.declared => {
                let made = self.construct(inner, call.arguments.clone())?;
                self.write(receiver, made.clone());
                made
            }
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }
}
