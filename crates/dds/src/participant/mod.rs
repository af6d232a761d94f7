//! Our DDS participant: its state, its public interface, and its timers.
//!
//! The protocols that it runs are in the submodules: `spdp` finds participants, `sedp` finds and
//! matches endpoints, and `receive` routes incoming submessages.

mod receive;
mod sedp;
mod spdp;

use crate::discovery::{Endpoint, Peer};
use crate::ids::{EntityId, Guid, GuidPrefix, Hex};
use crate::names::Topic;
use crate::network::Network;
use crate::node_info::{self, NodeInfo};
use crate::reader::WriterProxy;
use crate::settings::Settings;
use crate::wire::{SampleIdentity, SampleInfo, SequenceNumber};
use crate::writer::Writer;
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::{Duration, Instant};
use tracing::debug;

/// How often timers are checked, and so how often a reliable endpoint repeats a request.
const TIMER_PERIOD: Duration = Duration::from_millis(50);
/// Discovery counts as settled once the graph has not changed for this long.
const QUIET_PERIOD: Duration = Duration::from_millis(700);
const SETTLE_TIMEOUT: Duration = Duration::from_secs(10);
const SETTLE_POLL_PERIOD: Duration = Duration::from_millis(20);

/// One of our readers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ReaderId(pub(crate) EntityId);

/// One of our writers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WriterId(pub(crate) EntityId);

/// A message that one of our readers has received.
pub struct Sample {
    pub reader: ReaderId,
    pub writer: Guid,
    /// The writer counts from 1, so a jump shows a loss.
    pub sequence: i64,
    /// Nanoseconds since 1970, by the writer's clock.
    pub sent: Option<i64>,
    /// When the kernel received the datagram that let the sample be delivered.
    pub received: i64,
    /// CDR, with its four bytes of encapsulation header.
    pub bytes: Vec<u8>,
    pub(crate) related: Option<SampleIdentity>,
}

struct KnownPeer {
    peer: Peer,
    /// Set for each datagram, which is cheaper than reading the clock. The timer resets it.
    has_sent_since_timer: bool,
    lease_renewed_at: Instant,
}

struct LocalEndpoint {
    endpoint: Endpoint,
    /// The SEDP sample that has announced it.
    announcement: SequenceNumber,
}

/// The match of one of our readers with a remote writer.
struct ReaderMatch {
    reader: EntityId,
    /// Where the writer receives ACKNACKs.
    locator: SocketAddrV4,
    proxy: WriterProxy,
}

/// The ROS node that we appear as.
struct LocalNode {
    name: String,
    info_writer: WriterId,
}

/// When each periodic task is due.
struct Timers {
    next_check: Instant,
    next_announcement: Instant,
    next_liveliness_assertion: Instant,
}

/// A member of a DDS domain. It works only while its owner calls [`Participant::poll`].
pub struct Participant {
    prefix: GuidPrefix,
    settings: Settings,
    network: Network,
    timers: Timers,

    // The graph that discovery has found.
    peers: BTreeMap<GuidPrefix, KnownPeer>,
    remote_endpoints: BTreeMap<Guid, Endpoint>,
    remote_nodes: BTreeMap<GuidPrefix, Vec<NodeInfo>>,
    graph_generation: u64,
    graph_changed_at: Instant,

    // Our endpoints. `writers` and `reader_matches` have the built-in ones too.
    local_endpoints: BTreeMap<EntityId, LocalEndpoint>,
    writers: BTreeMap<EntityId, Writer>,
    /// By the remote writer.
    reader_matches: FxHashMap<Guid, Vec<ReaderMatch>>,
    node_info_reader: Option<ReaderId>,
    local_node: Option<LocalNode>,

    endpoint_count: u32,
    announcement_count: u32,
    /// The `count` of the last ACKNACK or NACK_FRAG.
    acknack_count: u32,
}

