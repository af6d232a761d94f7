//! The transforms that a node publishes and looks up, and the frames that it puts into its messages.

use super::{Name, NodeRef, Phase, PortRef, Recorder, Site};
use memchr::memmem;
use roswright_model::frames::{
    Frame, FrameUse, FrameUseKind, TF_MESSAGE, is_static_topic, is_transform_topic,
};
use roswright_model::node_type::{Port, PortName, Role, Trigger};
use roswright_model::source::{Sources, Span};

/// The limit for one node. Past it, the node counts as publishing unknown transforms.
const MAX_FRAME_USES: usize = 2_000;

/// How far the arguments of a call may reach past its start.
const MAX_CALL_BYTES: usize = 300;

/// The messages whose frames are followed, other than those of TF itself.
const STAMPED_GEOMETRY: [&str; 4] = [
    "PointStamped",
    "PoseStamped",
    "QuaternionStamped",
    "Vector3Stamped",
];
const SENSOR_MESSAGES: [&str; 10] = [
    "CameraInfo",
    "CompressedImage",
    "Image",
    "Imu",
    "LaserScan",
    "MagneticField",
    "NavSatFix",
    "Odometry",
    "PointCloud2",
    "Range",
];

/// A message that names frames.
#[derive(Clone, Copy, PartialEq)]
pub enum FrameMessage {
    Header,
    /// A `TransformStamped`.
    Transform,
    /// A `TFMessage`.
    TransformList,
    /// A pose, point or the like with a header, as a buffer transforms it.
    Geometry,
    Sensor,
}

impl FrameMessage {
    /// `type_name` is such as `sensor_msgs/msg/Imu`.
    pub fn of(type_name: &str) -> Option<FrameMessage> {
        Some(match type_name.split_once("/msg/")? {
            ("std_msgs", "Header") => FrameMessage::Header,
            ("geometry_msgs", "TransformStamped") => FrameMessage::Transform,
            ("tf2_msgs", "TFMessage") => FrameMessage::TransformList,
            ("geometry_msgs", name) if STAMPED_GEOMETRY.contains(&name) => FrameMessage::Geometry,
            ("sensor_msgs" | "nav_msgs", name) if SENSOR_MESSAGES.contains(&name) => {
                FrameMessage::Sensor
            }
            _ => return None,
        })
    }

    /// A quick test of a class's name without its package, to spare the search for that.
    pub fn may_be_named(name: &str) -> bool {
        matches!(name, "Header" | "TransformStamped" | "TFMessage")
            || STAMPED_GEOMETRY.contains(&name)
            || SENSOR_MESSAGES.contains(&name)
    }
}

/// The frames of one transform. A name that is not known is `None`.
#[derive(Clone, Default)]
pub struct FramePair {
    pub parent: Option<Name>,
    pub child: Option<Name>,
}

