//! Publishers, subscriptions, servers and clients.

mod callbacks;
mod libraries;
mod names;

pub use names::Name;

use super::{Group, NodeRef, Phase, PortRef, Recorder, Site};
use names::identifier;
use roswright_model::channel::ChannelKind;
use roswright_model::names::claim_unique;
use roswright_model::node_type::{NodeType, Port, PortName, Purpose, Rate, Role, Trigger};
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::qos::{Policy, Profile};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The limit for one node. It also holds for callbacks and for callback groups.
const MAX_ENDPOINTS: usize = 5_000;

/// The arguments of `create_publisher` and its like.
pub struct Endpoint {
    pub role: Role,
    pub kind: ChannelKind,
    /// `None` if it is not known, as for `name`.
    pub type_name: Option<String>,
    pub name: Option<Name>,
    pub profile: Profile,
    /// The policies that `qos_overrides` parameters may change. `None` if its options are not known.
    pub overridable: Option<Vec<Policy>>,
    pub group: Group,
    /// False if its options decide on intra-process transport, and not the node's.
    pub may_be_intra_process: bool,
}

impl Endpoint {
    /// An endpoint of a topic or a service, with default options.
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

/// What the code does with one endpoint.
pub(super) struct PortUse {
    group: Group,
    publish_calls: Vec<PublishCall>,
}

/// A call of `publish`.
#[derive(Clone, Copy)]
struct PublishCall {
    phase: Phase,
    /// It happens each time that its phase runs.
    is_certain: bool,
}

impl Recorder<'_> {
    /// Records an endpoint. Returns `None` past the limit on endpoints.
    pub fn add_endpoint(
        &mut self,
        node: NodeRef,
        endpoint: Endpoint,
        site: Site,
    ) -> Option<PortRef> {
        self.count_set_up_effect();
        let certain = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        if record.port_uses.len() >= MAX_ENDPOINTS {
            let reason = format!("it makes more than {MAX_ENDPOINTS} endpoints");
            self.mark_node_incomplete(node, site.span, &reason);
            return None;
        }

        let name = endpoint.name.filter(|_| !record.has_unknown_names);
        let name_text = name.as_ref().map_or("", |name| &name.text);
        let id = identifier(name_text, endpoint.role.noun());
        let type_name = endpoint.type_name.unwrap_or_default();
        let profile = Arc::new(endpoint.profile);
        let port = Port {
            kind: endpoint.kind,
            certain,
            origin: Origin::Source,
            name: name.map_or(PortName::Unknown, |name| record.port_name(&name)),
            overridable: endpoint.overridable,
            may_be_intra_process: endpoint.may_be_intra_process,
            group: endpoint.group.index_in(node),
            ..Port::new(&id, site.span, endpoint.role, type_name.into(), profile)
        };

        // A loop of unknown length, or a function that several callbacks call, is followed more
        // than once. That does not show that the endpoint exists more than once.
        let ports = &mut record.read.definition.ports;
        if !certain && let Some(index) = ports.iter().position(|known| is_repeat(known, &port)) {
            return Some(PortRef { node, index });
        }

        self.effects += 1;
        let index = ports.len();
        ports.push(port);
        record.port_uses.push(PortUse {
            group: endpoint.group,
            publish_calls: Vec::new(),
        });
        Some(PortRef { node, index })
    }

    /// Records that the current phase publishes on a port.
    pub fn publish(&mut self, port: PortRef, is_certain: bool) {
        let calls = &mut self.nodes[port.node.0].port_uses[port.index].publish_calls;

        // Two calls are enough to know that there is not just one.
        if calls.len() < 2 {
            calls.push(PublishCall {
                phase: self.phase,
                is_certain,
            });
        }
    }

    pub(super) fn finish_endpoints(&mut self, node: NodeRef) {
        let record = &mut self.nodes[node.0];
        let definition = &mut record.read.definition;

        derive_rates(definition, node, &record.port_uses);
        mark_unknown_types(definition);
        make_timer_ids_unique(definition);
    }
}

/// Whether the same code has created the same endpoint again.
fn is_repeat(known: &Port, port: &Port) -> bool {
    known.span == port.span
        && known.role == port.role
        && known.name == port.name
        && known.type_name == port.type_name
        && known.profile.qos == port.profile.qos
}

/// Ties each publisher to what triggers it. A rate follows only from a single, unconditional call.
fn derive_rates(definition: &mut NodeType, node: NodeRef, port_uses: &[PortUse]) {
    for (index, port_use) in port_uses.iter().enumerate() {
        let [call] = port_use.publish_calls[..] else {
            continue;
        };
        if !call.is_certain {
            continue;
        }

        match call.phase {
            Phase::Callback(callback) if callback.node == node => {
                definition.callbacks[callback.index].publishes.push(index);
            }
            // In an incomplete node, code that is not understood may publish again.
            Phase::SetUp if definition.unknown_endpoints.is_none() => {
                definition.ports[index].rate = Some(Rate::Once);
            }
            _ => {}
        }
    }
}

/// An endpoint of unknown type makes its node incomplete.
fn mark_unknown_types(definition: &mut NodeType) {
    let is_untyped = |port: &&Port| port.type_name.is_none() && port.purpose == Purpose::Data;
    if let Some(port) = definition.ports.iter().find(is_untyped) {
        let gap = Incomplete::new(port.span, "the type of this endpoint is not known");
        definition.unknown_endpoints.get_or_insert(gap);
    }
}

/// Timers and ports share one scope of ids. The callback of a port has that port's id.
fn make_timer_ids_unique(definition: &mut NodeType) {
    let port_ids = definition.ports.iter().map(|port| port.id.clone());
    let mut taken: FxHashSet<String> = port_ids.collect();

    for callback in &mut definition.callbacks {
        if !matches!(callback.trigger, Trigger::Port(_)) {
            callback.id = claim_unique(&callback.id, &mut taken);
        }
    }
}
