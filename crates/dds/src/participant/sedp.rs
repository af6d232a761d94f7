//! The Simple Endpoint Discovery Protocol (§8.5.4): announces our endpoints, learns those of our
//! peers, and matches writers with readers.

use super::{LocalEndpoint, Participant, ReaderMatch};
use crate::discovery::{DiscoveryError, Endpoint, parse_key};
use crate::ids::{EntityId, Guid, GuidPrefix, Hex};
use crate::reader::{ReceivedSample, WriterProxy};
use crate::wire::{SampleInfo, SequenceNumber};
use crate::writer::RemoteReader;
use std::net::SocketAddrV4;
use tracing::debug;

const MAX_REMOTE_ENDPOINTS: usize = 200_000;

impl Participant {
    /// Announces one of our endpoints, and matches it with the remote ones of its topic.
    pub(super) fn add_local_endpoint(&mut self, endpoint: Endpoint) {
        let local = LocalEndpoint {
            announcement: self.write_sedp(&endpoint, Some(endpoint.encode())),
            endpoint: endpoint.clone(),
        };
        self.local_endpoints.insert(endpoint.guid.entity, local);

        for remote in counterparts(&endpoint, self.remote_endpoints.values()) {
            self.try_match(&endpoint, &remote);
        }
    }

    pub(super) fn remove_local_endpoint(&mut self, entity: EntityId) {
        if let Some(local) = self.local_endpoints.remove(&entity) {
            self.write_sedp(&local.endpoint, None);
        }
    }

    /// Publishes the data of one of our endpoints, or without a payload, its disposal.
    fn write_sedp(&mut self, endpoint: &Endpoint, payload: Option<Vec<u8>>) -> SequenceNumber {
        let info = SampleInfo {
            timestamp: Some(crate::now()),
            related: None,
            key: Some(endpoint.guid),
            is_disposal: payload.is_none(),
        };
        self.write_with_info(sedp_writer_for(endpoint), payload.unwrap_or_default(), info)
    }

    /// Handles a sample of one of a peer's two SEDP writers.
    pub(super) fn receive_sedp(&mut self, sedp_writer: Guid, sample: &ReceivedSample) {
        let peer = sedp_writer.prefix;
        if sample.info.is_disposal {
            let key = sample.info.key.or_else(|| parse_key(&sample.payload));
            if let Some(guid) = key.filter(|&guid| may_announce(peer, guid)) {
                self.remove_remote_endpoint(guid);
            }
            return;
        }

        let Some(vendor) = self.peer(&peer).map(|peer| peer.vendor) else {
            return;
        };
        let participant = Hex(&peer);
        if self.remote_endpoints.len() >= MAX_REMOTE_ENDPOINTS {
            debug!(%participant, "ignored an endpoint: too many are known already");
            return;
        }

        let is_writer = sedp_writer.entity == EntityId::SEDP_PUBLICATIONS_WRITER;
        match Endpoint::parse(&sample.payload, is_writer, vendor) {
            Ok(endpoint) if may_announce(peer, endpoint.guid) => self.add_remote_endpoint(endpoint),
            Ok(_) => debug!(%participant, "ignored an endpoint: {}", DiscoveryError::ForeignGuid),
            Err(error) => debug!(%participant, "ignored an endpoint: {error}"),
        }
    }

    fn add_remote_endpoint(&mut self, endpoint: Endpoint) {
        debug!(
            guid = %endpoint.guid,
            topic = endpoint.dds_topic,
            dds_type = endpoint.dds_type,
            "found a {}",
            role_name(&endpoint)
        );

        let locals = self.local_endpoints.values().map(|local| &local.endpoint);
        for local in counterparts(&endpoint, locals) {
            self.try_match(&local, &endpoint);
        }

        self.remote_endpoints.insert(endpoint.guid, endpoint);
        self.mark_graph_changed();
    }

    fn remove_remote_endpoint(&mut self, guid: Guid) {
        if let Some(endpoint) = self.remote_endpoints.remove(&guid) {
            debug!(%guid, topic = endpoint.dds_topic, "lost a {}", role_name(&endpoint));
        }

        self.reader_matches.remove(&guid);
        for writer in self.writers.values_mut() {
            writer.remove_reader(guid);
        }
        self.mark_graph_changed();
    }

