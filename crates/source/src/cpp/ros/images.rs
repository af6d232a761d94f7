//! `image_transport`. Only the raw transport is modelled, since plugins decide on the topics of all others.

use super::endpoints::{name_of, named_handle};
use super::parameter_values::lookup_value;
use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::External;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::{Endpoint, Name, NodeRef, qos};
use roswright_model::node_type::Role;
use roswright_model::qos::{Kind as PolicyKind, Policy, Profile, Setting};

pub const IMAGE: &str = "sensor_msgs/msg/Image";

const CAMERA_INFO: &str = "sensor_msgs/msg/CameraInfo";

/// What `image_transport` is asked for.
struct ImageTopic {
    role: Role,
    name: Option<Name>,
    profile: Profile,
    has_camera_info: bool,
}

/// `camera/camera_info` for `camera/image_raw`.
fn camera_info_name(image: &Name) -> Name {
    let text = match image.text.rsplit_once('/') {
        Some((namespace, _)) => format!("{namespace}/camera_info"),
        None => "camera_info".into(),
    };
    Name {
        text,
        ..image.clone()
    }
}

impl Evaluator<'_, '_, '_> {
    /// `image_transport::create_publisher(node, topic, qos)` and its relatives.
    pub fn call_image_function(&mut self, function: &str, call: &LibraryCall) -> Option<Place> {
        let node = call
            .value(0)
            .node()
            .filter(|_| function.starts_with("create_"))?;
        let role = if function.ends_with("publisher") {
            Role::Publisher
        } else {
            Role::Subscription
        };

        // A subscription takes (node, topic, callback, transport, qos).
        let qos_position = if role == Role::Publisher { 2 } else { 4 };
        let is_raw = role == Role::Publisher || call.value(3).as_str() == Some("raw");

        let topic = ImageTopic {
            role,
            name: name_of(&call.value(1)).filter(|_| is_raw),
            profile: self.profile_or_default(call.arguments.get(qos_position)),
            has_camera_info: function.contains("camera"),
        };
        Some(self.add_image_topic(node, topic, call))
    }

    /// `TransportHints(node, default, parameter)` takes the transport from a parameter, if that is declared.
    pub fn construct_transport_hints(
        &mut self,
        of: &External,
        call: &LibraryCall,
    ) -> Option<Value> {
        let node = call
            .value(0)
            .node()
            .filter(|_| of.is("image_transport", "TransportHints"))?;
        let given_or = |position: usize, default: &str| {
            call.arguments
                .get(position)
                .map_or(Value::text(default), Place::get)
        };

        let site = self.site(None);
        let reason = "`image_transport` reads parameters of its own";
        self.recorder
            .mark_parameters_incomplete(node, site.span, reason);

        let parameter = given_or(2, "image_transport");
        let transport = match parameter.as_str() {
            Some(name) if self.recorder.is_declared(node, name) => {
                lookup_value(name, self.recorder.lookup(node, Some(name), false, site))
            }
            Some(name) if self.recorder.has_parameter(node, Some(name)) == Some(false) => {
                given_or(1, "raw")
            }
            _ => Value::Unknown,
        };
        Some(
            Object::new(ObjectKind::Record)
                .with("transport", transport)
                .into(),
        )
    }

    /// `advertise(topic, depth, latch)`, `subscribe(topic, depth, callback, …)` and their forms for cameras.
    pub fn call_image_transport_method(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
        let role = match call.name.trim_end_matches("Camera") {
            "advertise" => Role::Publisher,
            "subscribe" => Role::Subscription,
            _ => return Place::default(),
        };

        let mut profile = call.arguments.get(1).map_or(
            Profile::new(None, qos::keep_last(Setting::Unknown)),
            |qos| self.profile_at(qos),
        );

        // Whether `latch` has any effect depends on the release.
        if role == Role::Publisher
            && call.arguments.len() > 2
            && call.value(2).truth() != Some(false)
            && profile.qos.is(PolicyKind::Volatile)
        {
            profile.qos = profile.qos.with(Policy::Durability, Setting::Unknown);
        }

        let topic = ImageTopic {
            role,
            name: name_of(&call.value(0)),
            profile,
            has_camera_info: call.name.ends_with("Camera"),
        };
        self.add_image_topic(node, topic, call)
    }

    fn add_image_topic(&mut self, node: NodeRef, topic: ImageTopic, call: &LibraryCall) -> Place {
        let site = self.site(None);
        self.recorder.mark_parameters_incomplete(
            node,
            site.span,
            "the plugins of `image_transport` declare parameters of their own",
        );

        if topic.has_camera_info {
            // It is the sibling of the image topic after remapping, so a remap of the image moves it too.
            let is_remapped = !self.recorder.start.remapped.is_empty();
            let sibling = topic
                .name
                .as_ref()
                .filter(|_| !is_remapped)
                .map(camera_info_name);
            self.add_endpoint(
                node,
                Endpoint::new(
                    topic.role,
                    Some(CAMERA_INFO.into()),
                    sibling,
                    topic.profile.clone(),
                ),
            );
        }

        let written = topic.name.clone().map(|name| Value::Text(name.into()));
        let mut endpoint = Endpoint::new(topic.role, Some(IMAGE.into()), topic.name, topic.profile);
        endpoint.overridable = None;
        let port = self.add_endpoint(node, endpoint);
        if topic.role == Role::Subscription {
            self.register_callback(port, &call.arguments);
        }
        named_handle(port, written.unwrap_or_default())
    }
}
