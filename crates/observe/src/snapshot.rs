//! The graph of a running system at one moment, in a form that a recording can hold.

use roswright_dds::{Channel, Endpoint, Guid, Participant, Peer};
use roswright_model::graph::{self, Graph, Node};
use roswright_model::names::{self, NodeName, is_plumbing};
use roswright_model::node_type::{NodeType, Port, PortName, Role};
use roswright_model::qos::{Policy, Profile, Qos, Setting, Values};
use roswright_model::source::Span;
use roswright_model::system::Host;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

const LIFE_CYCLE: [&str; 6] = [
    "change_state",
    "get_state",
    "get_available_states",
    "get_available_transitions",
    "get_transition_graph",
    "transition_event",
];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub version: u32,
    pub domain: u32,
    pub nodes: Vec<LiveNode>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LiveNode {
    pub name: String,
    /// It stands for the endpoints of a participant that belong to no node.
    pub name_assumed: bool,
    pub participant: String,
    pub host: String,
    pub is_local: bool,
    pub pid: Option<u32>,
    pub endpoints: Vec<LiveEndpoint>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LiveEndpoint {
    /// Arrivals name their publisher by it.
    pub id: u32,
    /// `publish`, `subscribe`, `serve` or `call`.
    pub role: String,
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub type_hash: Option<String>,
    /// Durations are in nanoseconds.
    pub qos: BTreeMap<String, Value>,
}

impl LiveEndpoint {
    pub fn role(&self) -> Option<Role> {
        Role::ALL
            .into_iter()
            .find(|role| role.keyword() == self.role)
    }

    pub fn qos(&self) -> Qos {
        let setting = |policy: Policy| match (self.qos.get(policy.name())?, &policy.spec().values) {
            (Value::String(word), _) => policy.setting_named(word),
            (number, Values::Count) => Some(Setting::Count(number.as_u64()?.try_into().ok()?)),
            (number, _) => Some(Setting::Duration(Duration::from_nanos(number.as_u64()?))),
        };
        Qos::from_fn(|policy| setting(policy).unwrap_or(Setting::Unknown))
    }

    pub fn qos_fields(qos: &Qos) -> BTreeMap<String, Value> {
        let value = |setting| match setting {
            Setting::Count(count) => count.into(),
            Setting::Duration(duration) => (duration.as_nanos() as u64).into(),
            other => other.to_string().into(),
        };
        qos.settings()
            .map(|(policy, setting)| (policy.name().into(), value(setting)))
            .collect()
    }

    /// A service counts by the end that reads.
    fn of(endpoint: &Endpoint, id: u32) -> Option<LiveEndpoint> {
        let (channel, name, type_name) = endpoint.in_ros()?;
        let role = match (channel, endpoint.is_writer) {
            (Channel::Topic, true) => Role::Publisher,
            (Channel::Topic, false) => Role::Subscription,
            (Channel::Request, false) => Role::Server,
            (Channel::Reply, false) => Role::Client,
            _ => return None,
        };
        let (type_hash, qos) = (
            endpoint.type_hash.clone().filter(|_| role.is_topic()),
            Self::qos_fields(&endpoint.qos),
        );
        (role.is_topic() || !is_plumbing(name, &type_name)).then(|| LiveEndpoint {
            id,
            role: role.keyword().into(),
            name: name.into(),
            type_name,
            type_hash,
            qos,
        })
    }
}

pub fn host_name() -> String {
    nix::unistd::gethostname()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

pub fn participant_name(peer: &Peer) -> String {
    Guid {
        prefix: peer.prefix,
        entity: [0; 4],
    }
    .to_string()[..24]
        .into()
}

/// Gives each endpoint a small number, which is never used again.
#[derive(Default)]
pub struct Numbers {
    pub known: FxHashMap<Guid, u32>,
    last: u32,
}

impl Snapshot {
    pub fn of(participant: &Participant, numbers: &mut Numbers) -> Snapshot {
        let earlier = std::mem::take(&mut numbers.known);
        let mut by_peer: BTreeMap<_, BTreeMap<Guid, LiveEndpoint>> = BTreeMap::new();
        for endpoint in participant.endpoints() {
            numbers.last += u32::from(!earlier.contains_key(&endpoint.guid));
            let id = *numbers
                .known
                .entry(endpoint.guid)
                .or_insert(earlier.get(&endpoint.guid).copied().unwrap_or(numbers.last));
            by_peer
                .entry(endpoint.guid.prefix)
                .or_default()
                .extend(LiveEndpoint::of(endpoint, id).map(|live| (endpoint.guid, live)));
        }
        let (mut nodes, own_host) = (Vec::new(), host_name());
        for peer in participant.peers().filter(|peer| !peer.is_observer) {
            // Fast DDS may give the id of the machine, which tells a reader nothing.
            let named = peer.host.clone().filter(|host| {
                host.len() != 32 || !host.bytes().all(|byte| byte.is_ascii_hexdigit())
            });
            let host = if peer.is_local {
                own_host.clone()
            } else {
                named.unwrap_or_else(|| peer.data.ip().to_string())
            };
            let common = LiveNode {
                participant: participant_name(peer),
                host,
                is_local: peer.is_local,
                pid: peer.pid,
                ..LiveNode::default()
            };
            let mut left = by_peer.remove(&peer.prefix).unwrap_or_default();
            for node in participant.nodes_of(&peer.prefix) {
                let endpoints = node
                    .endpoints
                    .iter()
                    .filter_map(|guid| left.remove(guid))
                    .collect();
                nodes.push(LiveNode {
                    name: node.name.clone(),
                    endpoints,
                    ..common.clone()
                });
            }
            if !left.is_empty() {
                let name = format!(
                    "/dds_{}",
                    peer.pid
                        .map_or_else(|| common.participant[8..16].into(), |pid| pid.to_string())
                );
                nodes.push(LiveNode {
                    name,
                    name_assumed: true,
                    endpoints: left.into_values().collect(),
                    ..common
                });
            }
        }
        // The command line of ROS leaves a daemon behind, which is no part of any system.
        nodes.retain(|node| !names::last_segment(&node.name).starts_with("_ros2cli_daemon"));
        nodes.iter_mut().for_each(|node| {
            node.endpoints
                .sort_by(|one, other| (&one.name, &one.role).cmp(&(&other.name, &other.role)))
        });
        nodes.sort_by(|one, other| one.name.cmp(&other.name));
        Snapshot {
            version: crate::FORMAT_VERSION,
            domain: participant.settings().domain,
            nodes,
        }
    }

    pub fn endpoints(&self, role: Role) -> impl Iterator<Item = (&LiveNode, &LiveEndpoint)> {
        self.nodes
            .iter()
            .flat_map(|node| node.endpoints.iter().map(move |own| (node, own)))
            .filter(move |(_, own)| own.role == role.keyword())
    }

    /// Every fact has the place `span`.
    pub fn graph(&self, span: Span) -> Graph {
        let names: std::collections::BTreeSet<&str> =
            self.nodes.iter().map(|node| &*node.host).collect();
        let (mut paths, mut types, mut hosts) = (
            FxHashSet::default(),
            FxHashSet::default(),
            FxHashSet::default(),
        );
        let identifier = |text: &str| {
            text.trim_start_matches('/')
                .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
        };
        let node = |live: &LiveNode| {
            let (namespace, base) = live.name.rsplit_once('/').unwrap_or(("", &live.name));
            let name = NodeName::new(if namespace.is_empty() { "/" } else { namespace }, base);
            let mut definition = NodeType::new(
                &names::unused(&capitalised(&identifier(base)), &mut types),
                span,
                true,
            );
            definition.managed = live.endpoints.iter().any(|own| {
                own.name == format!("{}/change_state", live.name)
                    && own.role() == Some(Role::Server)
            });
            let (mut ids, mut endpoints) = (FxHashSet::default(), Vec::new());
            for (role, own_name, type_name, own) in live
                .endpoints
                .iter()
                .filter_map(|own| in_model(own, live, definition.managed))
            {
                let id = names::unused(&identifier(names::last_segment(own_name)), &mut ids);
                let port = Port::new(
                    &id,
                    span,
                    role,
                    type_name.into(),
                    Arc::new(Profile::new(None, own.qos())),
                );
                definition.ports.push(Port {
                    name: PortName::Fixed(own_name.into()),
                    type_hash: own.type_hash.as_deref().map(Arc::from),
                    ..port
                });
                endpoints.push(graph::Endpoint::named(own_name));
            }
            let mut node = Node::new(Some(name), span, Arc::new(definition));
            (node.endpoints, node.name_assumed, node.unknown_values.any) =
                (endpoints, live.name_assumed, true);
            node.path = names::unused(&identifier(&live.name), &mut paths);
            node.host = names.iter().position(|host| *host == live.host);
            node.domain = Some(self.domain).filter(|&domain| domain != 0);
            node
        };
        let nodes = self.nodes.iter().map(node).collect();
        let host_id = |name: &str| {
            if name.starts_with(char::is_alphabetic) {
                identifier(name)
            } else {
                format!("host_{}", identifier(name))
            }
        };
        let hosts = names
            .iter()
            .map(|name| Host {
                name: names::unused(&host_id(name), &mut hosts),
                span,
                cores: None,
            })
            .collect();
        Graph {
            name: "Live".into(),
            span: Some(span),
            nodes,
            hosts,
            is_live: true,
            ..Graph::default()
        }
    }
}

fn capitalised(name: &str) -> String {
    name.split('_')
        .flat_map(|word| {
            word.chars()
                .take(1)
                .map(|first| first.to_ascii_uppercase())
                .chain(word.chars().skip(1))
        })
        .collect()
}

/// As a model has it: an action is one endpoint, and what every node has of itself is none.
fn in_model<'e>(
    own: &'e LiveEndpoint,
    node: &LiveNode,
    managed: bool,
) -> Option<(Role, &'e str, &'e str, &'e LiveEndpoint)> {
    let is_life_cycle = managed
        && own.name.strip_prefix(&node.name).is_some_and(|rest| {
            rest.strip_prefix('/')
                .is_some_and(|rest| LIFE_CYCLE.contains(&rest))
        });
    match own.name.split_once("/_action/") {
        Some((action, "send_goal")) => Some((
            own.role()?,
            action,
            own.type_name.strip_suffix("_SendGoal")?,
            own,
        )),
        Some(_) => None,
        None => (!is_life_cycle).then_some((own.role()?, &own.name, &own.type_name, own)),
    }
}
