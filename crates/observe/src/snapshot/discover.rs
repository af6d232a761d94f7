//! Makes a snapshot of what DDS discovery has found.

use super::{LiveEndpoint, LiveNode, Snapshot, host_name, participant_name};
use crate::FORMAT_VERSION;
use roswright_dds::{Channel, Endpoint, Guid, GuidPrefix, NodeInfo, Participant, Peer, RosNames};
use roswright_model::names::{is_infrastructure, last_segment};
use roswright_model::node_type::Role;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The `ros2` command leaves this node behind, and it is no part of any system.
const CLI_DAEMON_PREFIX: &str = "_ros2cli_daemon";
/// The number of hex digits in a systemd machine id.
const MACHINE_ID_LENGTH: usize = 32;

/// Gives each endpoint a small number that lasts from snapshot to snapshot, and is never reused.
#[derive(Default)]
pub struct EndpointIds {
    ids: FxHashMap<Guid, u32>,
    last_id: u32,
}

impl EndpointIds {
    /// `None` for an endpoint that the last snapshot did not have.
    pub(crate) fn get(&self, endpoint: &Guid) -> Option<u32> {
        self.ids.get(endpoint).copied()
    }

    /// Numbers the new endpoints, and forgets those that have gone.
    fn update(&mut self, endpoints: impl Iterator<Item = Guid>) {
        let previous = std::mem::take(&mut self.ids);
        for guid in endpoints {
            let id = previous.get(&guid).copied().unwrap_or_else(|| {
                self.last_id += 1;
                self.last_id
            });
            self.ids.insert(guid, id);
        }
    }
}

impl Snapshot {
    /// The nodes that `participant` knows of now, without those of other observers.
    pub fn discover(participant: &Participant, ids: &mut EndpointIds) -> Snapshot {
        ids.update(participant.endpoints().map(|endpoint| endpoint.guid));

        let mut endpoints_by_peer: BTreeMap<GuidPrefix, BTreeMap<Guid, LiveEndpoint>> =
            BTreeMap::new();
        for endpoint in participant.endpoints() {
            let guid = endpoint.guid;
            if let Some(live) = ids.get(&guid).and_then(|id| live_endpoint(endpoint, id)) {
                let of_peer = endpoints_by_peer.entry(guid.prefix).or_default();
                of_peer.insert(guid, live);
            }
        }

        let local_host = host_name();
        let mut nodes = Vec::new();
        for peer in participant.peers().filter(|peer| !peer.is_observer) {
            let announced = participant.nodes_of(&peer.prefix);
            let endpoints = endpoints_by_peer.remove(&peer.prefix).unwrap_or_default();
            nodes.extend(nodes_of_peer(peer, announced, endpoints, &local_host));
        }

        nodes.retain(|node| !last_segment(&node.name).starts_with(CLI_DAEMON_PREFIX));
        nodes.sort_by(|a, b| a.name.cmp(&b.name));
        for node in &mut nodes {
            node.endpoints
                .sort_by(|a, b| (&a.name, a.role.keyword()).cmp(&(&b.name, b.role.keyword())));
        }

        Snapshot {
            version: FORMAT_VERSION,
            domain: participant.settings().domain,
            nodes,
        }
    }
}

/// Returns `None` for an endpoint that a snapshot leaves out.
fn live_endpoint(endpoint: &Endpoint, id: u32) -> Option<LiveEndpoint> {
    let RosNames {
        channel,
        name,
        type_name,
    } = endpoint.ros_names()?;

    // A server or a client has a reader and a writer. The reader stands for both.
    let role = match channel {
        Channel::Topic if endpoint.is_writer => Role::Publisher,
        Channel::Topic => Role::Subscription,
        Channel::Request | Channel::Reply if endpoint.is_writer => return None,
        Channel::Request => Role::Server,
        Channel::Reply => Role::Client,
    };
    if !role.is_topic() && is_infrastructure(name, &type_name) {
        return None;
    }

    // The hash of a service's endpoint is that of the request or the response, not of the service.
    let mut live = LiveEndpoint::new(id, role, name, &type_name, &endpoint.qos);
    if role.is_topic() {
        live.type_hash.clone_from(&endpoint.type_hash);
    }
    Some(live)
}

/// Shares out a peer's endpoints among the nodes that it has announced.
fn nodes_of_peer(
    peer: &Peer,
    announced: &[NodeInfo],
    mut endpoints: BTreeMap<Guid, LiveEndpoint>,
    local_host: &str,
) -> Vec<LiveNode> {
    let template = LiveNode {
        participant: participant_name(peer),
        host: host_of(peer, local_host),
        is_local: peer.is_local,
        pid: peer.pid,
        ..LiveNode::default()
    };

    let mut nodes = Vec::new();
    for node in announced {
        let guids = node.endpoints.iter();
        nodes.push(LiveNode {
            name: node.name.clone(),
            endpoints: guids.filter_map(|guid| endpoints.remove(guid)).collect(),
            ..template.clone()
        });
    }

    // The rest belong to a program of plain DDS, or to a node that is not announced yet.
    if !endpoints.is_empty() {
        let name = match peer.pid {
            Some(pid) => format!("/dds_{pid}"),
            // The first four bytes of a prefix tend to name the vendor and the host.
            None => format!("/dds_{}", &template.participant[8..16]),
        };
        nodes.push(LiveNode {
            name,
            name_assumed: true,
            endpoints: endpoints.into_values().collect(),
            ..template
        });
    }
    nodes
}

fn host_of(peer: &Peer, local_host: &str) -> String {
    match &peer.host {
        _ if peer.is_local => local_host.into(),
        Some(name) if !is_machine_id(name) => name.clone(),
        _ => peer.user_locator.ip().to_string(),
    }
}

/// Fast DDS may announce the id of the machine as its host, which tells a reader nothing.
fn is_machine_id(host: &str) -> bool {
    host.len() == MACHINE_ID_LENGTH && host.bytes().all(|byte| byte.is_ascii_hexdigit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_keeps_its_id_and_no_id_is_reused() {
        let [a, b, c] = [1, 2, 3].map(|byte| Guid {
            prefix: [byte; 12],
            ..Guid::default()
        });
        let mut ids = EndpointIds::default();
        ids.update([a, b].into_iter());
        ids.update([b, c].into_iter());

        assert_eq!([a, b, c].map(|it| ids.get(&it)), [None, Some(2), Some(3)]);
    }
}
