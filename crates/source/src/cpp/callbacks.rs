//! Functions that run after set-up: callbacks of ROS, threads, and whatever a library is given to call.

use super::value::{Callable, Place, Value};
use super::{Evaluator, Outcome};
use crate::record::Phase;
use roswright_cpp::ast;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A callback may make another from the same code, as a timer that sets itself again does.
const MAX_REQUEUES: usize = 3;

struct PendingCallback {
    callback: Value,
    phase: Phase,
    is_for_parameters: bool,
}

#[derive(Default)]
pub struct CallbackQueue {
    pending: VecDeque<PendingCallback>,
    /// How often each function has been queued after set-up.
    requeues: FxHashMap<*const ast::Function, usize>,
    /// The running callback is one that is told of changes to parameters.
    pub is_for_parameters: bool,
}

/// The user's function behind a value that can be called.
pub fn function_of(mut value: &Value) -> Option<&'static ast::Function> {
    loop {
        let Value::Function(callable) = value else {
            return None;
        };
        match &**callable {
            Callable::Lambda { lambda, .. } => return Some(&lambda.function),
            Callable::Named(overloads) => return Some(overloads.functions.first()?.item),
            Callable::Bound { function, .. } => value = function,
        }
    }
}

/// Whether it is `&Class::method`, which needs an object to be called on.
pub fn is_method(value: &Value) -> bool {
    let Value::Function(callable) = value else {
        return false;
    };
    matches!(&**callable, Callable::Named(overloads) if overloads.class.is_some())
}

fn is_user_object(value: &Value) -> bool {
    matches!(value.pointee(), Value::Object(object) if object.class.is_some())
}

impl Evaluator<'_, '_, '_> {
    pub fn queue_callback(&mut self, callback: &Value, phase: Phase) {
        let Some(function) = function_of(callback) else {
            return;
        };

        if self.recorder.phase != Phase::SetUp {
            let copies = self.callbacks.requeues.entry(function).or_default();
            *copies += 1;
            if *copies > MAX_REQUEUES {
                return;
            }
        }

        self.callbacks.pending.push_back(PendingCallback {
            callback: callback.clone(),
            phase,
            is_for_parameters: false,
        });
    }

    /// Queues what `add_on_set_parameters_callback` or one of its like is given.
    pub fn queue_parameter_callback(&mut self, callback: &Value) {
        let position = self.callbacks.pending.len();
        self.queue_callback(callback, Phase::Background);
        if let Some(queued) = self.callbacks.pending.get_mut(position) {
            queued.is_for_parameters = true;
        }
    }

    /// Runs each callback once, and then those that the callbacks have queued.
    pub fn run_callbacks(&mut self) -> Outcome<()> {
        while let Some(pending) = self.callbacks.pending.pop_front() {
            self.recorder.phase = pending.phase;
            self.callbacks.is_for_parameters = pending.is_for_parameters;
            self.uncertainty.epoch += 1;
            self.run_uncertain(|this| this.call_value(&pending.callback, Vec::new()))?;
        }
        Ok(())
    }

    /// The callback among some arguments. A pointer to a method comes with its object.
    pub fn callback_among(&mut self, arguments: &[Place]) -> Option<Value> {
        let function = arguments
            .iter()
            .find(|argument| matches!(argument.get(), Value::Function(_)))?;
        let receiver = arguments
            .iter()
            .rfind(|argument| is_user_object(&argument.get()));
        match receiver.filter(|_| is_method(&function.get())) {
            Some(receiver) => Some(self.bind_function(function, std::slice::from_ref(receiver))),
            None => Some(function.get()),
        }
    }
}
