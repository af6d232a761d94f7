//! A node's `broadcast` and `lookup` declarations, and the ports that `tf2_ros` opens for them.

use super::NodeLowering;
use super::ports::{read_rate, read_size};
use crate::declarations::unique;
use crate::members::{Decl, Members, name_of, required};
use roswright_model::node_type::{Frames, Lookup, Port, PortName, Purpose, Rate, Role};
use roswright_model::qos::{Kind, Policy, Profile, Qos, Setting};
use roswright_model::source::Span;
use std::sync::Arc;

const TF_MESSAGE_TYPE: &str = "tf2_msgs/msg/TFMessage";

/// The depth of `tf2_ros::StaticBroadcasterQoS`.
const STATIC_BROADCASTER_DEPTH: u32 = 1;
/// The depth of the other three profiles of `tf2_ros`.
const DEFAULT_TF_DEPTH: u32 = 100;

impl NodeLowering<'_, '_> {
    pub(super) fn broadcast_port(&mut self, member: Decl) -> Port {
        let is_static = self.report.read_flag(member.get("static"));
        let frames = self.read_frames(member);

        let mut port = tf_port(name_of(member), member.head, Role::Publisher, is_static);
        port.purpose = Purpose::Broadcast { frames, is_static };
        port.doc = member.doc.clone();
        port.rate = read_rate(member, self.report);
        port.size = read_size(member, self.report);
        if is_static && port.rate.is_none() {
            port.rate = Some(Rate::Once);
        }
        port
    }

    pub(super) fn lower_lookups(&mut self) {
        for member in unique(self.declaration.all("lookup"), self.report) {
            let frames = self.read_frames(member);
            self.node.lookups.push(Lookup {
                id: name_of(member).into(),
                doc: member.doc.clone(),
                span: member.head,
                frames,
            });
        }

        // All lookups share one listener.
        if let Some(first_lookup) = self.node.lookups.first() {
            self.add_listener_ports(first_lookup.span);
        }
    }

    fn add_listener_ports(&mut self, span: Span) {
        for (id, is_static) in [("tf", false), ("tf_static", true)] {
            let index = self.node.ports.len();
            if let Some(first) = self.port_indices.insert((Role::Subscription, id), index) {
                self.report
                    .add_duplicate(id, span, self.node.ports[first].span);
            }

            let mut port = tf_port(id, span, Role::Subscription, is_static);
            port.purpose = Purpose::TransformListener { is_static };
            self.node.ports.push(port);
        }
    }

    fn read_frames(&mut self, member: Decl) -> Frames {
        let mut read_frame = |key| {
            let expr = required(member, key, self.report);
            self.report.read_text(expr).unwrap_or_default()
        };
        Frames {
            parent: read_frame("parent"),
            child: read_frame("child"),
        }
    }
}

/// A port with the topic name, the type and the QoS that `tf2_ros` uses.
pub fn tf_port(id: &str, span: Span, role: Role, is_static: bool) -> Port {
    let (topic, durability) = if is_static {
        ("/tf_static", Kind::TransientLocal)
    } else {
        ("/tf", Kind::Volatile)
    };
    let depth = if is_static && role == Role::Publisher {
        STATIC_BROADCASTER_DEPTH
    } else {
        DEFAULT_TF_DEPTH
    };
    let qos = Qos::default()
        .with(Policy::Depth, Setting::Count(depth))
        .with(Policy::Durability, Setting::Kind(durability));

    let profile = Arc::new(Profile::new(None, qos));
    let mut port = Port::new(id, span, role, TF_MESSAGE_TYPE.into(), profile);
    port.name = PortName::Fixed(topic.into());
    port
}
