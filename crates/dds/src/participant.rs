//! A participant, its endpoints, and the loop that serves them.

use crate::announcement::{Endpoint, Peer};
use crate::discovery::Known;
use crate::ids::{self, Entity, Guid, Prefix};
use crate::network::Network;
use crate::reader::{Stream, Whole};
use crate::ros::{NodeInfo, Topic};
use crate::settings::Settings;
use crate::sockets::Datagram;
use crate::wire::{self, Body, Envelope, Out, Submessage};
use crate::writer::Writer;
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::{Duration, Instant};

/// How often a reliable end that lacks something asks again.
const REMINDER_PERIOD: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ReaderId(pub(crate) Entity);
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WriterId(pub(crate) Entity);

pub struct Sample {
    pub reader: ReaderId,
    pub writer: Guid,
    /// The writer counts from 1, so that a jump is a loss.
    pub sequence: i64,
    /// By the writer's clock.
    pub sent: Option<i64>,
    /// When the kernel took the datagram that let it be delivered.
    pub received: i64,
    /// CDR, with its four bytes of header.
    pub bytes: Vec<u8>,
    pub(crate) related: Option<(Guid, i64)>,
}

pub(crate) struct Link {
    pub reader: Entity,
    pub address: SocketAddrV4,
    pub stream: Stream,
}

pub struct Participant {
    pub(crate) prefix: Prefix,
    pub(crate) settings: Settings,
    pub(crate) network: Network,
    pub(crate) peers: BTreeMap<Prefix, Known>,
    pub(crate) remote: BTreeMap<Guid, Endpoint>,
    /// Each with the number of its announcement.
    pub(crate) own: BTreeMap<Entity, (Endpoint, i64)>,
    pub(crate) writers: BTreeMap<Entity, Writer>,
    /// By the remote writer.
    pub(crate) links: FxHashMap<Guid, Vec<Link>>,
    pub(crate) nodes: BTreeMap<Prefix, Vec<NodeInfo>>,
    pub(crate) node_reader: Option<ReaderId>,
    pub(crate) own_node: Option<(WriterId, String)>,
    /// It grows with each change of the graph.
    pub(crate) generation: u64,
    pub(crate) changed_at: Instant,
    pub(crate) announcements: u32,
    pub(crate) next_announcement: Instant,
    pub(crate) next_assertion: Instant,
    next_reminder: Instant,
    entities: u32,
    count: u32,
}

impl Participant {
    pub fn join(settings: Settings) -> std::io::Result<Participant> {
        let (mut prefix, now) = ([0; 12], Instant::now());
        fastrand::fill(&mut prefix[2..]);
        let built_in = [
            ids::PUBLICATION_WRITER,
            ids::SUBSCRIPTION_WRITER,
            ids::LIVELINESS_WRITER,
        ];
        let mut participant = Participant {
            prefix,
            network: Network::open(&settings)?,
            settings,
            peers: BTreeMap::new(),
            remote: BTreeMap::new(),
            own: BTreeMap::new(),
            writers: built_in
                .into_iter()
                .map(|entity| (entity, Writer::new(Guid { prefix, entity }, usize::MAX)))
                .collect(),
            links: FxHashMap::default(),
            nodes: BTreeMap::new(),
            node_reader: None,
            own_node: None,
            generation: 0,
            changed_at: now,
            announcements: 0,
            next_announcement: now,
            next_assertion: now,
            next_reminder: now,
            entities: 0,
            count: 0,
        };
        participant.listen_for_nodes();
        Ok(participant)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn peer(&self, prefix: &Prefix) -> Option<&Peer> {
        self.peers.get(prefix).map(|known| &known.peer)
    }

    pub fn peers(&self) -> impl Iterator<Item = &Peer> {
        self.peers.values().map(|known| &known.peer)
    }

    pub fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.remote.values()
    }

    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Datagrams that came, and that this process was too slow for.
    pub fn drops(&self) -> u64 {
        self.network.drops()
    }

    fn create(&mut self, topic: &Topic, qos: Qos, is_writer: bool) -> Entity {
        self.entities += 1;
        let [_, a, b, c] = self.entities.to_be_bytes();
        let guid = Guid {
            prefix: self.prefix,
            entity: [a, b, c, if is_writer { 3 } else { 4 }],
        };
        let endpoint = Endpoint {
            guid,
            is_writer,
            dds_topic: topic.dds_topic.clone(),
            dds_type: topic.dds_type.clone(),
            qos,
            type_hash: topic.type_hash.clone(),
            port: None,
        };
        self.writers
            .extend(is_writer.then(|| (guid.entity, Writer::new(guid, endpoint.depth()))));
        self.announce_endpoint(endpoint);
        self.announce_node();
        guid.entity
    }

    pub fn subscribe(&mut self, topic: &Topic, qos: Qos) -> ReaderId {
        ReaderId(self.create(topic, qos, false))
    }

    pub fn advertise(&mut self, topic: &Topic, qos: Qos) -> WriterId {
        WriterId(self.create(topic, qos, true))
    }

    pub fn unsubscribe(&mut self, ReaderId(entity): ReaderId) {
        self.links.retain(|_, links| {
            links.retain(|link| link.reader != entity);
            !links.is_empty()
        });
        self.withdraw_endpoint(entity);
    }

    /// `bytes` is CDR with its header.
    pub fn write(&mut self, writer: WriterId, bytes: Vec<u8>) -> i64 {
        self.write_related(writer, bytes, None)
    }

