//! Classes of libraries that add endpoints to a node: `tf2_ros`, `message_filters`, `diagnostic_updater` and
//! `bondcpp`. The topics of `image_transport` are in `images`, and the frames of `tf2_ros` in `transforms`.

use super::endpoints::{name_of, port_handle};
use super::images::IMAGE;
use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{External, Type};
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::{Endpoint, NodeRef, PortRef, Site};
use roswright_model::node_type::Role;
use roswright_model::parameter::Scalar;
use roswright_model::qos::{Profile, Qos};

impl Evaluator<'_, '_, '_> {
    /// `None` where the type is none of these, or where its node is not known.
    pub fn construct_library_type(&mut self, of: &External, call: &LibraryCall) -> Option<Value> {
        let node = call
            .arguments
            .iter()
            .find_map(|argument| argument.get().node());
        let site = self.site(None);

        match call.name {
            "TransformBroadcaster" | "StaticTransformBroadcaster" if of.may_be_in("tf2_ros") => {
                let node = self.require_node(node, of)?;
                let port = self.add_transform_broadcaster(node, call, site);
                return Some(port_handle(port).get());
            }
            "TransformListener" if of.may_be_in("tf2_ros") => {
                self.add_transform_listener(node, call, site)?;
            }
            "Updater" if of.may_be_in("diagnostic_updater") => {
                self.recorder.add_diagnostic_updater(node?, site)
            }
            "Bond" if of.may_be_in("bond") => {
                let node = self.require_node(node, of)?;
                self.add_bond(node, call, site);
            }
            "ImageTransport" if of.may_be_in("image_transport") => {
                return Some(
                    Object::new(ObjectKind::ImageTransport(self.require_node(node, of)?)).into(),
                );
            }
            // It reads the parameter `image_transport`.
            "TransportHints" if of.may_be_in("image_transport") => {
                self.recorder.mark_parameters_incomplete(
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
            "RealtimePublisher" => return self.construct_realtime_publisher(call),
            _ if call.arguments.is_empty() => return self.construct_frame_message(of),
            _ => return None,
        }
        Some(port_handle(None).get())
    }

    fn add_transform_broadcaster(
        &mut self,
        node: NodeRef,
        call: &LibraryCall,
        site: Site,
    ) -> Option<PortRef> {
        let is_static = call.name.starts_with("Static");
        let given = self.given_profiles(call).into_iter().next();
        self.recorder
            .add_transforms(node, Role::Publisher, is_static, given, site)
    }

    /// Subscribes to `/tf` and `/tf_static`, whose profiles may be given in that order.
    fn add_transform_listener(
        &mut self,
        node: Option<NodeRef>,
        call: &LibraryCall,
        site: Site,
    ) -> Option<()> {
        // Without a node it makes a hidden one, which gets the remaps of the process.
        let site = Site {
            is_certain: site.is_certain && node.is_some(),
            ..site
        };
        let node = node.or(self.recorder.first_node())?;

        let mut given = self.given_profiles(call).into_iter();
        for is_static in [false, true] {
            self.recorder
                .add_transforms(node, Role::Subscription, is_static, given.next(), site);
        }
        Some(())
    }

    /// Both ends of a bond send and watch heartbeats on one topic, which is the first argument.
    fn add_bond(&mut self, node: NodeRef, call: &LibraryCall, site: Site) {
        for role in [Role::Publisher, Role::Subscription] {
            let type_name = Some("bond/msg/Status".into());
            let profile = Profile::new(None, Qos::UNKNOWN);
            self.add_endpoint(
                node,
                Endpoint::new(role, type_name, name_of(&call.value(0)), profile),
            );
        }

        self.recorder
            .declare_if_absent(node, "bond_disable_heartbeat_timeout", Scalar::Bool, site);
    }

    /// Where the node is not known, any node may have got the endpoints.
    fn require_node(&mut self, node: Option<NodeRef>, of: &External) -> Option<NodeRef> {
        if node.is_none() {
            self.recorder.mark_all_incomplete(
                self.current_line(),
                &format!("it is not known which node `{}` is given", of.last_name()),
            );
        }
        node
    }

    /// The arguments of a `tf2_ros` class after its node, other than the flag `spin_thread`.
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
        let filter = Object::new(ObjectKind::Filter)
            .with("type", type_name.map_or(Value::Unknown, Value::text));
        self.subscribe_filter(&filter, call);
        filter.into()
    }

    /// The arguments are a node, a topic, for images a transport, and perhaps a QoS. Without any, it
    /// subscribes again, or not yet.
    pub fn subscribe_filter(&mut self, filter: &Object, call: &LibraryCall) -> Place {
        if call.arguments.is_empty() {
            return Place::default();
        }
        let Some(node) = call.value(0).node() else {
            self.recorder.mark_all_incomplete(
                self.current_line(),
                "it is not known on which node this subscribes",
            );
            return Place::default();
        };

        let type_name = filter.value_of("type").as_str().map(String::from);
        let has_transport = call.has_text_at(2);

        // Any other transport subscribes to a topic and a type that its plugin chooses.
        let is_raw = !has_transport || call.value(2).as_str() == Some("raw");
        let name = name_of(&call.value(1)).filter(|_| is_raw);
        let profile = self.profile_or_default(call.arguments.get(2 + usize::from(has_transport)));

        let mut endpoint = Endpoint::new(Role::Subscription, type_name, name, profile);
        endpoint.overridable = None;
        self.add_endpoint(node, endpoint);
        Place::default()
    }
}
