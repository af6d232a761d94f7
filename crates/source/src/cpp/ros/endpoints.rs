//! Publishers, subscriptions, services, actions and timers.

use super::super::Machine;
use super::super::calls::LibraryCall;
use super::super::escape::function_of;
use super::super::types::Type;
use super::super::value::{Kind, Object, Place, Value};
use super::group_of;
use crate::record::{Endpoint, Group, Name, NodeRef, Phase, PortRef};
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::Role;
use roswright_model::qos::{Profile, Qos};

pub fn name_of(value: &Value) -> Option<Name> {
    if let Value::Text(name) = value {
        Some(Name::clone(name))
    } else {
        None
    }
}

pub fn handle(port: Option<PortRef>) -> Place {
    let object = Object::new(port.map_or(Kind::Instance, Kind::Port));
    object.is_shared.set(true);
    Value::from(object).into()
}

impl Machine<'_, '_, '_> {
    /// The free functions, such as `rclcpp::create_publisher(node, …)`. They take a node or its interfaces first.
    pub(super) fn create_for_node(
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
    pub(super) fn create_on_node(
        &mut self,
        node: NodeRef,
        method: &str,
        call: &LibraryCall,
    ) -> Option<Place> {
        // The positions of the QoS, and of the options or the group.
        let (role, qos_position, last_position) = match method {
            "create_publisher" => (Role::Publisher, 1, 2),
            "create_generic_publisher" => (Role::Publisher, 2, 3),
            "create_subscription" => (Role::Subscription, 1, 3),
            "create_generic_subscription" => (Role::Subscription, 2, 4),
            "create_service" => (Role::Server, 2, 3),
            "create_client" => (Role::Client, 1, 2),
            "create_wall_timer" | "create_timer" => return Some(self.create_timer(node, call)),
            "create_callback_group" => return Some(self.create_group(node, call)),
            _ => return None,
        };

        let type_name = match call.types.first() {
            Some(of) => self.interface_name(of),
            None => call
                .value(1)
                .as_str()
                .filter(|name| name.matches('/').count() == 2)
                .map(String::from),
        };
        let profile = self.profile_or_default(call.arguments.get(qos_position));
        let mut endpoint = Endpoint::new(role, type_name, name_of(&call.value(0)), profile);

        let last = call.arguments.get(last_position).map(Place::get);
        if role.is_topic() {
            self.apply_options(&mut endpoint, last);
        } else {
            endpoint.group = group_of(last);
        }

        let port = self.add_endpoint(node, endpoint);
        if matches!(role, Role::Subscription | Role::Server) {
            self.serve(port, &call.arguments);
        }
        Some(handle(port))
    }

    pub(super) fn profile_or_default(&mut self, given: Option<&Place>) -> Profile {
        given.map_or(Profile::new(None, Qos::default()), |qos| {
            self.profile_at(qos)
        })
    }

    pub(super) fn add_endpoint(&mut self, node: NodeRef, endpoint: Endpoint) -> Option<PortRef> {
        let site = self.site(endpoint.name.as_ref().map(|name| name.text.as_str()));
        self.recorder.add_endpoint(node, endpoint, site)
    }

    pub(super) fn serve(&mut self, port: Option<PortRef>, arguments: &[Place]) {
        let phase = port.map_or(Phase::Background, |port| {
            self.recorder.add_port_callback(port)
        });
        if let Some(callback) = self.callback_among(arguments) {
            self.queue(&callback, phase);
        }
    }

    /// `PublisherOptions` or `SubscriptionOptions`.
    fn apply_options(&mut self, endpoint: &mut Endpoint, options: Option<Value>) {
        let Some(options) = options else {
            return;
        };
        let Some(record) = options.object(Kind::Record) else {
            endpoint.group = Group::Unknown;
            endpoint.overridable = None;
            return;
        };

        endpoint.group = group_of(record.field("callback_group").map(|group| group.get()));
        endpoint.overridable = super::qos::overridable(&record.value_of("qos_overriding_options"));
        endpoint.may_be_intra_process =
            matches!(record.value_of("use_intra_process_comm"), Value::Null);
    }

    fn create_action(&mut self, node: NodeRef, role: Role, call: &LibraryCall) -> Place {
        let (options_position, group_position) = if role == Role::Server { (4, 5) } else { (2, 1) };
        let options = call
            .arguments
            .get(options_position)
            .map(|options| options.get().object(Kind::Record));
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
            self.queue(&callback.get(), Phase::Background);
        }
        handle(self.add_endpoint(node, endpoint))
    }

    /// The period stands before the callback, and the group after it.
    fn create_timer(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
        let Some(position) = call
            .arguments
            .iter()
            .position(|argument| matches!(argument.get(), Value::Function(_)))
        else {
            return handle(None);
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
        self.queue(&callback, phase);
        handle(None)
    }

    fn create_group(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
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
        Value::from(Object::new(Kind::Group(group))).into()
    }

    pub(super) fn port_method(&mut self, port: PortRef, call: &LibraryCall) -> Option<Place> {
        match call.name {
            "publish" | "sendTransform" => self.recorder.publish(port, self.is_certain()),
            "async_send_request" | "async_send_goal" => {
                self.escape(call.name, &call.arguments);
                let future = Object::new(Kind::Future(port))
                    .with("is_pending", self.keep(Value::Bool(true).into()));
                return Some(Value::from(future).into());
            }
            _ => return None,
        }
        Some(Place::default())
    }

    /// Waiting blocks only on a future that this very callback has made, and that nothing has spun for.
    pub(super) fn future_method(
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
