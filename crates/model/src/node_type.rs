//! What a node is made of, apart from where and under which name it runs.
//!
//! Members refer to each other by their index in the node type's lists.

use crate::channel::ChannelKind;
use crate::origin::{Incomplete, Origin};
use crate::parameter::{Parameter, Value, ValueType};
use crate::qos::{Policy, Profile};
use crate::source::Span;
use crate::words::quoted;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Python,
    Cpp,
}

impl Language {
    pub const WORDS: [(&str, Language); 2] = [("python", Language::Python), ("cpp", Language::Cpp)];

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].0
    }
}

#[derive(Clone, Debug)]
pub struct NodeType {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub package: Option<String>,
    pub executable: Option<String>,
    /// Its class as a component.
    pub plugin: Option<String>,
    /// What it calls itself where launch gives it no name.
    pub default_name: Option<String>,
    /// It exists already, and is never generated.
    pub external: bool,
    /// The least trusted of the descriptions that it is made from.
    pub origin: Origin,
    /// Set where it may have more endpoints than `ports`.
    pub unknown_endpoints: Option<Incomplete>,
    /// Set where it may take more parameters than `parameters`.
    pub unknown_parameters: Option<Incomplete>,
    /// Names that the node is given, and that its source holds in a branch which its values switch off.
    pub dormant_names: Vec<String>,
    pub language: Language,
    pub managed: bool,
    pub critical: bool,
    /// The executor's threads, where the source says.
    pub threads: Option<u32>,
    pub intra_process: bool,
    pub parameters: Vec<Parameter>,
    /// Where its source takes a parameter as a certain type.
    pub parameter_reads: Vec<ParameterRead>,
    pub state: Vec<StateField>,
    pub ports: Vec<Port>,
    pub callbacks: Vec<Callback>,
    pub groups: Vec<CallbackGroup>,
    pub drivers: Vec<Driver>,
    pub lookups: Vec<Lookup>,
    /// The subscriptions whose first message it needs before it publishes anything.
    pub waits_for: Vec<(usize, Span)>,
}

impl NodeType {
    pub fn new(name: &str, span: Span, external: bool) -> Self {
        NodeType {
            name: name.into(),
            doc: String::new(),
            span,
            package: None,
            executable: None,
            plugin: None,
            default_name: None,
            external,
            origin: Origin::Model,
            unknown_endpoints: None,
            unknown_parameters: None,
            dormant_names: Vec::new(),
            language: Language::Python,
            managed: false,
            critical: false,
            threads: None,
            intra_process: false,
            parameters: Vec::new(),
            parameter_reads: Vec::new(),
            state: Vec::new(),
            ports: Vec::new(),
            callbacks: Vec::new(),
            groups: Vec::new(),
            drivers: Vec::new(),
            lookups: Vec::new(),
            waits_for: Vec::new(),
        }
    }

    /// Whether it may have endpoints or parameters that are not listed.
    pub fn is_partial(&self) -> bool {
        self.unknown_endpoints.is_some() || self.unknown_parameters.is_some()
    }

    /// Leaves both lists open. The first reason stands.
    pub fn mark_partial(&mut self, span: Span, reason: &str) {
        for gap in [&mut self.unknown_endpoints, &mut self.unknown_parameters] {
            gap.get_or_insert_with(|| Incomplete::new(span, reason));
        }
    }

    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
    }

    /// Without `threads`, a node with callback groups gets one thread for each and one for the rest.
    pub fn thread_count(&self) -> u32 {
        self.threads.unwrap_or(self.groups.len() as u32 + 1)
    }

    /// A generated node runs each goal of an action outside its executor.
    pub fn has_own_thread(&self, callback: &Callback) -> bool {
        !self.external
            && matches!(callback.trigger, Trigger::Port(port) if self.ports[port].is_action())
    }

    /// Whether callbacks of this group (`None` is the default group) run one at a time.
    pub fn is_exclusive(&self, group: Option<usize>) -> bool {
        self.thread_count() == 1 || group.is_none_or(|group| !self.groups[group].reentrant)
    }
}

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

    pub fn keyword(self) -> &'static str {
        ["publish", "subscribe", "serve", "call"][self as usize]
    }

    pub fn noun(self) -> &'static str {
        ["publisher", "subscription", "server", "client"][self as usize]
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
    pub fn is_plumbing(&self, name: &str) -> bool {
        crate::names::is_plumbing(name, self.type_or_unknown())
    }

    /// Its kind follows from its role and its type. Inputs write an unknown type as the empty one.
    pub fn new(
        id: &str,
        span: Span,
        role: Role,
        type_name: Arc<str>,
        profile: Arc<Profile>,
    ) -> Self {
        let kind = match role {
            Role::Publisher | Role::Subscription => ChannelKind::Topic,
            _ if type_name.contains("/action/") => ChannelKind::Action,
            _ => ChannelKind::Service,
        };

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

#[derive(Clone, Debug)]
pub struct Lookup {
    pub id: String,
    pub doc: String,
    pub span: Span,
    pub frames: Frames,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trigger {
    /// A subscription or a server.
    Port(usize),
    Timer(Duration),
    /// Subscriptions whose messages arrive together when their stamps are within `slop`.
    Sync {
        inputs: Vec<usize>,
        slop: Duration,
        queue: u32,
    },
    Device {
        driver: usize,
        channel: usize,
    },
    /// A timer in source code whose period is not known.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cost {
    pub best: Duration,
    pub worst: Duration,
}

#[derive(Clone, Debug)]
pub struct Callback {
    pub id: String,
    pub doc: String,
    pub span: Span,
    pub trigger: Trigger,
    pub publishes: Vec<usize>,
    /// Clients that it calls without waiting.
    pub calls: Vec<usize>,
    /// Clients whose reply it waits for.
    pub blocks_on: Vec<usize>,
    /// Subscriptions whose stored data it uses, where the source says.
    pub reads: Option<Vec<usize>>,
    pub cost: Option<Cost>,
    pub group: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct CallbackGroup {
    pub id: String,
    pub span: Span,
    pub reentrant: bool,
}

/// A thread that talks to a device, and its channels to and from the callbacks.
#[derive(Clone, Debug)]
pub struct Driver {
    pub id: String,
    pub doc: String,
    pub span: Span,
    pub period: Duration,
    pub channels: Vec<DeviceChannel>,
}

#[derive(Clone, Debug)]
pub struct DeviceChannel {
    pub id: String,
    pub span: Span,
    pub to_device: bool,
    pub data_type: DataType,
    /// When it is full, the oldest item goes.
    pub depth: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DataType {
    Value(ValueType),
    Message(Arc<str>),
}

impl std::fmt::Display for DataType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            DataType::Value(value_type) => value_type.fmt(f),
            DataType::Message(name) => name.fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
pub struct StateField {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub data_type: DataType,
    pub initial: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct ParameterRead {
    pub name: String,
    pub value_type: ValueType,
    pub span: Span,
    /// It happens in every run, and nothing catches a failure.
    pub is_certain: bool,
}
