//! `rclcpp::Node` and `rclcpp_lifecycle::LifecycleNode`.

use super::endpoints::name_of;
use super::lifecycle::{Lifecycle, ON_ACTIVATE, ON_CONFIGURE};
use super::node_options::read_node_options;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::standard::strings::REMAPPED;
use crate::cpp::types::{Class, External, Type};
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::{NewNode, NodeRef};
use roswright_model::names::{NodeName, join, last_segment};
use roswright_model::node_type::Language;
use std::rc::Rc;

/// What the evaluator keeps about a node, beside what the recorder does.
pub struct NodeState {
    pub node: NodeRef,
    pub object: Rc<Object>,
    pub lifecycle: Lifecycle,
    /// What `get_node_options` gives.
    options: Value,
}

fn is_node_type(of: &External) -> bool {
    of.is("rclcpp", "Node") || of.is("rclcpp_lifecycle", "LifecycleNode")
}

impl Evaluator<'_, '_, '_> {
    pub fn derives_from_node(&mut self, class: &Rc<Class>) -> bool {
        self.derives_from(class, is_node_type)
    }

    /// Whether one of its bases whose source is not at hand is such a class.
    pub fn derives_from(&mut self, class: &Rc<Class>, is_wanted: fn(&External) -> bool) -> bool {
        let bases: Vec<Type> = self
            .lineage(class)
            .iter()
            .flat_map(|class| self.bases(class))
            .collect();
        bases
            .iter()
            .any(|base| matches!(base, Type::External(external) if is_wanted(external)))
    }

    /// Runs the constructor of a base class whose source is not available.
    pub fn initialise_external_base(
        &mut self,
        object: &Rc<Object>,
        base: &External,
        arguments: Vec<Place>,
    ) -> Outcome<()> {
        if is_node_type(base) {
            self.create_node(object, base, &arguments);
            return Ok(());
        }

        // Such a base is most likely a node itself, as `nav2_util::LifecycleNode` is.
        let takes_options = arguments
            .iter()
            .any(|argument| argument.get().kind() == Some(ObjectKind::NodeOptions));
        if takes_options || base.last_name().ends_with("Node") {
            self.recorder.mark_node_list_incomplete(
                self.current_line(),
                &format!("its base class `{}` is not at hand", base.name),
            );
        }

        // A class that derives from a profile is one.
        let made = self.construct_external(base, arguments)?;
        if let Some(profile) = made
            .object(ObjectKind::Qos)
            .filter(|_| object.kind == ObjectKind::Qos)
        {
            object.fields.borrow_mut().extend(profile.fields.take());
        }
        Ok(())
    }

    /// The arguments are a name, perhaps a namespace, and perhaps options.
    fn create_node(&mut self, object: &Rc<Object>, class: &External, arguments: &[Place]) {
        let text_at = |position: usize| {
            arguments
                .get(position)
                .and_then(|place| place.get().as_str().map(String::from))
        };
        let has_namespace = arguments
            .get(1)
            .is_some_and(|second| matches!(second.static_type(), Type::Text));
        let options = arguments
            .get(1 + usize::from(has_namespace))
            .map_or_else(|| self.default_node_options().into(), Place::get);

        let new = NewNode {
            name: text_at(0),
            namespace: if has_namespace {
                text_at(1)
            } else {
                Some(String::new())
            },
            options: read_node_options(&options),
            is_managed: class.last_name() == "LifecycleNode",
            language: Language::Cpp,
        };

        let site = self.site(new.name.as_deref());
        if let Some(node) = self.recorder.create_node(new, site) {
            object.node.set(Some(node));
            self.nodes.push(NodeState {
                object: object.clone(),
                node,
                lifecycle: Lifecycle::default(),
                options,
            });
        }
    }

    /// A node, its options, or an executor.
    pub fn construct_node_type(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        if is_node_type(of) && !call.arguments.is_empty() {
            let object = Rc::new(Object::new(ObjectKind::Instance));
            self.create_node(&object, of, &call.arguments);
            return Some(Value::Object(object));
        }
        if !of.may_be_in("rclcpp") {
            return None;
        }

        match call.name {
            "NodeOptions" if call.arguments.is_empty() => Some(self.default_node_options().into()),
            "NodeOptions" => self.deep_copy(&call.value(0), 0).ok(),
            _ => self.construct_executor(call),
        }
    }

    /// A method that an object has from a base class of ROS or of the standard library.
    pub fn call_inherited(
        &mut self,
        object: &Rc<Object>,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if matches!(call.last_name(), "shared_from_this" | "weak_from_this") {
            return Ok(Some(Value::Object(object.clone()).into()));
        }

        if object.kind == ObjectKind::Qos && object.class.is_some() {
            let receiver = Value::Object(object.clone()).into();
            return Ok(Some(self.call_qos_method(&receiver, object, call)));
        }

        match object.node.get() {
            Some(node) => self.call_node_method(node, Some(object), call),
            None => self.call_controller_method(object, call),
        }
    }

    /// `object` is `None` where the call goes through one of the node's interfaces.
    pub fn call_node_method(
        &mut self,
        node: NodeRef,
        object: Option<&Rc<Object>>,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let name = call.last_name();
        if let Some(text) = self.call_name_getter(node, name) {
            return Ok(Some(text));
        }

        let value = match name {
            "get_sub_namespace" => Value::text(""),
            "get_node_options" => self
                .node_state(node)
                .map(|made| made.options.clone())
                .unwrap_or_default(),

            // Code that is given one of these can add to the node. With the clock or the logger, it cannot.
            "get_node_parameters_interface"
            | "get_node_topics_interface"
            | "get_node_services_interface"
            | "get_node_waitables_interface" => Value::Interface {
                node,
                can_declare: true,
            },
            _ if name.starts_with("get_node_") && name.ends_with("_interface") => {
                Value::Interface {
                    node,
                    can_declare: false,
                }
            }

            // A sub-node adds endpoints to this node under a longer namespace, which is not modelled.
            "create_sub_node" => {
                self.recorder.mark_node_incomplete(
                    node,
                    self.current_line(),
                    "it makes a sub-node",
                );
                Value::Unknown
            }

            "trigger_transition" if self.recorder.is_managed(node) => {
                self.recorder.mark_self_configuring(node);
                Value::Unknown
            }
            "configure" if self.recorder.is_managed(node) => {
                self.recorder.mark_self_configuring(node);
                self.run_transition(node, ON_CONFIGURE)?
            }
            "activate" if self.recorder.is_managed(node) => {
                self.run_transition(node, ON_ACTIVATE)?
            }
            _ if let Some(callback) = name
                .strip_prefix("register_")
                .filter(|rest| rest.starts_with("on_")) =>
            {
                self.register_transition(node, callback, call.value(0));
                Value::Unknown
            }

            "get_logger" | "get_clock" | "now" => Value::Unknown,
            _ if name.starts_with("add_") && name.ends_with("set_parameters_callback") => {
                self.queue_parameter_callback(&call.value(0));
                Value::Unknown
            }
            "resolve_topic_name" | "resolve_service_name" | "resolve_topic_or_service_name" => {
                return Ok(Some(self.resolved_name(node, &call.value(0))));
            }
            // Any other callback is left to `escape`, which queues its function.
            _ if name.contains("parameter") && !name.ends_with("callback") => {
                return self.call_parameter_api(node, object.is_none(), call);
            }
            _ => return Ok(self.create_on_node(node, name, call)),
        };
        Ok(Some(value.into()))
    }

    /// The node's name or namespace, after launch has changed them.
    fn call_name_getter(&self, node: NodeRef, method: &str) -> Option<Place> {
        let name = self.recorder.name_of(node);
        let namespace = self.recorder.namespace_of(node);
        let text = match method {
            "get_name" => name.map(Value::text),
            "get_namespace" | "get_effective_namespace" => namespace.map(Value::text),
            "get_fully_qualified_name" => namespace
                .zip(name)
                .map(|(namespace, name)| Value::text(join(namespace, name))),
            _ => return None,
        };
        Some(Place::new(text.unwrap_or_default(), Type::Text))
    }

    /// The full name that a topic or a service has after remapping.
    pub fn resolved_name(&self, node: NodeRef, written: &Value) -> Place {
        let resolve = || {
            let mut name = name_of(written)?;

            // The target of a remap is not known here. But as a name, the one that it replaces leads there too.
            let mut remapped = self.recorder.start.remapped.iter();
            if remapped.any(|from| last_segment(from) == last_segment(&name.text)) {
                name.parameters.push(REMAPPED.into());
            } else {
                let owner = NodeName::new(
                    self.recorder.namespace_of(node)?,
                    self.recorder.name_of(node)?,
                );
                name.text = owner.expand(&name.text).ok()?;
            }
            Some(Value::Text(Rc::new(name)))
        };
        Place::new(resolve().unwrap_or_default(), Type::Text)
    }

    pub fn node_state(&mut self, node: NodeRef) -> Option<&mut NodeState> {
        self.nodes.iter_mut().find(|made| made.node == node)
    }
}
