//! The Simple Participant Discovery Protocol (§8.5.3), with leases and liveliness (§8.4.13).

use super::{KnownPeer, Participant, ReaderMatch};
use crate::discovery::{BuiltinEndpoints, LEASE_DURATION, Peer, Sender, encode_participant};
use crate::ids::{EntityId, Guid, GuidPrefix, Hex};
use crate::network::Transport;
use crate::reader::WriterProxy;
use crate::wire::{Data, Encoder, MessageBuilder, SampleInfo};
use crate::writer::RemoteReader;
use roswright_model::qos::Policy;
use std::net::SocketAddrV4;
use std::time::{Duration, Instant};
use tracing::debug;

const MAX_PEERS: usize = 4096;

// The first announcements come quickly, in case one is lost.
const INITIAL_ANNOUNCEMENTS: u32 = 4;
const INITIAL_ANNOUNCEMENT_PERIOD: Duration = Duration::from_millis(150);

/// We renew a lease this often within its duration, so that it survives lost datagrams.
const RENEWALS_PER_LEASE: u32 = 4;
/// While no writer has a liveliness lease, how often to look for a new one that has.
const LIVELINESS_IDLE_PERIOD: Duration = Duration::from_millis(200);
/// The kind of a ParticipantMessageData, which takes the place of an entity id in its key.
const AUTOMATIC_LIVELINESS_UPDATE: EntityId = EntityId([0, 0, 0, 1]);

impl Participant {
    pub(super) fn announce_if_due(&mut self, now: Instant) {
        if now < self.timers.next_announcement {
            return;
        }

        self.announcement_count += 1;
        let period = if self.announcement_count < INITIAL_ANNOUNCEMENTS {
            INITIAL_ANNOUNCEMENT_PERIOD
        } else {
            LEASE_DURATION / RENEWALS_PER_LEASE
        };
        self.timers.next_announcement = now + period;

        let message = self.announcement();
        self.network.multicast(&message);
        self.network.send_to_well_known_ports(&message);
        self.send_to_peers(&message);
    }

    /// Tells the others that we leave, so that they need not wait for our lease to expire.
    pub(super) fn announce_departure(&self) {
        let message = self.spdp_message(None);
        self.network.multicast(&message);
        self.send_to_peers(&message);
    }

    fn send_to_peers(&self, message: &[u8]) {
        for peer in self.peers() {
            self.network.send(message, peer.metatraffic_locator);
        }
    }

    fn announcement(&self) -> Vec<u8> {
        let payload = encode_participant(self.prefix, self.network.locators(), &self.settings);
        self.spdp_message(Some(&payload))
    }

    /// A message with our participant data, or without a payload, its disposal.
    fn spdp_message(&self, payload: Option<&[u8]>) -> Vec<u8> {
        let is_disposal = payload.is_none();
        let data = Data {
            // Our data never changes, so there are only these two samples.
            sequence: if is_disposal { 2 } else { 1 },
            info: SampleInfo {
                timestamp: Some(crate::now()),
                related: None,
                key: Some(self.guid_of(EntityId::PARTICIPANT)),
                is_disposal,
            },
            fragments: None,
            payload: payload.unwrap_or_default(),
        };

        let writer = EntityId::SPDP_WRITER;
        let mut message = MessageBuilder::new(&self.prefix);
        message.push_data(writer.builtin_reader(), writer, &data);
        message.finish()
    }

    pub(super) fn receive_spdp(&mut self, sender: Sender, data: &Data) {
        if data.info.is_disposal {
            self.remove_peer(sender.prefix, "it has left");
            return;
        }
        if self.peers.contains_key(&sender.prefix) {
            return;
        }

        let participant = Hex(&sender.prefix);
        if self.peers.len() >= MAX_PEERS {
            debug!(%participant, "ignored a participant: {MAX_PEERS} are known already");
            return;
        }

        let is_local = |address| self.network.is_local(address);
        match Peer::parse(data.payload, sender, self.settings.domain, is_local) {
            Ok(peer) => self.add_peer(peer),
            Err(error) => {
                debug!(%participant, source = %sender.address, "ignored a participant: {error}");
            }
        }
    }

    fn add_peer(&mut self, peer: Peer) {
        debug!(
            participant = %Hex(&peer.prefix),
            vendor = ?peer.vendor,
            host = peer.host,
            pid = peer.pid,
            locator = %peer.metatraffic_locator,
            lease = ?peer.lease_duration,
            "found a participant"
        );
        let prefix = peer.prefix;
        let locator = peer.metatraffic_locator;
        let builtin_endpoints = peer.builtin_endpoints;

        // It need not wait for our next periodic announcement.
        self.network.send(&self.announcement(), locator);

        let known = KnownPeer {
            peer,
            has_sent_since_timer: true,
            lease_renewed_at: Instant::now(),
        };
        self.peers.insert(prefix, known);
        self.match_builtin_endpoints(prefix, locator, builtin_endpoints);
        self.mark_graph_changed();
    }