impl Participant {
    /// Opens the sockets. Discovery starts with the first poll.
    pub fn join(settings: Settings) -> std::io::Result<Participant> {
        // A prefix starts with the vendor id, and ours is zero (§9.3.1.5).
        let mut prefix = GuidPrefix::default();
        fastrand::fill(&mut prefix[2..]);
        debug!(participant = %Hex(&prefix), ?settings, "joining the domain");

        let builtin_writers = [
            EntityId::SEDP_PUBLICATIONS_WRITER,
            EntityId::SEDP_SUBSCRIPTIONS_WRITER,
            EntityId::LIVELINESS_WRITER,
        ]
        .map(|entity| (entity, Writer::new(Guid::new(prefix, entity), usize::MAX)));

        let now = Instant::now();
        let mut participant = Participant {
            prefix,
            network: Network::open(&settings)?,
            settings,
            timers: Timers {
                next_check: now,
                next_announcement: now,
                next_liveliness_assertion: now,
            },
            peers: BTreeMap::new(),
            remote_endpoints: BTreeMap::new(),
            remote_nodes: BTreeMap::new(),
            graph_generation: 0,
            graph_changed_at: now,
            local_endpoints: BTreeMap::new(),
            writers: builtin_writers.into(),
            reader_matches: FxHashMap::default(),
            node_info_reader: None,
            local_node: None,
            endpoint_count: 0,
            announcement_count: 0,
            acknack_count: 0,
        };

        let reader = participant.subscribe(&node_info::topic(), node_info::qos());
        participant.node_info_reader = Some(reader);
        Ok(participant)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn guid_of(&self, entity: EntityId) -> Guid {
        Guid::new(self.prefix, entity)
    }

    pub fn peer(&self, prefix: &GuidPrefix) -> Option<&Peer> {
        self.peers.get(prefix).map(|known| &known.peer)
    }

    pub fn peers(&self) -> impl Iterator<Item = &Peer> {
        self.peers.values().map(|known| &known.peer)
    }

    /// The endpoints of all peers.
    pub fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.remote_endpoints.values()
    }

    pub fn nodes_of(&self, peer: &GuidPrefix) -> &[NodeInfo] {
        self.remote_nodes.get(peer).map_or(&[], Vec::as_slice)
    }

    /// A number that grows with each change of the peers, their endpoints or their nodes.
    pub fn graph_generation(&self) -> u64 {
        self.graph_generation
    }

    fn mark_graph_changed(&mut self) {
        self.graph_generation += 1;
        self.graph_changed_at = Instant::now();
    }

    /// The datagrams that the kernel has dropped because this process read too slowly.
    pub fn dropped_datagrams(&self) -> u64 {
        self.network.dropped_datagrams()
    }

    pub fn subscribe(&mut self, topic: &Topic, qos: Qos) -> ReaderId {
        ReaderId(self.create_endpoint(topic, qos, false))
    }

    pub fn advertise(&mut self, topic: &Topic, qos: Qos) -> WriterId {
        WriterId(self.create_endpoint(topic, qos, true))
    }

    fn create_endpoint(&mut self, topic: &Topic, qos: Qos, is_writer: bool) -> EntityId {
        self.endpoint_count += 1;
        let entity = EntityId::user_defined(self.endpoint_count, is_writer);
        let endpoint = Endpoint::new(self.guid_of(entity), is_writer, topic, qos);

        if is_writer {
            let writer = Writer::new(endpoint.guid, endpoint.history_depth());
            self.writers.insert(entity, writer);
        }
        self.add_local_endpoint(endpoint);
        self.publish_node_info();
        entity
    }

    pub fn unsubscribe(&mut self, ReaderId(reader): ReaderId) {
        self.reader_matches.retain(|_, matches| {
            matches.retain(|matched| matched.reader != reader);
            !matches.is_empty()
        });
        self.remove_local_endpoint(reader);
    }

    /// Makes all our endpoints appear as those of a ROS node with this full name.
    pub fn become_node(&mut self, name: &str) {
        let info_writer = self.advertise(&node_info::topic(), node_info::qos());
        self.local_node = Some(LocalNode {
            name: name.into(),
            info_writer,
        });
        self.publish_node_info();
    }

    fn publish_node_info(&mut self) {
        let Some(node) = &self.local_node else {
            return;
        };
        let ros_endpoints = |is_writer: bool| -> Vec<Guid> {
            self.local_endpoints
                .values()
                .map(|local| &local.endpoint)
                .filter(|endpoint| {
                    endpoint.is_writer == is_writer && endpoint.ros_names().is_some()
                })
                .map(|endpoint| endpoint.guid)
                .collect()
        };

        let readers = ros_endpoints(false);
        let writers = ros_endpoints(true);
        let payload = node_info::encode(self.prefix, &node.name, &readers, &writers);
        self.write(node.info_writer, payload);
    }

    /// Publishes CDR with its encapsulation header, and returns the sample's sequence number.
    pub fn write(&mut self, writer: WriterId, payload: Vec<u8>) -> i64 {
        self.write_related(writer, payload, None)
    }