impl Recorder<'_> {
    fn port(&self, port: PortRef) -> &Port {
        &self.nodes[port.node.0].read.definition.ports[port.index]
    }

    /// The topic of a publisher on `/tf` or `/tf_static`. `None` for any other endpoint.
    pub fn transform_topic(&self, port: PortRef) -> Option<&str> {
        let port = self.port(port);
        let PortName::Fixed(name) = &port.name else {
            return None;
        };

        let is_publisher = port.role == Role::Publisher && port.type_name() == Some(TF_MESSAGE);
        (is_publisher && is_transform_topic(name)).then_some(name)
    }

    /// Records one transform that is sent on a port of [`Recorder::transform_topic`].
    pub fn broadcast(&mut self, port: PortRef, frames: FramePair, site: Site, sources: &Sources) {
        let Some(topic) = self.transform_topic(port) else {
            return;
        };

        let kind = FrameUseKind::Broadcast {
            is_static: is_static_topic(topic),
        };
        let site = Site {
            is_certain: site.is_certain && self.port(port).certain,
            ..site
        };
        self.add_frame_use(port.node, kind, frames, site, sources);
    }

    /// Records a question to a buffer. The target is the parent, and the source is the child.
    pub fn look_up_transform(&mut self, frames: FramePair, site: Site, sources: &Sources) {
        if let Some(node) = self.listening_node() {
            self.add_frame_use(node, FrameUseKind::Lookup, frames, site, sources);
        }
    }

    /// Records the frame in the header of a published message.
    pub fn mention_frame(&mut self, port: PortRef, name: Name, site: Site, sources: &Sources) {
        let frames = FramePair {
            parent: None,
            child: Some(name),
        };
        self.add_frame_use(port.node, FrameUseKind::Mention, frames, site, sources);
    }

    /// A buffer belongs to no node. This is the one whose listener most likely fills it.
    fn listening_node(&self) -> Option<NodeRef> {
        let listens = |node: &NodeRef| {
            let mut ports = self.nodes[node.0].read.definition.ports.iter();
            ports
                .any(|port| port.role == Role::Subscription && port.type_name() == Some(TF_MESSAGE))
        };
        let running = match self.phase {
            Phase::Callback(callback) => Some(callback.node),
            _ => None,
        };

        let all = (0..self.nodes.len()).map(NodeRef);
        let mut candidates = running.into_iter().chain(all);
        candidates.clone().find(listens).or(candidates.next())
    }

    /// Whether the current phase runs without anyone asking for it.
    fn runs_by_itself(&self) -> bool {
        let callback = match self.phase {
            Phase::SetUp => return true,
            Phase::Background => return false,
            Phase::Callback(callback) => callback,
        };

        let definition = &self.nodes[callback.node.0].read.definition;
        match definition.callbacks[callback.index].trigger {
            Trigger::Timer(_) => true,
            Trigger::Port(port) => {
                definition.ports[port].certain && definition.ports[port].role.is_topic()
            }
            _ => false,
        }
    }

    fn add_frame_use(
        &mut self,
        node: NodeRef,
        kind: FrameUseKind,
        mut frames: FramePair,
        site: Site,
        sources: &Sources,
    ) {
        let uses = &self.nodes[node.0].read.definition.frame_uses;
        if uses.len() >= MAX_FRAME_USES {
            frames = FramePair::default();
        }

        // An empty name is mostly that of a member which another callback fills.
        let [parent, child] =
            [frames.parent, frames.child].map(|name| name.filter(|name| !name.text.is_empty()));
        let is_broadcast = matches!(kind, FrameUseKind::Broadcast { .. });
        if !is_broadcast && parent.is_none() && child.is_none() {
            return;
        }

        let certain = site.is_certain && self.runs_by_itself();
        let has_name = |frame: &Option<Frame>, name: &Option<Name>| {
            frame.as_ref().map(|frame| &frame.name) == name.as_ref().map(|name| &name.text)
        };
        let is_known = uses.iter().any(|known| {
            known.kind == kind
                && (known.certain || !certain)
                && has_name(&known.parent, &parent)
                && has_name(&known.child, &child)
        });
        if is_known {
            return;
        }

        let frame = |name| self.frame_named(node, name, site.span, sources);
        let usage = FrameUse {
            kind,
            parent: parent.map(frame),
            child: child.map(frame),
            certain,
            span: site.span,
        };
        self.effects += 1;
        self.nodes[node.0].read.definition.frame_uses.push(usage);
    }

    /// The graph moves a frame that has a parameter to the value of each instance.
    fn frame_named(&self, node: NodeRef, name: Name, used_at: Span, sources: &Sources) -> Frame {
        let record = &self.nodes[node.0];

        // Of a prefix and a name, the name comes last.
        let parts = name.parameters.iter().filter_map(|parameter| {
            let value = record
                .parameters
                .text_of(parameter)?
                .trim_start_matches('/');
            let is_given = !value.is_empty() && !record.changed_parameters.contains(&**parameter);
            (is_given && name.text.ends_with(value)).then_some((value.len(), parameter))
        });
        let parameter = parts.max().map(|(_, parameter)| parameter.to_string());

        Frame {
            span: literal_near(&name.text, used_at, sources).unwrap_or(used_at),
            name: name.text,
            parameter,
        }
    }
}

/// The string literal that most likely gives a frame: one in the call, or else the nearest before it that is on a
/// line about frames. Values do not carry their locations.
fn literal_near(name: &str, used_at: Span, sources: &Sources) -> Option<Span> {
    let text: &str = sources.text(used_at.file)?;
    let call = used_at.start as usize;
    let is_quoted = |&start: &usize| {
        let quotes = ['"', '\''];
        text[..start].ends_with(quotes) && text[start + name.len()..].starts_with(quotes)
    };
    let is_about_frames = |&start: &usize| {
        let before = text[..start].rsplit('\n').next().unwrap_or_default();
        before.to_lowercase().contains("frame")
    };

    let literals: Vec<usize> = memmem::find_iter(text.as_bytes(), name)
        .filter(is_quoted)
        .collect();
    let (earlier, later) = literals.split_at(literals.partition_point(|&start| start < call));

    // The call lasts while one of its brackets is open.
    let is_in_call = |&start: &usize| {
        let between = &text[call..start];
        between.len() <= MAX_CALL_BYTES
            && between.matches('(').count() > between.matches(')').count()
    };
    let in_call = later.first().copied().filter(is_in_call);
    let start = in_call.or_else(|| earlier.iter().copied().rfind(is_about_frames))?;
    Some(Span::new(used_at.file, start - 1..start + name.len() + 1))
}
