//! Functions that run after set-up, and what is handed to code that is not understood.

use super::doubt::MAX_DATA_DEPTH;
use super::value::{Callable, Kind, Place, Value};
use super::{Machine, Outcome};
use crate::record::{Phase, is_node_method};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A callback may make another from the same code, as a timer that sets itself again does.
const MAX_LATE_COPIES: usize = 3;

/// These take a node, and give it nothing but ROS's own plumbing.
const HARMLESS_CALLEES: [&str; 21] = [
    "AsyncParametersClient",
    "Buffer",
    "CreateTimerROS",
    "MessageFilter",
    "ParameterEventHandler",
    "SyncParametersClient",
    "add_node",
    "connect",
    "getchar",
    "lock_guard",
    "remove_node",
    "runtime_error",
    "scoped_lock",
    "spin",
    "spin_all",
    "spin_node_once",
    "spin_node_some",
    "spin_once",
    "spin_some",
    "spin_until_future_complete",
    "unique_lock",
];

/// Functions that start like this write into their arguments.
const WRITING_STARTS: [&str; 12] = [
    "erase", "get", "load", "parse", "read", "replace", "snprintf", "split", "sprintf", "swap",
    "to_", "trim",
];

#[derive(Default)]
pub struct Queue {
    pending: VecDeque<(Value, Phase)>,
    late_copies: FxHashMap<*const roswright_cpp::ast::Function, usize>,
}

/// The user's function behind a value that can be called.
pub fn function_of(mut value: &Value) -> Option<&'static roswright_cpp::ast::Function> {
    loop {
        let Value::Function(callable) = value else {
            return None;
        };
        match &**callable {
            Callable::Lambda(lambda, _) => return Some(&lambda.function),
            Callable::Named(functions, _) => return Some(functions.first()?.item),
            Callable::Bound(inner, _) => value = inner,
        }
    }
}

fn is_method(value: &Value) -> bool {
    matches!(value, Value::Function(callable) if matches!(**callable, Callable::Named(_, Some(_))))
}

impl Machine<'_, '_, '_> {
    pub(super) fn queue(&mut self, callback: &Value, phase: Phase) {
        let Some(function) = function_of(callback) else {
            return;
        };
        if self.recorder.phase != Phase::SetUp {
            let copies = self.callbacks.late_copies.entry(function).or_default();
            *copies += 1;
            if *copies > MAX_LATE_COPIES {
                return;
            }
        }
        self.callbacks.pending.push_back((callback.clone(), phase));
    }

    pub(super) fn run_callbacks(&mut self) -> Outcome<()> {
        while let Some((callback, phase)) = self.callbacks.pending.pop_front() {
            self.recorder.phase = phase;
            self.doubts.epoch += 1;
            self.in_doubt(|this| this.call_value(&callback, Vec::new()))?;
        }
        Ok(())
    }

    /// The callback among some arguments. A pointer to a method comes with its object.
    pub(super) fn callback_among(&mut self, arguments: &[Place]) -> Option<Value> {
        let function = arguments
            .iter()
            .find(|argument| matches!(argument.get(), Value::Function(_)))?;
        let receiver = arguments.iter().rfind(|argument| matches!(argument.get().pointee(), Value::Object(object) if object.class.is_some()));
        match receiver.filter(|_| is_method(&function.get())) {
            Some(receiver) => Some(self.bound(function, std::slice::from_ref(receiver))),
            None => Some(function.get()),
        }
    }

    pub(super) fn escape(&mut self, callee: &str, arguments: &[Place]) {
        let name = callee.rsplit(':').next().unwrap_or(callee);
        if is_node_method(name) {
            self.recorder.doubt_all(
                self.site(None).span,
                &format!("it is not known on which node `{name}` is called"),
            );
        }

        // As in `registerCallback(&Class::method, this)`.
        if arguments.iter().any(|argument| is_method(&argument.get())) {
            let callback = self.callback_among(arguments).unwrap_or_default();
            return self.queue(&callback, Phase::Background);
        }

        // Code that is given nothing but a profile is likely to change it.
        if let [only] = arguments
            && let Some(profile) = only.get().object(Kind::Qos)
            && !callee.is_empty()
            && !only.0.is_const.get()
        {
            let policies: Vec<Place> = profile.fields.borrow().values().cloned().collect();
            policies.iter().for_each(|policy| self.forget(policy));
        }

        let writes = WRITING_STARTS.iter().any(|start| name.starts_with(start));
        for argument in arguments {
            let value = argument.get();
            let is_harmless = HARMLESS_CALLEES.contains(&name) || name.contains("ASSERT");
            if value.node().is_none() || !is_harmless {
                self.escape_value(callee, &value);
            }

            // A variable that holds nothing yet is most likely there to be filled.
            let is_blank = value.as_str() == Some("")
                || value.truth() == Some(false)
                || value.items().is_some_and(<[_]>::is_empty);
            match value {
                Value::Address(place) => self.forget(&place),
                _ if writes || is_blank => self.forget(argument),
                _ => {}
            }
        }
    }

    pub(super) fn escape_value(&mut self, callee: &str, value: &Value) {
        self.escape_nested(callee, value, 0);
    }

    fn escape_nested(&mut self, callee: &str, value: &Value, depth: usize) {
        let can_declare = !matches!(
            value,
            Value::Interface {
                can_declare: false,
                ..
            }
        );
        if let Some(node) = value.node().filter(|_| can_declare) {
            let receiver = if callee.is_empty() {
                "code".into()
            } else {
                format!("`{callee}`")
            };
            let reason = format!("it is handed to {receiver}, whose source is not at hand");
            return self.recorder.doubt(node, self.site(None).span, &reason);
        }

        let inner: Vec<Place> = match value.pointee() {
            Value::Function(_) => return self.queue(&value.pointee(), Phase::Background),
            Value::Designated(_, place) => vec![place],
            Value::List(list) => list.items.clone(),
            Value::Object(object) => match object.kind {
                Kind::Port(port) => return self.recorder.publish(port, false),
                Kind::Future(_) => {
                    return self.write(
                        &object.field("is_pending").unwrap_or_default(),
                        Value::Unknown,
                    );
                }
                Kind::ImageTransport(node) => {
                    return self.escape_value(
                        callee,
                        &Value::Interface {
                            node,
                            can_declare: true,
                        },
                    );
                }
                Kind::Record => object.fields.borrow().values().cloned().collect(),
                _ => return,
            },
            _ => return,
        };

        self.steps += inner.len() / 4;
        if depth < MAX_DATA_DEPTH / 2 {
            inner
                .iter()
                .for_each(|place| self.escape_nested(callee, &place.get(), depth + 1));
        }
    }

    /// Code that is not understood may have written to this place.
    pub(super) fn forget(&mut self, place: &Place) {
        let is_data = !matches!(
            place.get(),
            Value::Object(_) | Value::Function(_) | Value::Interface { .. } | Value::Address(_)
        );
        if is_data && !place.0.is_const.get() && !place.0.is_temporary.get() {
            self.write(place, Value::Unknown);
        }
    }
}
