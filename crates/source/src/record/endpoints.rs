//! Endpoints, callbacks and callback groups.

use super::{Declaration, DefaultValue, NodeRecord, NodeRef, Phase, Recorder, Site};
use roswright_model::channel::ChannelKind;
use roswright_model::names::unused;
use roswright_model::node_type::{
    Callback, CallbackGroup, NamePart, Port, PortName, Purpose, Rate, Role, Trigger,
};
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::parameter::{Scalar, ValueType};
use roswright_model::qos::{Kind, Policy, Profile, Qos, Setting};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

const MAX_ENDPOINTS: usize = 5_000;

/// A name as the code has built it.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    /// The parameters whose values went into it.
    pub parameters: Vec<Rc<str>>,
}

impl Name {
    pub fn fixed(text: impl Into<String>) -> Self {
        Name {
            text: text.into(),
            parameters: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Group {
    Default,
    Own(NodeRef, usize),
    Unknown,
}

pub struct Endpoint {
    pub role: Role,
    pub kind: ChannelKind,
    pub type_name: Option<String>,
    pub name: Option<Name>,
    pub profile: Profile,
    /// `None` where its options are not known.
    pub overridable: Option<Vec<Policy>>,
    pub group: Group,
    /// False where its own options decide on intra-process transport.
    pub may_be_intra_process: bool,
}

impl Endpoint {
    pub fn new(
        role: Role,
        type_name: Option<String>,
        name: Option<Name>,
        profile: Profile,
    ) -> Self {
        let kind = if role.is_topic() {
            ChannelKind::Topic
        } else {
            ChannelKind::Service
        };
        Endpoint {
            role,
            kind,
            type_name,
            name,
            profile,
            overridable: Some(Vec::new()),
            group: Group::Default,
            may_be_intra_process: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortRef {
    pub node: NodeRef,
    index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CallbackRef {
    node: NodeRef,
    index: usize,
}

/// What the code does with one endpoint.
pub(super) struct PortUse {
    group: Group,
    /// Each place that publishes, with whether it does so every time.
    publishes: Vec<(Phase, bool)>,
}

impl NodeRecord {
    fn port_name(&self, name: &Name) -> PortName {
        let mut parts = vec![NamePart::Text(name.text.clone())];
        for parameter in name
            .parameters
            .iter()
            .filter(|parameter| is_plain(parameter))
        {
            let value = self
                .parameters
                .text_of(parameter)
                .filter(|_| !self.changed_parameters.contains(&**parameter));
            if let Some(value) = value.filter(|value| !value.is_empty()) {
                substitute(&mut parts, value, parameter);
            }
        }

        match &parts[..] {
            [NamePart::Text(text)] => PortName::Fixed(text.clone()),
            [NamePart::Parameter(parameter)] => PortName::Parameter(parameter.clone()),
            _ => PortName::Joined(parts),
        }
    }

    /// The index in the definition. `None` for the default group.
    fn group_index(&self, node: NodeRef, group: Group) -> Option<usize> {
        match group {
            Group::Own(owner, index) if owner == node => Some(index),
            _ => None,
        }
    }

    /// Whether the node's own executor certainly serves this group.
    fn serves(&self, node: NodeRef, group: Group) -> bool {
        group == Group::Default
            || self
                .group_index(node, group)
                .is_some_and(|index| self.served_groups[index])
    }
}

/// Whether the model language can write it as an operand.
fn is_plain(parameter: &str) -> bool {
    let is_word = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            && part
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    parameter.split('.').all(is_word)
}

/// Puts a parameter in place of the first occurrence of its value.
fn substitute(parts: &mut Vec<NamePart>, value: &str, parameter: &str) {
    for (index, part) in parts.iter().enumerate() {
        if let NamePart::Text(text) = part
            && let Some((before, after)) = text.split_once(value)
        {
            let pieces = [
                NamePart::Text(before.into()),
                NamePart::Parameter(parameter.into()),
                NamePart::Text(after.into()),
            ];
            let pieces = pieces
                .into_iter()
                .filter(|piece| *piece != NamePart::Text(String::new()));
            parts.splice(index..=index, pieces);
            return;
        }
    }
}

/// A word of the model language.
fn identifier(text: &str, fallback: &str) -> String {
    let word = text.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let word = word.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic());
    if word.is_empty() {
        fallback.into()
    } else {
        word.into()
    }
}

impl Recorder<'_> {
    /// `None` past the limit on endpoints.
    pub fn add_endpoint(
        &mut self,
        node: NodeRef,
        endpoint: Endpoint,
        site: Site,
    ) -> Option<PortRef> {
        self.count_set_up_effect();
        let certain = self.always(site);
        let record = &mut self.nodes[node.0];
        if record.uses.len() >= MAX_ENDPOINTS {
            self.doubt(
                node,
                site.span,
                &format!("it makes more than {MAX_ENDPOINTS} endpoints"),
            );
            return None;
        }

        let name = endpoint.name.filter(|_| !record.hides_names);
        let id = identifier(
            name.as_ref().map_or("", |name| &name.text),
            endpoint.role.noun(),
        );
        let type_name = endpoint.type_name.unwrap_or_default();
        let port = Port {
            kind: endpoint.kind,
            certain,
            origin: Origin::Source,
            name: name.map_or(PortName::Unknown, |name| record.port_name(&name)),
            overridable: endpoint.overridable,
            may_be_intra_process: endpoint.may_be_intra_process,
            group: record.group_index(node, endpoint.group),
            ..Port::new(
                &id,
                site.span,
                endpoint.role,
                type_name.into(),
                Arc::new(endpoint.profile),
            )
        };

        // A loop of unknown length, and a function that several callbacks call, is followed more than once.
        let ports = &mut record.read.definition.ports;
        let is_same = |known: &Port| {
            let has_same_place = known.span == port.span && known.role == port.role;
            has_same_place
                && known.name == port.name
                && known.type_name == port.type_name
                && known.profile.qos == port.profile.qos
        };
        if let Some(index) = ports.iter().position(is_same).filter(|_| !certain) {
            return Some(PortRef { node, index });
        }

        self.effects += 1;
        ports.push(port);
        record.uses.push(PortUse {
            group: endpoint.group,
            publishes: Vec::new(),
        });
        Some(PortRef {
            node,
            index: record.uses.len() - 1,
        })
    }

    /// `/tf` or `/tf_static`, with the QoS of `tf2_ros` unless one is given.
    pub fn add_transforms(
        &mut self,
        node: NodeRef,
        role: Role,
        is_static: bool,
        given: Option<Profile>,
        site: Site,
    ) -> Option<PortRef> {
        let depth = if is_static && role == Role::Publisher {
            1
        } else {
            100
        };
        let durability = if is_static {
            Kind::TransientLocal
        } else {
            Kind::Volatile
        };
        let qos = Qos::default()
            .with(Policy::Depth, Setting::Count(depth))
            .with(Policy::Durability, Setting::Kind(durability));

        let name = Name::fixed(if is_static { "/tf_static" } else { "/tf" });
        let profile = given.unwrap_or(Profile::new(None, qos));
        let mut endpoint = Endpoint::new(
            role,
            Some("tf2_msgs/msg/TFMessage".into()),
            Some(name),
            profile,
        );
        endpoint.overridable = None;
        self.add_endpoint(node, endpoint, site)
    }

    /// A publisher of a library, which sends when it sees fit.
    pub fn add_library_publisher(
        &mut self,
        node: NodeRef,
        name: &str,
        type_name: &str,
        qos: Qos,
        site: Site,
    ) {
        let endpoint = Endpoint::new(
            Role::Publisher,
            Some(type_name.into()),
            Some(Name::fixed(name)),
            Profile::new(None, qos),
        );
        self.add_endpoint(node, endpoint, site);
    }

    pub fn add_diagnostic_updater(&mut self, node: NodeRef, site: Site) {
        let qos = Qos::default().with(Policy::Depth, Setting::Count(1));
        self.add_library_publisher(
            node,
            "/diagnostics",
            "diagnostic_msgs/msg/DiagnosticArray",
            qos,
            site,
        );

        self.declare_if_absent(node, "diagnostic_updater.period", Scalar::Double, site);
        self.declare_if_absent(node, "diagnostic_updater.use_fqn", Scalar::Bool, site);
    }

    /// A parameter of a library, which asks `has_parameter` first.
    pub fn declare_if_absent(&mut self, node: NodeRef, name: &str, scalar: Scalar, site: Site) {
        if self.has_parameter(node, Some(name)) == Some(false) {
            let declaration = Declaration::new(
                Some(name.into()),
                Some(ValueType::one(scalar)),
                DefaultValue::Unknown,
            );
            self.declare(
                node,
                declaration,
                Site {
                    is_certain: false,
                    ..site
                },
            );
        }
    }

    pub fn add_group(
        &mut self,
        node: NodeRef,
        reentrant: bool,
        is_served: bool,
        site: Site,
    ) -> Group {
        let record = &mut self.nodes[node.0];
        let groups = &mut record.read.definition.groups;
        if groups.len() >= MAX_ENDPOINTS {
            return Group::Unknown;
        }
        groups.push(CallbackGroup {
            id: format!("group_{}", groups.len() + 1),
            span: site.span,
            reentrant,
        });
        record.served_groups.push(is_served);
        Group::Own(node, groups.len() - 1)
    }

    /// The phase in which the callback of a subscription or a service runs.
    pub fn add_port_callback(&mut self, port: PortRef) -> Phase {
        let record = &self.nodes[port.node.0];
        let made = &record.read.definition.ports[port.index];
        let site = Site {
            span: made.span,
            is_certain: true,
            try_depth: 0,
        };
        self.add_callback(
            port.node,
            made.id.clone(),
            Trigger::Port(port.index),
            record.uses[port.index].group,
            site,
        )
    }

    /// `name` is that of its function, where it has one.
    pub fn add_timer(
        &mut self,
        node: NodeRef,
        name: &str,
        seconds: Option<f64>,
        group: Group,
        site: Site,
    ) -> Phase {
        // A timer that a callback makes is mostly cancelled again, so it gives no rate.
        let period = seconds
            .filter(|_| self.always(site))
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let trigger = period
            .filter(|period| !period.is_zero())
            .map_or(Trigger::Unknown, Trigger::Timer);
        self.add_callback(node, identifier(name, "timer"), trigger, group, site)
    }

    fn add_callback(
        &mut self,
        node: NodeRef,
        id: String,
        trigger: Trigger,
        group: Group,
        site: Site,
    ) -> Phase {
        self.count_set_up_effect();
        let is_repeated = self.phase != Phase::SetUp || matches!(trigger, Trigger::Port(_));
        let record = &mut self.nodes[node.0];
        if !record.serves(node, group) || record.read.definition.callbacks.len() >= MAX_ENDPOINTS {
            return Phase::Background;
        }

        let group = record.group_index(node, group);
        let callbacks = &mut record.read.definition.callbacks;
        let is_same =
            |known: &Callback| is_repeated && known.span == site.span && known.trigger == trigger;
        let index = callbacks
            .iter()
            .position(is_same)
            .unwrap_or(callbacks.len());
        if index == callbacks.len() {
            self.effects += 1;
            callbacks.push(Callback {
                id,
                doc: String::new(),
                span: site.span,
                trigger,
                publishes: Vec::new(),
                calls: Vec::new(),
                blocks_on: Vec::new(),
                reads: None,
                cost: None,
                group,
            });
        }
        Phase::Callback(CallbackRef { node, index })
    }

    pub fn publish(&mut self, port: PortRef, is_certain: bool) {
        let publishes = &mut self.nodes[port.node.0].uses[port.index].publishes;
        // Two places are enough to know that there is not just one.
        if publishes.len() < 2 {
            publishes.push((self.phase, is_certain));
        }
    }

    /// The running callback waits for a reply to this client.
    pub fn wait_for(&mut self, client: PortRef) {
        let Phase::Callback(callback) = self.phase else {
            return;
        };
        let record = &mut self.nodes[client.node.0];
        if callback.node != client.node
            || !record.serves(client.node, record.uses[client.index].group)
        {
            return;
        }

        let blocks_on = &mut record.read.definition.callbacks[callback.index].blocks_on;
        if !blocks_on.contains(&client.index) {
            blocks_on.push(client.index);
        }
    }

    /// As `wait_for`, where the callback frees its thread and keeps only its group.
    pub fn await_reply(&mut self, client: PortRef) {
        let Phase::Callback(callback) = self.phase else {
            return;
        };
        let definition = &self.nodes[callback.node.0].read.definition;
        let group = definition.callbacks[callback.index].group;
        let is_exclusive = group.is_none_or(|group| !definition.groups[group].reentrant);
        if callback.node == client.node
            && is_exclusive
            && definition.ports[client.index].group == group
        {
            self.wait_for(client);
        }
    }

    /// The code hands a group to an executor of its own.
    pub fn detach_group(&mut self, group: Group) {
        if let Group::Own(node, index) = group {
            self.nodes[node.0].served_groups[index] = false;
        }
    }

    pub(super) fn finish_endpoints(&mut self, node: NodeRef) {
        let record = &mut self.nodes[node.0];
        let definition = &mut record.read.definition;

        // A rate follows only from a single place that publishes every time.
        for (index, port_use) in record.uses.iter().enumerate() {
            match port_use.publishes[..] {
                [(Phase::Callback(callback), true)] if callback.node == node => {
                    definition.callbacks[callback.index].publishes.push(index);
                }
                [(Phase::SetUp, true)] if definition.unknown_endpoints.is_none() => {
                    definition.ports[index].rate = Some(Rate::Once);
                }
                _ => {}
            }
        }

        if let Some(port) = definition
            .ports
            .iter()
            .find(|port| port.type_name.is_none() && port.purpose == Purpose::Data)
        {
            let gap = Incomplete::new(port.span, "the type of this endpoint is not known");
            definition.unknown_endpoints.get_or_insert(gap);
        }

        let mut ids: FxHashSet<String> = definition
            .ports
            .iter()
            .map(|port| port.id.clone())
            .collect();
        for callback in &mut definition.callbacks {
            if !matches!(callback.trigger, Trigger::Port(_)) {
                callback.id = unused(&callback.id, &mut ids);
            }
        }
    }
}
