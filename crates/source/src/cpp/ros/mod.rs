//! Where C++ hands over to `rclcpp` and the libraries around it.
//!
//! These modules only translate: they take a call's arguments apart, and tell the recorder. The rules of ROS,
//! which Python shares, are in `crate::record`. Each function gives `None` for a call that it does not know, so that
//! the caller can try the next.

mod behavior_trees;
mod endpoints;
mod executors;
mod images;
mod libraries;
mod lifecycle;
mod node;
mod node_options;
mod parameter_library;
mod parameter_values;
mod parameters;
mod plugins;
mod qos;
mod transforms;

pub use node::NodeState;

use super::conversions::shared_pointer;
use super::library_call::LibraryCall;
use super::types::{External, Type};
use super::value::{ObjectKind, Place, Value};
use super::{Evaluator, Outcome};

impl Evaluator<'_, '_, '_> {
    /// A profile of `rmw`, such as `rmw_qos_profile_sensor_data`, or the name of a library's parameter.
    pub fn ros_constant(&mut self, name: &str) -> Option<Value> {
        if name.ends_with("Constants::DISABLE_HEARTBEAT_TIMEOUT_PARAM") {
            return Some(Value::text("/bond_disable_heartbeat_timeout"));
        }

        let is_preset =
            name.starts_with("rmw_qos_profile_") || name == "rcl_action_qos_profile_status_default";
        crate::record::qos::preset(name)
            .filter(|_| is_preset)
            .map(|preset| self.new_qos(preset))
    }

    /// A free function, or a static method. `None` where it is none of ROS's.
    pub fn call_ros(&mut self, call: &LibraryCall) -> Outcome<Option<Place>> {
        let (owner, name) = call.name.rsplit_once("::").unwrap_or(("", call.name));
        let library = owner.split(':').next().unwrap_or(owner);

        Ok(Some(match (library, name) {
            // ROS gives its classes these as static methods, as in `rclcpp::Node::make_shared("talker")`.
            (_, "make_shared" | "make_unique") if call.types.is_empty() => {
                let made = self.resolve_name(owner);
                let value = self.construct(&made, call.arguments.clone())?;
                shared_pointer(value, made)
            }
            // The library is empty after a `using namespace`.
            ("rclcpp" | "rclcpp_action" | "", _)
                if let Some(result) = self.create_for_node(library, name, call) =>
            {
                result
            }
            ("rclcpp" | "", _) if name.starts_with("spin") => {
                self.call_spin_function(name, call)?
            }
            ("stand_in", "read_xml_file") => self.read_xml_file(&call.value(0)).into(),
            ("stand_in", "build_tree") => self.build_tree(call)?,
            ("stand_in", "declare_or_get") if let Some(node) = call.value(0).node() => {
                let rest = LibraryCall {
                    name,
                    types: call.types.clone(),
                    arguments: call.arguments[1..].to_vec(),
                };
                self.declare_or_get(node, &rest)?
            }
            ("ament_index_cpp", "get_package_share_directory") => self.share_folder(&call.value(0)),
            ("image_transport", _) if let Some(result) = self.call_image_function(name, call) => {
                result
            }
            _ => return Ok(self.call_qos_function(owner, name, call).map(Place::from)),
        }))
    }

    /// `None` where the type is none of ROS's.
    pub fn construct_for_ros(
        &mut self,
        of: &External,
        arguments: &[Place],
    ) -> Outcome<Option<Value>> {
        let call = LibraryCall {
            name: of.last_name(),
            types: of.arguments.clone(),
            arguments: arguments.to_vec(),
        };

        let made = self
            .construct_node_type(of, &call)
            .or_else(|| self.construct_qos_type(of, &call))
            .or_else(|| self.construct_parameter_type(of, &call))
            .or_else(|| self.construct_class_loader(of, &call))
            .or_else(|| self.construct_transport_hints(of, &call))
            .or_else(|| self.construct_library_type(of, &call));
        Ok(made)
    }

    /// The implicit conversions of `rclcpp`: from a depth to a `QoS`, and from a plain value to a `ParameterValue`.
    pub fn convert_for_ros(&mut self, to: &External, value: &Value) -> Option<Value> {
        if let Some(transform) = self.convert_to_transform(to, value) {
            return Some(transform);
        }

        let is_plain = value.to_parameter().is_some();
        let converts = (to.is("rclcpp", "QoS") && value.as_integer().is_some())
            || (to.is("rclcpp", "ParameterValue") && is_plain);
        if !converts {
            return None;
        }
        self.construct_for_ros(to, &[value.clone().into()]).ok()?
    }

    /// A method of an object of ROS that is no node. `None` where the receiver is none of those.
    pub fn call_ros_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if let Some(result) = self.call_transform_method(receiver, call) {
            return Ok(Some(result));
        }

        let object = match receiver.get() {
            Value::Object(object) => object,
            Value::Interface { node, .. } => return self.call_node_method(node, None, call),
            // `declare_parameter(…).get<T>()`, where it was not known that this is a `ParameterValue`.
            _ if call.name == "get"
                && let Some(wanted) = call.types.first() =>
            {
                return Ok(Some(Place::new(self.read(receiver), wanted.clone())));
            }
            _ => return Ok(self.unknown_parameter_value(call)),
        };

        Ok(Some(match object.kind {
            ObjectKind::Qos => self.call_qos_method(receiver, &object, call),
            ObjectKind::NodeOptions => self.call_options_method(receiver, &object, call)?,
            ObjectKind::Parameter => self.call_parameter_method(receiver, &object, call)?,
            ObjectKind::ParamListener if call.name == "get_params" => {
                self.current_params(&object)?.into()
            }
            // Messages have a setter for each field, such as `set__from_value`, which can be chained.
            ObjectKind::Record
                if object.class.is_none()
                    && let Some(field) = call.name.strip_prefix("set__") =>
            {
                let field = self.record_field(&object, field.to_string().leak());
                self.assign(&field, &call.arguments.first().cloned().unwrap_or_default())?;
                receiver.clone()
            }
            ObjectKind::ClassLoader => self.call_loader_method(&object, call)?,
            ObjectKind::UnreadPlugin => self.call_unread_plugin(&object, call),
            ObjectKind::Executor(threads) => self.call_executor_method(threads, call)?,
            ObjectKind::Port(port)
                if matches!(
                    call.name,
                    "get_topic_name" | "get_service_name" | "getTopic"
                ) =>
            {
                self.resolved_name(port.node, &object.value_of("written name"))
            }
            ObjectKind::Record if call.name == "getTransport" => {
                Place::new(object.value_of("transport"), Type::Text)
            }
            ObjectKind::Port(port) if let Some(result) = self.call_port_method(port, call) => {
                result
            }
            ObjectKind::Future(client) => self.call_future_method(receiver, client, &object, call),
            ObjectKind::ImageTransport(node) => self.call_image_transport_method(node, call),
            ObjectKind::Filter if call.name == "subscribe" => self.subscribe_filter(&object, call),
            _ => return Ok(None),
        }))
    }

    /// `as_double()` and the like give their type even where the parameter is not known.
    fn unknown_parameter_value(&self, call: &LibraryCall) -> Option<Place> {
        let value_type = crate::record::parameter_type(call.name.strip_prefix("as_")?)?;
        Some(Place::new(Value::Unknown, Type::from(value_type)))
    }
}