    /// Publishes a request or a reply, with the identity that ties the two together.
    pub(crate) fn write_related(
        &mut self,
        writer: WriterId,
        payload: Vec<u8>,
        related: Option<SampleIdentity>,
    ) -> SequenceNumber {
        let info = SampleInfo {
            timestamp: Some(crate::now()),
            related,
            ..SampleInfo::default()
        };
        self.write_with_info(writer.0, payload, info)
    }

    fn write_with_info(
        &mut self,
        writer: EntityId,
        payload: Vec<u8>,
        info: SampleInfo,
    ) -> SequenceNumber {
        self.writers
            .get_mut(&writer)
            .map_or(0, |writer| writer.write(payload, info, &self.network))
    }

    /// The remote readers that would receive what is written now.
    pub fn readers_of(&self, writer: WriterId) -> impl Iterator<Item = Guid> {
        let writer = self.writers.get(&writer.0);
        writer.into_iter().flat_map(Writer::active_readers)
    }

    /// Whether a peer has a writer that is matched with `reader`, and has discovered that reader.
    pub(crate) fn can_receive_from(&self, peer: GuidPrefix, ReaderId(reader): ReaderId) -> bool {
        let mut matches = self
            .reader_matches
            .iter()
            .filter(|(writer, _)| writer.prefix == peer)
            .flat_map(|(_, matches)| matches);
        self.is_discovered_by(peer, reader) && matches.any(|matched| matched.reader == reader)
    }

    /// Whether every reliable reader has acknowledged all that was written.
    pub fn is_acknowledged(&self) -> bool {
        self.writers
            .iter()
            .filter(|(entity, _)| entity.is_user_defined())
            .all(|(_, writer)| writer.is_acknowledged_by_all())
    }

    /// Requests ACKs for all pending samples, for a program that is about to end.
    pub fn request_acks(&mut self) {
        for writer in self.writers.values_mut() {
            writer.request_acks();
        }
    }

    /// Does the periodic work that is due, waits for datagrams, and returns the samples that they
    /// complete. It waits for at most `timeout`, and often returns sooner with no sample.
    pub fn poll(&mut self, timeout: Duration) -> Vec<Sample> {
        let now = Instant::now();
        if now >= self.timers.next_check {
            self.timers.next_check = now + TIMER_PERIOD;
            self.run_timers(now);
        }

        let timeout = timeout.min(self.timers.next_check - now);
        let mut samples = Vec::new();
        for datagram in self.network.receive(timeout) {
            self.receive_datagram(&datagram, &mut samples);
        }
        samples
    }

    fn run_timers(&mut self, now: Instant) {
        self.announce_if_due(now);
        self.expire_leases(now);
        self.assert_liveliness_if_due(now);

        for writer in self.writers.values_mut() {
            writer.send_due_heartbeats(&self.network);
        }
        self.repeat_acknacks();
    }

    /// Whether all known discovery data has come, and the graph has not changed for a while.
    pub fn is_settled(&self) -> bool {
        let mut matches = self.reader_matches.values().flatten();
        self.graph_changed_at.elapsed() > QUIET_PERIOD
            && !matches.any(|matched| self.awaits_discovery_data(matched))
    }

    fn awaits_discovery_data(&self, matched: &ReaderMatch) -> bool {
        if self.node_info_reader == Some(ReaderId(matched.reader)) {
            !matched.proxy.is_caught_up()
        } else {
            matched.reader.is_builtin_reader() && matched.proxy.has_missing_samples()
        }
    }

    /// Polls until discovery has settled, and drops the samples that come meanwhile. Returns
    /// `false` if the graph was still changing when the time was up.
    pub fn settle(&mut self) -> bool {
        let deadline = Instant::now() + SETTLE_TIMEOUT;
        while !self.is_settled() && Instant::now() < deadline {
            self.poll(SETTLE_POLL_PERIOD);
        }

        for (writer, matches) in &self.reader_matches {
            if matches.iter().any(|it| self.awaits_discovery_data(it)) {
                debug!(%writer, "discovery data of this writer has not come");
            }
        }

        let is_settled = self.is_settled();
        debug!(
            is_settled,
            participants = self.peers.len(),
            endpoints = self.remote_endpoints.len(),
            "stopped waiting for discovery"
        );
        is_settled
    }
}

impl Drop for Participant {
    fn drop(&mut self) {
        self.announce_departure();
    }
}
