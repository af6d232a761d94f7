//! Where C++ hands over to `rclcpp` and the libraries around it.

mod endpoints;
mod libraries;
mod node;
mod parameters;
mod qos;

pub use node::MadeNode;

use super::calls::LibraryCall;
use super::types::{External, Type};
use super::value::{Kind, Object, Place, Value};
use super::{Machine, Outcome};
use crate::record::Group;

impl Machine<'_, '_, '_> {
    pub(super) fn ros_constant(&mut self, name: &str) -> Option<Value> {
        let is_preset =
            name.starts_with("rmw_qos_profile_") || name == "rcl_action_qos_profile_status_default";
        crate::record::qos::preset(name)
            .filter(|_| is_preset)
            .map(|preset| self.new_qos(preset))
    }

    /// A free function, or a static method. `None` where it is none of ROS's.
    pub(super) fn call_ros(&mut self, call: &LibraryCall) -> Outcome<Option<Place>> {
        let (owner, name) = call.name.rsplit_once("::").unwrap_or(("", call.name));
        let library = owner.split(':').next().unwrap_or(owner);

        Ok(Some(match (library, name) {
            (_, "make_shared" | "make_unique") if call.types.is_empty() => {
                let made = self.resolve(
                    &roswright_cpp::parse_type(owner.to_string().leak()),
                    &self.frame.scope.clone(),
                );
                let value = self.construct(&made, call.arguments.clone())?;
                super::expressions::shared(value, made)
            }
            ("rclcpp" | "rclcpp_action" | "", _)
                if let Some(result) = self.create_for_node(library, name, call) =>
            {
                result
            }
            ("rclcpp" | "", _) if name.starts_with("spin") => self.spin_function(name, call)?,
            ("image_transport", _) if let Some(result) = self.image_function(name, call) => result,
            _ => return Ok(self.qos_function(owner, name, call).map(Place::from)),
        }))
    }

    /// `None` where the type is none of ROS's.
    pub(super) fn construct_for_ros(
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
            .or_else(|| self.construct_library_type(of, &call));
        Ok(made)
    }

    /// The implicit conversions of `rclcpp`.
    pub(super) fn convert_for_ros(&mut self, to: &External, value: &Value) -> Option<Value> {
        let is_plain = value.to_parameter().is_some();
        let converts = to.is("rclcpp", "QoS") && value.whole().is_some()
            || to.is("rclcpp", "ParameterValue") && is_plain;
        if !converts {
            return None;
        }
        self.construct_for_ros(to, &[value.clone().into()]).ok()?
    }

    /// Above zero where an object suits a parameter of this type, and below where it cannot.
    pub(super) fn library_fit(&self, wanted: &External, object: &Object) -> i32 {
        let name = wanted.last_name();
        let fits = match (object.kind, object.node.get()) {
            (_, Some(node)) if matches!(name, "Node" | "LifecycleNode") => {
                (name == "LifecycleNode") == self.recorder.is_managed(node)
            }
            (Kind::Qos, _) => name.contains("QoS") || name.contains("qos"),
            (Kind::NodeOptions, _) => name == "NodeOptions",
            (Kind::Parameter, _) => matches!(name, "Parameter" | "ParameterValue"),
            _ => {
                return if name == "ParameterType" || name == "NodeOptions" {
                    -4
                } else {
                    0
                };
            }
        };
        if fits { 2 } else { -2 }
    }

    /// A method of an object of ROS that is no node. `None` where the receiver is none of those.
    pub(super) fn ros_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let object = match receiver.get() {
            Value::Object(object) => object,
            Value::Interface { node, .. } => return self.node_method(node, None, call),
            // `declare_parameter(…).get<T>()`, where it was not known that this is a `ParameterValue`.
            _ if call.name == "get"
                && let Some(wanted) = call.types.first() =>
            {
                return Ok(Some(Place::new(self.read(receiver), wanted.clone())));
            }
            _ => return Ok(self.unknown_typed(call)),
        };

        Ok(Some(match object.kind {
            Kind::Qos => self.qos_method(receiver, &object, call),
            Kind::NodeOptions => self.options_method(receiver, &object, call)?,
            Kind::Parameter => self.parameter_method(receiver, &object, call)?,
            Kind::ParamListener if call.name == "get_params" => {
                self.copied(&object.value_of("params"), 0)?.into()
            }
            Kind::Record
                if object.class.is_none()
                    && let Some(field) = call.name.strip_prefix("set__") =>
            {
                let field = self.record_field(&object, field.to_string().leak());
                self.assign(&field, &call.arguments.first().cloned().unwrap_or_default())?;
                receiver.clone()
            }
            Kind::Executor(threads) => self.executor_method(threads, call)?,
            Kind::Port(port) if let Some(result) = self.port_method(port, call) => result,
            Kind::Future(client) => self.future_method(receiver, client, &object, call),
            Kind::ImageTransport(node) => self.image_transport_method(node, call),
            Kind::Filter if call.name == "subscribe" => self.subscribe_filter(&object, call),
            _ => return Ok(None),
        }))
    }

    /// `as_double()` and the like give their type even where the parameter is not known.
    fn unknown_typed(&self, call: &LibraryCall) -> Option<Place> {
        let value_type = crate::record::parameter_type(call.name.strip_prefix("as_")?)?;
        Some(Place::new(Value::Unknown, Type::from(value_type)))
    }
}

/// The callback group that an argument gives.
fn group_of(value: Option<Value>) -> Group {
    match value {
        None | Some(Value::Null) => Group::Default,
        Some(Value::Object(object))
            if let Kind::Group(group) = object.kind
                && !object.may_be_null.get() =>
        {
            group
        }
        Some(_) => Group::Unknown,
    }
}
