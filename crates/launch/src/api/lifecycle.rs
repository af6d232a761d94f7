//! The transitions that launch asks of lifecycle nodes.
//!
//! An event reaches its node only after the whole description has been visited, so the requests are
//! collected, and matched at the end.

use crate::Transitions;
use crate::evaluator::{Evaluator, or_unknown};
use roswright_model::names::join;
use roswright_python::stop::Outcome;
use roswright_python::value::{Object, Value};
use std::mem::take;
use std::rc::Rc;

/// The ids of `lifecycle_msgs/msg/Transition`.
const TRANSITION_CONFIGURE: i64 = 1;
const TRANSITION_ACTIVATE: i64 = 3;

const BOTH: Transitions = Transitions {
    configure: true,
    activate: true,
};

#[derive(Default)]
pub(super) struct Lifecycle {
    nodes: Vec<ManagedNode>,
    requests: Vec<Request>,
}

struct ManagedNode {
    action: Rc<Object>,
    /// In `Launched::nodes`.
    index: usize,
}

struct Request {
    /// A function that is given each lifecycle action, or the result of a `matches_…`.
    matcher: Value,
    transitions: Transitions,
}

impl Transitions {
    fn add(&mut self, other: Transitions) {
        self.configure |= other.configure;
        self.activate |= other.activate;
    }

    fn of_id(id: &Value) -> Transitions {
        let id = match id {
            Value::Int(id) => *id,
            Value::Str(text) if let Ok(id) = text.trim().parse() => id,
            Value::Native(name) if name.ends_with(".TRANSITION_CONFIGURE") => TRANSITION_CONFIGURE,
            Value::Native(name) if name.ends_with(".TRANSITION_ACTIVATE") => TRANSITION_ACTIVATE,
            Value::Native(name) if name.contains(".TRANSITION_") => return Transitions::default(),
            _ => return BOTH,
        };

        Transitions {
            configure: id == TRANSITION_CONFIGURE,
            activate: id == TRANSITION_ACTIVATE,
        }
    }
}

impl Evaluator<'_, '_> {
    /// Notes that the node which was added last is a lifecycle node of this action.
    pub(super) fn manage_last_node(&mut self, action: &Rc<Object>) -> Outcome<()> {
        let index = self.host.launched.nodes.len() - 1;
        let action = action.clone();

        let autostart = self.flag_of(&action, "autostart", false);
        let effect = "the node is taken to be activated";
        if self.or_report_parameter(autostart, effect)? != Some(false) {
            self.host.launched.nodes[index].transitions = BOTH;
        }

        let lifecycle = &mut self.host.context.lifecycle;
        lifecycle.nodes.push(ManagedNode { action, index });
        Ok(())
    }

    /// `EmitEvent` and `LifecycleTransition`. They start nothing, so a gap in them is not reported.
    pub(super) fn request_transitions(&mut self, action: &Object) -> Outcome<()> {
        let event = action.get("event");
        let change = event.as_ref().and_then(|event| event.object("ChangeState"));
        if action.kind == "EmitEvent" && change.is_none() {
            return Ok(());
        }
        if let Value::Bool(false) = or_unknown(self.is_enabled(action).map(Value::Bool))? {
            return Ok(());
        }

        let requests = match change {
            Some(change) => vec![Request {
                matcher: change.get("lifecycle_node_matcher").unwrap_or(Value::None),
                transitions: Transitions::of_id(
                    &change.get("transition_id").unwrap_or(Value::None),
                ),
            }],
            None => self.requests_by_name(action)?,
        };
        self.host.context.lifecycle.requests.extend(requests);
        Ok(())
    }

    fn requests_by_name(&mut self, action: &Object) -> Outcome<Vec<Request>> {
        let mut transitions = Transitions::default();
        for id in self.items_or_unknown(action, "transition_ids")? {
            let id = match id.value {
                Value::Object(_) | Value::List(..) => or_unknown(self.perform(&id.value))?,
                plain => plain,
            };
            transitions.add(Transitions::of_id(&id));
        }

        let mut requests = Vec::new();
        for name in self.items_or_unknown(action, "lifecycle_node_names")? {
            let name = or_unknown(self.perform(&name.value))?;
            let matcher = Object::new("matches_node_name", self.here).with("node_name", name);
            requests.push(Request {
                matcher: matcher.into(),
                transitions,
            });
        }
        Ok(requests)
    }

    pub(super) fn apply_transitions(&mut self) -> Outcome<()> {
        let Lifecycle { nodes, requests } = take(&mut self.host.context.lifecycle);
        self.spend(nodes.len() * requests.len())?;

        for request in &requests {
            for node in &nodes {
                if self.is_matched(&request.matcher, node).unwrap_or(true) {
                    let launched = &mut self.host.launched.nodes[node.index];
                    launched.transitions.add(request.transitions);
                }
            }
        }
        Ok(())
    }

    fn is_matched(&self, matcher: &Value, node: &ManagedNode) -> Outcome<bool> {
        if let Some(matcher) = matcher.object("matches_action") {
            let target = matcher.need("action")?;
            let is_node = |target: &Rc<Object>| Rc::ptr_eq(target, &node.action);
            return Ok(matches!(target.known()?, Value::Object(target) if is_node(target)));
        }

        if let Some(matcher) = matcher.object("matches_node_name") {
            let wanted = join("/", &matcher.need("node_name")?.text()?);
            let name = self.host.launched.nodes[node.index].full_name();
            return Ok(name.is_none_or(|name| name == wanted));
        }

        // The user's own function may look at anything of the action.
        Ok(true)
    }
}
