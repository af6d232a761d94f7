//! Brings lifecycle nodes up. They make most of their endpoints in `on_configure`, so that counts as set-up.

use crate::cpp::value::{Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::{NodeRef, Phase};

pub const ON_CONFIGURE: &str = "on_configure";
pub const ON_ACTIVATE: &str = "on_activate";
/// The callbacks that bring a lifecycle node up, in their order.
const BRING_UP_CALLBACKS: [&str; 2] = [ON_CONFIGURE, ON_ACTIVATE];

#[derive(Default)]
pub struct Lifecycle {
    /// The callbacks that have run.
    finished: Vec<&'static str>,
    registered: Vec<RegisteredCallback>,
}

/// What `register_on_configure` or the like has put in place of the method of that name.
struct RegisteredCallback {
    name: String,
    callback: Value,
}

impl Evaluator<'_, '_, '_> {
    /// The callback of any other transition, such as `on_cleanup`, may run at any time.
    pub fn register_transition(&mut self, node: NodeRef, name: &str, callback: Value) {
        match self
            .node_state(node)
            .filter(|_| BRING_UP_CALLBACKS.contains(&name))
        {
            Some(state) => state.lifecycle.registered.push(RegisteredCallback {
                name: name.into(),
                callback,
            }),
            None => self.queue_callback(&callback, Phase::Background),
        }
    }

    /// Runs a lifecycle callback, unless it has run. The state that the transition ends in is not known.
    pub fn run_transition(&mut self, node: NodeRef, name: &'static str) -> Outcome<Value> {
        let Some(state) = self.node_state(node) else {
            return Ok(Value::Unknown);
        };
        if state.lifecycle.finished.contains(&name) {
            return Ok(Value::Unknown);
        }
        state.lifecycle.finished.push(name);

        let object = state.object.clone();
        let registered = state
            .lifecycle
            .registered
            .iter()
            .rfind(|registered| registered.name == name);
        let previous_state = vec![Place::default()];
        match registered.map(|registered| registered.callback.clone()) {
            Some(callback) => _ = self.call_value(&callback, previous_state)?,
            None => _ = self.call_set_up_method(&object, name, previous_state)?,
        }
        Ok(Value::Unknown)
    }

    /// Configures and activates each lifecycle node, as its manager would.
    pub fn bring_up(&mut self) -> Outcome<()> {
        // A transition may make more nodes, as Nav2's servers make their costmaps, so the list can grow.
        let mut index = 0;
        while let Some(node) = self.nodes.get(index).map(|state| state.node) {
            index += 1;
            if self.recorder.is_managed(node) {
                for name in BRING_UP_CALLBACKS {
                    self.run_transition(node, name)?;
                }
            }
        }
        Ok(())
    }
}
