//! What happens to values that *escape*: that are passed to code whose source is not available.
//!
//! Such code may add endpoints to a node, call a function at any time, publish on a publisher, or write to a
//! variable. Assuming all of that for every call would leave nothing known, so names and shapes decide.

use super::callbacks::is_method;
use super::value::{MAX_DATA_DEPTH, ObjectKind, Place, Value};
use super::{Evaluator, ITEMS_PER_STEP};
use crate::record::{NodeRef, Phase, is_node_method};

/// How deep into lists and records a node or a function is looked for.
const MAX_ESCAPE_DEPTH: usize = MAX_DATA_DEPTH / 2;

/// These take a node, and give it nothing but ROS's own plumbing.
const HARMLESS_CALLEES: [&str; 25] = [
    "AsyncParametersClient",
    "Buffer",
    "CreateTimerROS",
    "MessageFilter",
    "ParameterEventHandler",
    "SyncParametersClient",
    "TimeSource",
    "add_callback_group",
    "add_node",
    "attachNode",
    "connect",
    "copy_all_parameter_values",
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
const WRITER_PREFIXES: [&str; 12] = [
    "erase", "get", "load", "parse", "read", "replace", "snprintf", "split", "sprintf", "swap",
    "to_", "trim",
];

impl Evaluator<'_, '_, '_> {
    /// Accounts for a call that cannot be followed. `callee` is empty where it has no name.
    pub fn escape(&mut self, callee: &str, arguments: &[Place]) {
        let name = callee.rsplit(':').next().unwrap_or(callee);

        // Such as `create_publisher` on an object that is not known, which may be any of the nodes.
        if is_node_method(name) {
            self.recorder.mark_all_incomplete(
                self.current_line(),
                &format!("it is not known on which node `{name}` is called"),
            );
        }

        // As in `registerCallback(&Class::method, this)`.
        if arguments.iter().any(|argument| is_method(&argument.get())) {
            let callback = self.callback_among(arguments).unwrap_or_default();
            return self.queue_callback(&callback, Phase::Background);
        }

        // Code that is given nothing but a profile is likely to change it.
        if let [only] = arguments
            && let Some(profile) = only.get().object(ObjectKind::Qos)
            && !callee.is_empty()
            && !only.is_const.get()
        {
            let policies: Vec<Place> = profile.fields.borrow().values().cloned().collect();
            for policy in &policies {
                self.invalidate(policy);
            }
        }

        let writes = WRITER_PREFIXES.iter().any(|start| name.starts_with(start));
        let is_harmless = HARMLESS_CALLEES.contains(&name) || name.contains("ASSERT");
        for argument in arguments {
            let value = argument.get();
            if value.node().is_none() || !is_harmless {
                self.escape_value(callee, &value);
            }

            // A variable that holds nothing yet is most likely there to be filled.
            let is_blank = value.as_str() == Some("")
                || value.truth() == Some(false)
                || value.items().is_some_and(<[_]>::is_empty);
            match value {
                Value::Address(place) => self.invalidate(&place),
                _ if writes || is_blank => self.invalidate(argument),
                _ => {}
            }
        }
    }

    pub fn escape_value(&mut self, callee: &str, value: &Value) {
        self.escape_nested(callee, value, 0);
    }

    fn escape_node(&mut self, callee: &str, node: NodeRef) {
        let receiver = if callee.is_empty() {
            "code".into()
        } else {
            format!("`{callee}`")
        };
        let reason = format!("it is handed to {receiver}, whose source is not at hand");
        self.recorder
            .mark_node_incomplete(node, self.current_line(), &reason);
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
            return self.escape_node(callee, node);
        }

        let inner: Vec<Place> = match value.pointee() {
            Value::Function(_) => return self.queue_callback(&value.pointee(), Phase::Background),
            Value::Designated(_, place) => vec![place],
            Value::List(list) => list.items.clone(),
            Value::Object(object) => match object.kind {
                // It may publish at any time, so that no rate follows from the calls that are seen.
                ObjectKind::Port(port) => return self.recorder.publish(port, false),
                // It may spin until the reply is there.
                ObjectKind::Future(_) => {
                    return self.write(
                        &object.field("is_pending").unwrap_or_default(),
                        Value::Unknown,
                    );
                }
                ObjectKind::ImageTransport(node) => {
                    return self.escape_node(callee, node);
                }
                ObjectKind::Record => object.fields.borrow().values().cloned().collect(),
                _ => return,
            },
            _ => return,
        };

        self.steps += inner.len() / ITEMS_PER_STEP;
        if depth < MAX_ESCAPE_DEPTH {
            for place in &inner {
                self.escape_nested(callee, &place.get(), depth + 1);
            }
        }
    }

    /// Code that is not understood may have written to this place.
    pub fn invalidate(&mut self, place: &Place) {
        // Objects and functions are kept, since losing one would hide all that is done with it later.
        let is_data = !matches!(
            place.get(),
            Value::Object(_) | Value::Function(_) | Value::Interface { .. } | Value::Address(_)
        );
        if is_data && !place.is_const.get() && !place.is_temporary.get() {
            self.write(place, Value::Unknown);
        }
    }
}