    /// Matches a writer and a reader of one topic, if their types and their QoS allow it.
    fn try_match(&mut self, local: &Endpoint, remote: &Endpoint) {
        let Some(peer) = self.peer(&remote.guid.prefix) else {
            return;
        };
        let mut locator = peer.user_locator;
        if let Some(port) = remote.port {
            locator.set_port(port);
        }

        let compatibility = if local.is_writer {
            local.check_match(remote)
        } else {
            remote.check_match(local)
        };
        let topic = &remote.dds_topic;
        let role = role_name(remote);
        if let Err(mismatch) = compatibility {
            debug!(guid = %remote.guid, topic, "refused a {role}: {mismatch}");
            return;
        }
        debug!(guid = %remote.guid, topic, %locator, "matched a {role}");

        if local.is_writer {
            self.match_remote_reader(local, remote, locator);
        } else {
            self.match_remote_writer(local, remote, locator);
        }
    }

    fn match_remote_reader(&mut self, writer: &Endpoint, reader: &Endpoint, locator: SocketAddrV4) {
        if let Some(writer) = self.writers.get_mut(&writer.guid.entity) {
            writer.add_reader(RemoteReader {
                guid: reader.guid,
                locator,
                is_reliable: reader.is_reliable(),
                is_transient_local: reader.is_transient_local(),
            });
        }
        self.activate_readers_of(reader.guid.prefix);
    }

    fn match_remote_writer(&mut self, reader: &Endpoint, writer: &Endpoint, locator: SocketAddrV4) {
        // A peer may announce an endpoint again.
        let matches = self.reader_matches.entry(writer.guid).or_default();
        if matches.iter().any(|it| it.reader == reader.guid.entity) {
            return;
        }

        matches.push(ReaderMatch {
            reader: reader.guid.entity,
            locator,
            proxy: WriterProxy::new(reader.is_reliable()),
        });
        self.send_acknacks(writer.guid);
    }

    /// Whether a peer has acknowledged the announcement of one of our endpoints.
    pub(super) fn is_discovered_by(&self, peer: GuidPrefix, endpoint: EntityId) -> bool {
        let Some(local) = self.local_endpoints.get(&endpoint) else {
            return false;
        };

        let sedp_writer = sedp_writer_for(&local.endpoint);
        let sedp_reader = Guid::new(peer, sedp_writer.builtin_reader());
        self.writers
            .get(&sedp_writer)
            .is_some_and(|writer| writer.is_acknowledged_by(sedp_reader, local.announcement))
    }

    /// Activates a peer's readers of each writer that it has discovered. Until then, the peer
    /// would drop the writer's samples.
    pub(super) fn activate_readers_of(&mut self, peer: GuidPrefix) {
        let discovered: Vec<EntityId> = self
            .writers
            .keys()
            .copied()
            .filter(|&entity| self.is_discovered_by(peer, entity))
            .collect();

        for entity in discovered {
            if let Some(writer) = self.writers.get_mut(&entity) {
                writer.activate_readers_of(peer, &self.network);
            }
        }
    }
}

/// The readers of a writer's topic, or the writers of a reader's.
fn counterparts<'a>(
    endpoint: &Endpoint,
    candidates: impl Iterator<Item = &'a Endpoint>,
) -> Vec<Endpoint> {
    candidates
        .filter(|it| it.is_writer != endpoint.is_writer && it.dds_topic == endpoint.dds_topic)
        .cloned()
        .collect()
}

/// The built-in writer that announces an endpoint.
fn sedp_writer_for(endpoint: &Endpoint) -> EntityId {
    if endpoint.is_writer {
        EntityId::SEDP_PUBLICATIONS_WRITER
    } else {
        EntityId::SEDP_SUBSCRIPTIONS_WRITER
    }
}

/// A peer may not add or remove the endpoints of another, or built-in ones.
fn may_announce(peer: GuidPrefix, endpoint: Guid) -> bool {
    endpoint.prefix == peer && endpoint.entity.is_user_defined()
}

fn role_name(endpoint: &Endpoint) -> &'static str {
    if endpoint.is_writer {
        "writer"
    } else {
        "reader"
    }
}
