//! Publishers, subscriptions, services, actions and timers.

use super::qos::overridable;
use crate::cpp::Evaluator;
use crate::cpp::callbacks::function_of;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::Type;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::{Endpoint, Group, Name, NodeRef, Phase, PortRef};
use heck::ToSnakeCase;
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::Role;
use roswright_model::qos::{Profile, Qos};

/// What a `create_*` method of a node makes, and where its arguments stand. The name is always the first.
struct Signature {
    role: Role,
    qos_position: usize,
    /// Of the options for a topic, and of the callback group for a service.
    options_position: usize,
}

impl Signature {
    fn of(method: &str) -> Option<Signature> {
        let signature = |role, qos_position, options_position| Signature {
            role,
            qos_position,
            options_position,
        };
        Some(match method {
            // (topic, qos, options)
            "create_publisher" => signature(Role::Publisher, 1, 2),
            // (topic, type, qos, options)
            "create_generic_publisher" => signature(Role::Publisher, 2, 3),
            // (topic, qos, callback, options)
            "create_subscription" => signature(Role::Subscription, 1, 3),
            // (topic, type, qos, callback, options)
            "create_generic_subscription" => signature(Role::Subscription, 2, 4),
            // (service, callback, qos, group)
            "create_service" => signature(Role::Server, 2, 3),
            // (service, qos, group)
            "create_client" => signature(Role::Client, 1, 2),
            _ => return None,
        })
    }
}

pub fn name_of(value: &Value) -> Option<Name> {
    if let Value::Text(name) = value {
        Some(Name::clone(name))
    } else {
        None
    }
}

/// The smart pointer that `create_*` gives. Without a port, it is an object that is only known not to be null.
pub fn port_handle(port: Option<PortRef>) -> Place {
    let object = Object::new(port.map_or(ObjectKind::Instance, ObjectKind::Port));
    object.is_shared.set(true);
    Value::from(object).into()
}

/// A handle that can tell the name of its topic or service.
pub fn named_handle(port: Option<PortRef>, name: Value) -> Place {
    let handle = port_handle(port);
    if let Value::Object(object) = handle.get() {
        object
            .fields
            .borrow_mut()
            .insert("written name", name.into());
    }
    handle
}

/// The callback group that an argument gives.
pub fn group_of(value: Option<Value>) -> Group {
    match value {
        None | Some(Value::Null) => Group::Default,
        Some(Value::Object(object))
            if let ObjectKind::Group(group) = object.kind
                && !object.may_be_null.get() =>
        {
            group
        }
        Some(_) => Group::Unknown,
    }
}