    pub(crate) fn write_related(
        &mut self,
        writer: WriterId,
        bytes: Vec<u8>,
        related: Option<(Guid, i64)>,
    ) -> i64 {
        let envelope = Envelope {
            sent: Some(crate::now()),
            related,
            ..Envelope::default()
        };
        self.writers
            .get_mut(&writer.0)
            .map_or(0, |writer| writer.write(bytes, envelope, &self.network))
    }

    /// The remote readers that would get what is written now.
    pub fn readers_of(&self, writer: WriterId) -> impl Iterator<Item = Guid> {
        self.writers
            .get(&writer.0)
            .into_iter()
            .flat_map(|writer| &writer.followers)
            .filter(|(_, own)| own.is_ready)
            .map(|(reader, _)| *reader)
    }

    /// Whether every reliable reader has all that was written.
    pub fn is_delivered(&self) -> bool {
        self.writers.iter().all(|(entity, writer)| {
            !self.own.contains_key(entity) || writer.lagging().next().is_none()
        })
    }

    /// Has what was written so far confirmed soon, for a program that is about to end.
    pub fn hurry(&mut self) {
        self.writers.values_mut().for_each(Writer::hurry);
    }

    /// Waits for datagrams for at most `timeout`, and often less, and gives the samples that they complete.
    pub fn poll(&mut self, timeout: Duration) -> Vec<Sample> {
        let now = Instant::now();
        if now >= self.next_reminder {
            self.next_reminder = now + REMINDER_PERIOD;
            self.keep_up(now);
            self.writers
                .values_mut()
                .for_each(|writer| writer.remind(&self.network));
            let behind = self
                .links
                .iter()
                .filter(|(_, links)| links.iter().any(|link| !link.stream.is_caught_up()));
            behind
                .map(|(writer, _)| *writer)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|writer| self.answer(writer));
        }
        let mut samples = Vec::new();
        for datagram in self.network.receive(timeout.min(self.next_reminder - now)) {
            self.receive(&datagram, &mut samples);
        }
        samples
    }

    fn receive(&mut self, datagram: &Datagram, samples: &mut Vec<Sample>) {
        let Some((sender, vendor, submessages)) = wire::parse(&datagram.bytes, &self.prefix) else {
            return;
        };
        if sender == self.prefix || !self.network.is_in_range(datagram.from) {
            return;
        }
        self.peers
            .get_mut(&sender)
            .into_iter()
            .for_each(|known| known.is_heard = true);
        for Submessage {
            reader,
            writer,
            body,
        } in submessages
        {
            match body {
                Body::Data {
                    envelope,
                    bytes,
                    fragment: None,
                    ..
                } if writer == ids::PARTICIPANT_WRITER => {
                    self.take_participant(sender, vendor, datagram.from, envelope, bytes)
                }
                Body::AckNack { .. } | Body::NackFrag { .. } => {
                    self.writers.get_mut(&writer).into_iter().for_each(|own| {
                        own.take(
                            Guid {
                                prefix: sender,
                                entity: reader,
                            },
                            &body,
                            &self.network,
                        )
                    });
                    if writer == ids::PUBLICATION_WRITER {
                        self.confirm(sender);
                    }
                }
                _ => {
                    let (writer, mut wholes, mut needs_answer) = (
                        Guid {
                            prefix: sender,
                            entity: writer,
                        },
                        Vec::new(),
                        false,
                    );
                    for link in self
                        .links
                        .get_mut(&writer)
                        .into_iter()
                        .flatten()
                        .filter(|link| reader == ids::ANY || reader == link.reader)
                    {
                        needs_answer |= link.stream.take(&body, &mut |whole| {
                            wholes.push((ReaderId(link.reader), whole))
                        });
                    }
                    if needs_answer {
                        self.answer(writer);
                    }
                    samples.extend(wholes.into_iter().filter_map(|(reader, whole)| {
                        self.deliver(reader, writer, whole, datagram.time)
                    }));
                }
            }
        }
    }

    fn deliver(
        &mut self,
        reader: ReaderId,
        writer: Guid,
        Whole {
            sequence,
            envelope,
            bytes,
        }: Whole,
        received: i64,
    ) -> Option<Sample> {
        match writer.entity {
            ids::PUBLICATION_WRITER | ids::SUBSCRIPTION_WRITER => {
                self.take_endpoint(writer, envelope, &bytes)
            }
            _ if envelope.disposes => {}
            _ if Some(reader) == self.node_reader => self.take_nodes(writer.prefix, &bytes),
            _ => {
                return Some(Sample {
                    reader,
                    writer,
                    sequence,
                    sent: envelope.sent,
                    received,
                    bytes,
                    related: envelope.related,
                });
            }
        }
        None
    }

    pub(crate) fn answer(&mut self, writer: Guid) {
        let Some(vendor) = self.peer(&writer.prefix).map(|peer| peer.vendor) else {
            return;
        };
        for link in self
            .links
            .get(&writer)
            .into_iter()
            .flatten()
            .filter(|link| link.stream.is_reliable())
        {
            let mut message = Out::message(&self.prefix, Some(&writer.prefix));
            for body in link.stream.answer(vendor) {
                self.count = self.count.wrapping_add(1);
                message.submessage(
                    &Submessage {
                        reader: link.reader,
                        writer: writer.entity,
                        body,
                    },
                    self.count,
                );
            }
            self.network.send(&message.0, link.address);
        }
    }
}
