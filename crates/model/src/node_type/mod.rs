//! What a node is made of, apart from where and under which name it runs.
//!
//! Members refer to each other by their index in the node type's lists.

mod port;

pub use port::{Frames, NamePart, Port, PortName, Purpose, Rate, Role};

use crate::distro::Distro;
use crate::frames::FrameUse;
use crate::origin::{Incomplete, Origin};
use crate::parameter::{Parameter, Value, ValueType};
use crate::source::Span;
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

/// One item of `waits_for`.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    /// The subscription, as an index into [`NodeType::ports`].
    pub port: usize,
    pub span: Span,
}

/// A kind of node, of which a system runs instances.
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
    /// The releases that its facts from the catalogue hold for. Empty if it has no such facts.
    pub assumed_distros: Vec<Distro>,
    /// Set where it may have more endpoints than `ports`.
    pub unknown_endpoints: Option<Incomplete>,
    /// Set where it may take more parameters than `parameters`.
    pub unknown_parameters: Option<Incomplete>,
    /// Names that its source uses only in a branch which its parameter values switch off.
    /// Remapping or setting one of them is no mistake.
    pub dormant_names: Vec<String>,
    /// Parameters choose classes that it loads, so a file may keep values for others.
    pub loads_plugins: bool,
    pub language: Language,
    /// It is a lifecycle node.
    pub managed: bool,
    /// It is a lifecycle node whose own code requests its transitions, or may.
    pub configures_itself: bool,
    /// The overseer watches it.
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
    pub waits_for: Vec<Wait>,
    /// The transforms that its source or the catalogue shows. A model's are in `ports` and `lookups`.
    pub frame_uses: Vec<FrameUse>,
    /// What it needs of the hardware, if it is a controller of `ros2_control`.
    pub hardware_needs: Vec<HardwareNeed>,
}

/// An interface of the hardware that a controller claims or reads.
#[derive(Clone, Debug, PartialEq)]
pub struct HardwareNeed {
    /// Such as `left_wheel/velocity`.
    pub name: String,
    /// A command interface, which only one active controller can have. Otherwise a state interface.
    pub is_command: bool,
    /// False where it depends on a condition that is not known.
    pub certain: bool,
    /// The parameter value that names the joint, or else the code.
    pub span: Span,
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
            assumed_distros: Vec::new(),
            unknown_endpoints: None,
            unknown_parameters: None,
            dormant_names: Vec::new(),
            loads_plugins: false,
            language: Language::Python,
            managed: false,
            configures_itself: false,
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
            frame_uses: Vec::new(),
            hardware_needs: Vec::new(),
        }
    }

    /// Whether it may have endpoints or parameters that are not listed.
    pub fn is_partial(&self) -> bool {
        self.unknown_endpoints.is_some() || self.unknown_parameters.is_some()
    }

    /// Records that it may have more endpoints and more parameters. An earlier reason is kept.
    pub fn mark_partial(&mut self, span: Span, reason: &str) {
        for list in [&mut self.unknown_endpoints, &mut self.unknown_parameters] {
            list.get_or_insert_with(|| Incomplete::new(span, reason));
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

/// A transform that the node looks up in TF.
#[derive(Clone, Debug)]
pub struct Lookup {
    pub id: String,
    pub doc: String,
    pub span: Span,
    pub frames: Frames,
}

/// What makes a callback run.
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

/// The CPU time of one run of a callback.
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