impl Evaluator<'_, '_, '_> {
    /// The free functions, such as `rclcpp::create_publisher(node, …)`. They take a node or its interfaces first.
    pub fn create_for_node(
        &mut self,
        library: &str,
        function: &str,
        call: &LibraryCall,
    ) -> Option<Place> {
        let node = call
            .value(0)
            .node()
            .filter(|_| function.starts_with("create_"))?;
        let arguments = call
            .arguments
            .iter()
            .skip_while(|argument| argument.get().node().is_some());
        let call = LibraryCall {
            name: function,
            types: call.types.clone(),
            arguments: arguments.cloned().collect(),
        };

        // `rclcpp` and `rclcpp_action` both have a `create_client`, and a `using namespace` may hide which it is.
        let is_action =
            matches!(call.types.first(), Some(Type::External(of)) if of.name.contains("action::"));
        match function {
            "create_server" => Some(self.create_action(node, Role::Server, &call)),
            "create_client" if library == "rclcpp_action" || is_action => {
                Some(self.create_action(node, Role::Client, &call))
            }
            _ => self.create_on_node(node, function, &call),
        }
    }

    /// `None` where the method makes nothing.
    pub fn create_on_node(
        &mut self,
        node: NodeRef,
        method: &str,
        call: &LibraryCall,
    ) -> Option<Place> {
        match method {
            "create_wall_timer" | "create_timer" => return Some(self.create_timer(node, call)),
            "create_callback_group" => return Some(self.create_group(node, call)),
            // Of `nav2::LifecycleNode`. What follows the name is no options, and the callbacks run at any time.
            "create_action_server" | "create_action_client" => {
                let role = if method.ends_with("server") {
                    Role::Server
                } else {
                    Role::Client
                };
                let (name, rest) = call.arguments.split_first()?;
                self.escape(method, rest);

                let named = LibraryCall {
                    name: method,
                    types: call.types.clone(),
                    arguments: vec![name.clone()],
                };
                return Some(self.create_action(node, role, &named));
            }
            _ => {}
        }
        let Signature {
            role,
            qos_position,
            options_position,
        } = Signature::of(method)?;

        let type_name = match call.types.first() {
            Some(of) => self.interface_name(of),
            // A generic endpoint is given its type as a string.
            None => call
                .value(1)
                .as_str()
                .filter(|name| name.matches('/').count() == 2)
                .map(String::from),
        };
        // `nav2::LifecycleNode` takes the callback of a subscription before its QoS.
        let is_callback_first =
            role == Role::Subscription && matches!(call.value(1), Value::Function(_));
        let qos_position = qos_position + usize::from(is_callback_first);

        // Where `rclcpp` takes the QoS of a service, that class takes a flag or a callback group.
        let is_qos = |given: &&Place| {
            !matches!(given.get(), Value::Bool(_))
                && !matches!(given.get().kind(), Some(ObjectKind::Group(_)))
        };
        let profile = self.profile_or_default(call.arguments.get(qos_position).filter(is_qos));
        let mut endpoint = Endpoint::new(role, type_name, name_of(&call.value(0)), profile);

        let options = call.arguments.get(options_position).map(Place::get);
        if role.is_topic() {
            self.apply_options(&mut endpoint, options);
        } else {
            endpoint.group = group_of(options);
        }

        let port = self.add_endpoint(node, endpoint);
        if matches!(role, Role::Subscription | Role::Server) {
            self.register_callback(port, &call.arguments);
        }
        Some(named_handle(port, call.value(0)))
    }

    /// `pkg/msg/Type`. Where a `using namespace` hides the package, an include has to tell it.
    pub fn interface_name(&self, of: &Type) -> Option<String> {
        let external = match of {
            Type::External(adapter) if adapter.last_name() == "TypeAdapter" => {
                return self.interface_name(adapter.arguments.get(1)?);
            }
            Type::External(external) => external,
            Type::Class(class) => return self.adapted_message(class.definition.name),
            _ => return None,
        };
        // `String` is an alias of the template `String_<Allocator>`.
        let name = external.last_name().trim_end_matches('_');
        let qualifiers: Vec<&str> = external.name.rsplit("::").skip(1).collect();
        let is_kind = |part: &str| matches!(part, "msg" | "srv" | "action");

        match qualifiers[..] {
            [kind, package] if is_kind(kind) => return Some(format!("{package}/{kind}/{name}")),
            [kind] if is_kind(kind) => {}
            [] => {}
            _ => return None,
        }

        // The header of `pkg::msg::LaserScan` is `pkg/msg/laser_scan.hpp`.
        let file_name = format!("{}.hpp", name.to_snake_case());
        let includes = self.program.files.iter().flat_map(|file| &file.includes);
        let mut found =
            includes.filter_map(|include| match include.split('/').collect::<Vec<_>>()[..] {
                [package, kind, file] if is_kind(kind) && file == file_name => {
                    Some(format!("{package}/{kind}/{name}"))
                }
                _ => None,
            });

        // Two packages may have a type of this name.
        let first = found.next()?;
        found.all(|other| other == first).then_some(first)
    }

    /// The message that `RCLCPP_USING_CUSTOM_TYPE_AS_ROS_MESSAGE_TYPE(Class, Message)` sends a class as.
    fn adapted_message(&self, class: &str) -> Option<String> {
        let trees = self.program.files.iter().filter_map(|file| file.tree());
        let mut calls = trees.flat_map(|tree| {
            tree.text
                .split("RCLCPP_USING_CUSTOM_TYPE_AS_ROS_MESSAGE_TYPE(")
                .skip(1)
        });

        calls.find_map(|arguments| {
            let (custom, message) = arguments.split_once(')')?.0.split_once(',')?;
            let message = Type::external(message.trim(), Vec::new());
            self.interface_name(&message)
                .filter(|_| custom.trim().rsplit(':').next() == Some(class))
        })
    }

    pub fn profile_or_default(&mut self, given: Option<&Place>) -> Profile {
        given.map_or(Profile::new(None, Qos::default()), |qos| {
            self.profile_at(qos)
        })
    }

    pub fn add_endpoint(&mut self, node: NodeRef, endpoint: Endpoint) -> Option<PortRef> {
        let site = self.site(endpoint.name.as_ref().map(|name| name.text.as_str()));
        self.recorder.add_endpoint(node, endpoint, site)
    }

    /// Queues the callback among `arguments`, as the one that messages or requests on `port` trigger.
    pub fn register_callback(&mut self, port: Option<PortRef>, arguments: &[Place]) {
        let phase = port.map_or(Phase::Background, |port| {
            self.recorder.add_port_callback(port)
        });
        if let Some(callback) = self.callback_among(arguments) {
            self.queue_callback(&callback, phase);
        }
    }

    /// `PublisherOptions` or `SubscriptionOptions`.
    fn apply_options(&mut self, endpoint: &mut Endpoint, options: Option<Value>) {
        let Some(options) = options else {
            return;
        };
        let Some(record) = options.object(ObjectKind::Record) else {
            endpoint.group = Group::Unknown;
            endpoint.overridable = None;
            return;
        };

        endpoint.group = group_of(record.field("callback_group").map(|group| group.get()));
        endpoint.overridable = overridable(&record.value_of("qos_overriding_options"));
        endpoint.may_be_intra_process =
            matches!(record.value_of("use_intra_process_comm"), Value::Null);
    }

    fn create_action(&mut self, node: NodeRef, role: Role, call: &LibraryCall) -> Place {
        // A server takes (name, on_goal, on_cancel, on_accepted, options, group), and a client (name, group, options).
        let options_position = if role == Role::Server { 4 } else { 2 };
        let group_position = if role == Role::Server { 5 } else { 1 };

        // Without options the QoS is the default. With options that are not known, it is not known either.
        let options = call
            .arguments
            .get(options_position)
            .map(|options| options.get().object(ObjectKind::Record));
        let qos = options.map(|options| {
            options
                .and_then(|options| options.field("goal_service_qos"))
                .unwrap_or_default()
        });

        let type_name = call.types.first().and_then(|of| self.interface_name(of));
        let mut endpoint = Endpoint::new(
            role,
            type_name,
            name_of(&call.value(0)),
            self.profile_or_default(qos.as_ref()),
        );
        endpoint.kind = ChannelKind::Action;
        endpoint.group = group_of(call.arguments.get(group_position).map(Place::get));

        for callback in &call.arguments {
            self.queue_callback(&callback.get(), Phase::Background);
        }
        port_handle(self.add_endpoint(node, endpoint))
    }

    /// The period stands before the callback, and the group after it.
    fn create_timer(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
        let Some(position) = call
            .arguments
            .iter()
            .position(|argument| matches!(argument.get(), Value::Function(_)))
        else {
            return port_handle(None);
        };

        let seconds = match call.value(position.saturating_sub(1)) {
            Value::Seconds(seconds) => Some(seconds),
            _ => None,
        };
        let callback = call.value(position);
        let group = group_of(call.arguments.get(position + 1).map(Place::get));

        let name = function_of(&callback).map_or("", |function| function.name);
        let phase = self
            .recorder
            .add_timer(node, name, seconds, group, self.site(None));
        self.queue_callback(&callback, phase);
        port_handle(None)
    }

    fn create_group(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
        // The second argument is `automatically_add_to_executor_with_node`.
        let is_served = call
            .arguments
            .get(1)
            .is_none_or(|flag| flag.get().truth() == Some(true));
        let group = match call.value(0).symbol() {
            Some(kind) => {
                self.recorder
                    .add_group(node, kind == "Reentrant", is_served, self.site(None))
            }
            None => Group::Unknown,
        };
        Value::from(Object::new(ObjectKind::Group(group))).into()
    }

    pub fn call_port_method(&mut self, port: PortRef, call: &LibraryCall) -> Option<Place> {
        match call.name {
            "publish" | "sendTransform" => self.recorder.publish(port, self.is_certain()),
            "async_send_request" | "async_send_goal" => {
                self.escape(call.name, &call.arguments);
                let future = Object::new(ObjectKind::Future(port))
                    .with("is_pending", self.persist(Value::Bool(true).into()));
                return Some(Value::from(future).into());
            }
            _ => return None,
        }
        Some(Place::default())
    }

    /// Waiting blocks only on a future that this very callback has made, and that nothing has spun for.
    pub fn call_future_method(
        &mut self,
        receiver: &Place,
        client: PortRef,
        future: &Object,
        call: &LibraryCall,
    ) -> Place {
        let pending = future.field("is_pending").unwrap_or_default();
        let waits = match (call.name, call.value(0)) {
            ("share", _) => return receiver.clone(),
            ("get" | "wait", _) => true,
            // With a timeout of zero it only polls.
            ("wait_for", Value::Seconds(seconds)) => seconds > 0.0,
            _ => false,
        };

        if waits && self.read(&pending).truth() == Some(true) {
            self.recorder.wait_for(client);
        }
        // What follows a test of the future depends on its result.
        self.write(&pending, Value::Unknown);
        Place::default()
    }
}
