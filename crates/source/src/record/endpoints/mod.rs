//! Endpoints, callbacks and callback groups.

mod callbacks;

use super::{Declaration, DefaultValue, NodeRecord, NodeRef, Phase, Recorder, Site};
use roswright_model::channel::ChannelKind;
use roswright_model::names::claim_unique;
use roswright_model::node_type::{NamePart, Port, PortName, Purpose, Rate, Role, Trigger};
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::parameter::{Scalar, ValueType};
use roswright_model::qos::{Kind, Policy, Profile, Qos, Setting};
use rustc_hash::FxHashSet;
use std::rc::Rc;
use std::sync::Arc;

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
                callback.id = claim_unique(&callback.id, &mut ids);
            }
        }
    }
}