    /// Built-in endpoints are never announced. They match as soon as their participant is known.
    fn match_builtin_endpoints(
        &mut self,
        peer: GuidPrefix,
        locator: SocketAddrV4,
        available: BuiltinEndpoints,
    ) {
        if available.contains(BuiltinEndpoints::PUBLICATIONS_WRITER) {
            self.read_builtin_topic(EntityId::SEDP_PUBLICATIONS_WRITER, peer, locator);
        }
        if available.contains(BuiltinEndpoints::PUBLICATIONS_READER) {
            self.serve_builtin_topic(EntityId::SEDP_PUBLICATIONS_WRITER, peer, locator);
        }

        if available.contains(BuiltinEndpoints::SUBSCRIPTIONS_WRITER) {
            self.read_builtin_topic(EntityId::SEDP_SUBSCRIPTIONS_WRITER, peer, locator);
        }
        if available.contains(BuiltinEndpoints::SUBSCRIPTIONS_READER) {
            self.serve_builtin_topic(EntityId::SEDP_SUBSCRIPTIONS_WRITER, peer, locator);
        }

        if available.contains(BuiltinEndpoints::LIVELINESS_READER) {
            self.serve_builtin_topic(EntityId::LIVELINESS_WRITER, peer, locator);
        }
    }

    /// Matches the peer's built-in `writer` with our reader of it.
    fn read_builtin_topic(&mut self, writer: EntityId, peer: GuidPrefix, locator: SocketAddrV4) {
        let matched = ReaderMatch {
            reader: writer.builtin_reader(),
            locator,
            proxy: WriterProxy::new(true),
        };
        let writer = Guid::new(peer, writer);
        self.reader_matches.insert(writer, vec![matched]);
        self.send_acknacks(writer);
    }

    /// Matches our built-in `writer` with the peer's reader of it.
    fn serve_builtin_topic(&mut self, writer: EntityId, peer: GuidPrefix, locator: SocketAddrV4) {
        let reader = RemoteReader {
            guid: Guid::new(peer, writer.builtin_reader()),
            locator,
            is_reliable: true,
            is_transient_local: true,
        };
        if let Some(writer) = self.writers.get_mut(&writer) {
            writer.add_reader(reader);
            writer.activate_readers_of(peer, &self.network);
        }
    }

    /// Forgets a peer, with its endpoints and nodes. A caller that knows that the peer's process
    /// has ended need not wait for its lease to expire. `reason` is for the log.
    pub fn remove_peer(&mut self, peer: GuidPrefix, reason: &str) {
        if self.peers.remove(&peer).is_none() {
            return;
        }
        debug!(participant = %Hex(&peer), "lost a participant: {reason}");

        self.remote_endpoints.retain(|guid, _| guid.prefix != peer);
        self.remote_nodes.remove(&peer);
        self.reader_matches.retain(|guid, _| guid.prefix != peer);
        for writer in self.writers.values_mut() {
            writer.remove_readers_of(peer);
        }
        self.mark_graph_changed();
    }

    pub(super) fn expire_leases(&mut self, now: Instant) {
        let mut expired = Vec::new();
        for (&prefix, known) in &mut self.peers {
            if std::mem::take(&mut known.has_sent_since_timer) {
                known.lease_renewed_at = now;
            }
            if now - known.lease_renewed_at > known.peer.lease_duration {
                expired.push(prefix);
            }
        }

        for prefix in expired {
            self.remove_peer(prefix, "its lease has expired");
        }
    }

    /// Asserts the liveliness of all our writers, often enough for the shortest lease.
    pub(super) fn assert_liveliness_if_due(&mut self, now: Instant) {
        if now < self.timers.next_liveliness_assertion {
            return;
        }

        let shortest_lease = self
            .local_endpoints
            .values()
            .filter(|local| local.endpoint.is_writer)
            .filter_map(|local| local.endpoint.qos.duration(Policy::Lease))
            .min();
        let Some(lease) = shortest_lease else {
            self.timers.next_liveliness_assertion = now + LIVELINESS_IDLE_PERIOD;
            return;
        };
        self.timers.next_liveliness_assertion = now + lease / RENEWALS_PER_LEASE;

        let key = self.guid_of(AUTOMATIC_LIVELINESS_UPDATE);
        let mut payload = Encoder::for_payload();
        payload.guid(key).octets(&[]);
        let info = SampleInfo {
            timestamp: Some(crate::now()),
            key: Some(key),
            ..SampleInfo::default()
        };
        self.write_with_info(EntityId::LIVELINESS_WRITER, payload.into_bytes(), info);
    }
}
