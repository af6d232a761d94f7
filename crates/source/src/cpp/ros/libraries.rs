//! `tf2_ros`, `message_filters`, `image_transport`, `diagnostic_updater` and `bondcpp`.

use super::super::Machine;
use super::super::calls::LibraryCall;
use super::super::types::{External, Type};
use super::super::value::{Kind, Object, Place, Value};
use super::endpoints::{handle, name_of};
use crate::record::{Endpoint, Name, NodeRef, Site, qos};
use roswright_model::node_type::Role;
use roswright_model::qos::{Kind as PolicyKind, Policy, Profile, Qos, Setting};

const IMAGE: &str = "sensor_msgs/msg/Image";
const CAMERA_INFO: &str = "sensor_msgs/msg/CameraInfo";

/// What `image_transport` is asked for.
struct ImageTopic {
    role: Role,
    name: Option<Name>,
    profile: Profile,
    has_camera_info: bool,
}

impl Machine<'_, '_, '_> {
    pub(super) fn construct_library_type(
        &mut self,
        of: &External,
        call: &LibraryCall,
    ) -> Option<Value> {
        let node = call
            .arguments
            .iter()
            .find_map(|argument| argument.get().node());
        let site = self.site(None);

        match call.name {
            "TransformBroadcaster" | "StaticTransformBroadcaster" if of.may_be_in("tf2_ros") => {
                let given = self.given_profiles(call).into_iter().next();
                let node = self.needed_node(node, of)?;
                let port = self.recorder.add_transforms(
                    node,
                    Role::Publisher,
                    call.name.starts_with("Static"),
                    given,
                    site,
                );
                return Some(handle(port).get());
            }
            "TransformListener" if of.may_be_in("tf2_ros") => {
                // Without a node it makes a hidden one, which gets the remaps of the process.
                let site = Site {
                    is_certain: site.is_certain && node.is_some(),
                    ..site
                };
                let node = node.or(self.recorder.first_node())?;
                let mut given = self.given_profiles(call).into_iter();
                for is_static in [false, true] {
                    self.recorder.add_transforms(
                        node,
                        Role::Subscription,
                        is_static,
                        given.next(),
                        site,
                    );
                }
            }
            "Updater" if of.may_be_in("diagnostic_updater") => {
                self.recorder.add_diagnostic_updater(node?, site)
            }
            "Bond" if of.may_be_in("bond") => {
                let node = self.needed_node(node, of)?;
                for role in [Role::Publisher, Role::Subscription] {
                    let profile = Profile::new(None, Qos::UNKNOWN);
                    self.add_endpoint(
                        node,
                        Endpoint::new(
                            role,
                            Some("bond/msg/Status".into()),
                            name_of(&call.value(0)),
                            profile,
                        ),
                    );
                }
                self.recorder.declare_if_absent(
                    node,
                    "bond_disable_heartbeat_timeout",
                    roswright_model::parameter::Scalar::Bool,
                    site,
                );
            }
            "ImageTransport" if of.may_be_in("image_transport") => {
                return Some(Object::new(Kind::ImageTransport(self.needed_node(node, of)?)).into());
            }
            // It reads the parameter `image_transport`.
            "TransportHints" if of.may_be_in("image_transport") => {
                self.recorder.doubt_parameters(
                    node?,
                    site.span,
                    "`image_transport` reads parameters of its own",
                );
            }
            "Subscriber" if of.may_be_in("message_filters") && !of.arguments.is_empty() => {
                return Some(self.new_filter(self.interface_name(&of.arguments[0]), call));
            }
            "SubscriberFilter" if of.may_be_in("image_transport") => {
                return Some(self.new_filter(Some(IMAGE.into()), call));
            }
            _ => return None,
        }
        Some(handle(None).get())
    }

    fn needed_node(&mut self, node: Option<NodeRef>, of: &External) -> Option<NodeRef> {
        if node.is_none() {
            self.recorder.doubt_all(
                self.site(None).span,
                &format!("it is not known which node `{}` is given", of.last_name()),
            );
        }
        node
    }

    fn given_profiles(&self, call: &LibraryCall) -> Vec<Profile> {
        let after_node = call
            .arguments
            .iter()
            .skip_while(|argument| argument.get().node().is_none());
        let is_qos = |argument: &&Place| {
            argument.get().node().is_none() && !matches!(argument.static_type(), Type::Bool)
        };
        after_node
            .filter(is_qos)
            .map(|argument| self.profile_at(argument))
            .collect()
    }

    fn new_filter(&mut self, type_name: Option<String>, call: &LibraryCall) -> Value {
        let filter =
            Object::new(Kind::Filter).with("type", type_name.map_or(Value::Unknown, Value::text));
        self.subscribe_filter(&filter, call);
        filter.into()
    }

    /// The arguments are a node, a topic, for images a transport, and perhaps a QoS. Without any, it
    /// subscribes again, or not yet.
    pub(super) fn subscribe_filter(&mut self, filter: &Object, call: &LibraryCall) -> Place {
        if call.arguments.is_empty() {
            return Place::default();
        }
        let Some(node) = call.value(0).node() else {
            self.recorder.doubt_all(
                self.site(None).span,
                "it is not known on which node this subscribes",
            );
            return Place::default();
        };

        let type_name = filter.value_of("type").as_str().map(String::from);
        let has_transport = call
            .arguments
            .get(2)
            .is_some_and(|third| matches!(third.static_type(), Type::Text));
        let is_raw = !has_transport || call.value(2).as_str() == Some("raw");
        let name = name_of(&call.value(1)).filter(|_| is_raw);
        let profile = self.profile_or_default(call.arguments.get(2 + usize::from(has_transport)));

        let mut endpoint = Endpoint::new(Role::Subscription, type_name, name, profile);
        endpoint.overridable = None;
        self.add_endpoint(node, endpoint);
        Place::default()
    }

    /// `image_transport::create_publisher(node, topic, qos)` and its relatives.
    pub(super) fn image_function(&mut self, function: &str, call: &LibraryCall) -> Option<Place> {
        let node = call
            .value(0)
            .node()
            .filter(|_| function.starts_with("create_"))?;
        let role = if function.ends_with("publisher") {
            Role::Publisher
        } else {
            Role::Subscription
        };
        let is_raw = role == Role::Publisher || call.value(3).as_str() == Some("raw");

        let topic = ImageTopic {
            role,
            name: name_of(&call.value(1)).filter(|_| is_raw),
            profile: self.profile_or_default(call.arguments.get(if role == Role::Publisher {
                2
            } else {
                4
            })),
            has_camera_info: function.contains("camera"),
        };
        Some(self.add_image_topic(node, topic, call))
    }

    /// `advertise(topic, depth, latch)`, `subscribe(topic, depth, callback, …)` and their forms for cameras.
    pub(super) fn image_transport_method(&mut self, node: NodeRef, call: &LibraryCall) -> Place {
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
        self.recorder.doubt_parameters(
            node,
            site.span,
            "the plugins of `image_transport` declare parameters of their own",
        );

        if topic.has_camera_info {
            // It is the sibling of the image topic after remapping, so a remap of the image moves it too.
            let is_remapped = !self.recorder.start.remapped.is_empty();
            let sibling = topic.name.as_ref().filter(|_| !is_remapped).map(|name| {
                let folder = name
                    .text
                    .rsplit_once('/')
                    .map_or(String::new(), |(folder, _)| format!("{folder}/"));
                Name {
                    text: format!("{folder}camera_info"),
                    ..name.clone()
                }
            });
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

        let mut endpoint = Endpoint::new(topic.role, Some(IMAGE.into()), topic.name, topic.profile);
        endpoint.overridable = None;
        let port = self.add_endpoint(node, endpoint);
        if topic.role == Role::Subscription {
            self.serve(port, &call.arguments);
        }
        handle(port)
    }
}
