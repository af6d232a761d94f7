//! The publishers, subscriptions, servers and clients that a node type declares.

use crate::endpoint_id::ChannelKind;
use crate::origin::Origin;
use crate::qos::{Policy, Profile};
use crate::source::Span;
use crate::words::quoted;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Publisher,
    Subscription,
    Server,
    Client,
}

impl Role {
    pub const ALL: [Role; 4] = [
        Role::Publisher,
        Role::Subscription,
        Role::Server,
        Role::Client,
    ];

    /// The word that declares it in a model.
    pub fn keyword(self) -> &'static str {
        match self {
            Role::Publisher => "publish",
            Role::Subscription => "subscribe",
            Role::Server => "serve",
            Role::Client => "call",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Role::Publisher => "publisher",
            Role::Subscription => "subscription",
            Role::Server => "server",
            Role::Client => "client",
        }
    }

    /// The kind of channel that an endpoint of this role and type is on.
    pub fn channel_kind(self, type_name: &str) -> ChannelKind {
        match self {
            Role::Publisher | Role::Subscription => ChannelKind::Topic,
            _ if type_name.contains("/action/") => ChannelKind::Action,
            _ => ChannelKind::Service,
        }
    }

    pub fn provides(self) -> bool {
        matches!(self, Role::Publisher | Role::Server)
    }

    pub fn is_topic(self) -> bool {
        matches!(self, Role::Publisher | Role::Subscription)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum PortName {
    Fixed(String),
    /// The value of this string parameter.
    Parameter(String),
    /// Such as `prefix + "/scan"`.
    Joined(Vec<NamePart>),
    Unknown,
}

impl PortName {
    /// The name, if no parameter has a part in it.
    pub fn fixed(&self) -> Option<&str> {
        match self {
            PortName::Fixed(name) => Some(name),
            _ => None,
        }
    }
}

/// As the model language writes it.
impl std::fmt::Display for PortName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            PortName::Fixed(name) => f.write_str(&quoted(name)),
            PortName::Parameter(name) => f.write_str(name),
            PortName::Joined(parts) => {
                let operands = parts.iter().map(|part| match part {
                    NamePart::Text(text) => quoted(text),
                    NamePart::Parameter(name) => name.clone(),
                });
                f.write_str(&operands.collect::<Vec<_>>().join(" + "))
            }
            PortName::Unknown => f.write_str("unknown"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum NamePart {
    Text(String),
    /// The value of this string parameter.
    Parameter(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    Once,
    Hertz(f64),
}

/// An endpoint as its node type declares it.
#[derive(Clone, Debug)]
pub struct Port {
    pub id: String,
    pub doc: String,
    pub span: Span,
    pub role: Role,
    pub kind: ChannelKind,
    /// False where the node makes it only under a condition that is not known.
    pub certain: bool,
    pub origin: Origin,
    /// `pkg/msg/Type`, `pkg/srv/Type` or `pkg/action/Type`, where it is known.
    pub type_name: Option<Arc<str>>,
    /// Where discovery tells it.
    pub type_hash: Option<Arc<str>>,
    pub name: PortName,
    pub profile: Arc<Profile>,
    /// The policies that `qos_overrides` parameters may change, where the source tells.
    pub overridable: Option<Vec<Policy>>,
    /// False where its own options take it out of its node's intra-process transport.
    pub may_be_intra_process: bool,
    pub rate: Option<Rate>,
    /// Serialised bytes of one message.
    pub size: Option<u64>,
    pub group: Option<usize>,
    pub purpose: Purpose,
}

/// Whether a port carries the node's own data, or serves TF.
#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    Data,
    /// Publishes one transform on `/tf`, or on `/tf_static`.
    Broadcast {
        frames: Frames,
        is_static: bool,
    },
    /// Feeds the buffer behind the node's lookups.
    TransformListener {
        is_static: bool,
    },
}

impl Port {
    pub fn is_action(&self) -> bool {
        self.kind == ChannelKind::Action
    }

    pub fn type_name(&self) -> Option<&str> {
        self.type_name.as_deref()
    }

    /// For messages.
    pub fn type_or_unknown(&self) -> &str {
        self.type_name().unwrap_or("unknown")
    }

    /// Whether, under this full name, it is one that ROS or support code makes on its own.
    pub fn is_infrastructure(&self, name: &str) -> bool {
        crate::names::is_infrastructure(name, self.type_or_unknown())
    }

    /// Its kind follows from its role and its type. Inputs write an unknown type as the empty one.
    pub fn new(
        id: &str,
        span: Span,
        role: Role,
        type_name: Arc<str>,
        profile: Arc<Profile>,
    ) -> Self {
        let kind = role.channel_kind(&type_name);
        Port {
            id: id.into(),
            doc: String::new(),
            span,
            role,
            kind,
            certain: true,
            origin: Origin::Model,
            type_name: Some(type_name).filter(|name| !name.is_empty()),
            type_hash: None,
            name: PortName::Fixed(id.into()),
            profile,
            overridable: None,
            may_be_intra_process: true,
            rate: None,
            size: None,
            group: None,
            purpose: Purpose::Data,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frames {
    pub parent: String,
    pub child: String,
}
