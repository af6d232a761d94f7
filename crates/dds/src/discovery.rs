//! Finds participants and their endpoints, and matches those with our own.

use crate::announcement::{Endpoint, OWN_LEASE, Peer, key_of};
use crate::ids::{self, Entity, Guid, Prefix, Vendor, reader_of};
use crate::participant::{Link, Participant};
use crate::reader::Stream;
use crate::wire::{Body, Envelope, Out, Submessage};
use roswright_model::qos::{Policy, Verdict};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::{Duration, Instant};

const MOST_PEERS: usize = 4096;
const MOST_ENDPOINTS: usize = 200_000;
/// Announcements come quickly at first, in case one is lost.
const EARLY_ANNOUNCEMENTS: u32 = 4;
const QUIET: Duration = Duration::from_millis(700);
const LONGEST_SETTLING: Duration = Duration::from_secs(10);

pub struct Known {
    pub peer: Peer,
    /// Since the last look.
    pub is_heard: bool,
    heard_at: Instant,
}

fn announcer(is_writer: bool) -> Entity {
    if is_writer {
        ids::PUBLICATION_WRITER
    } else {
        ids::SUBSCRIPTION_WRITER
    }
}

impl Participant {
    fn own_announcement(&self, disposes: bool) -> Vec<u8> {
        let payload = if disposes {
            Vec::new()
        } else {
            Peer::own_announcement(
                self.prefix,
                &self.network,
                self.settings.domain,
                self.settings.is_observer,
            )
        };
        let key = Some(Guid {
            prefix: self.prefix,
            entity: ids::PARTICIPANT,
        });
        let envelope = Envelope {
            sent: Some(crate::now()),
            key,
            disposes,
            related: None,
        };
        let body = Body::Data {
            sequence: 1 + i64::from(disposes),
            envelope,
            fragment: None,
            bytes: &payload,
        };
        let submessage = Submessage {
            reader: reader_of(ids::PARTICIPANT_WRITER),
            writer: ids::PARTICIPANT_WRITER,
            body,
        };
        std::mem::take(
            &mut Out::message(&self.prefix, None)
                .submessage(&submessage, 0)
                .0,
        )
    }

    fn tell_all(&self, message: &[u8], with_probes: bool) {
        self.network.broadcast(message, with_probes);
        self.peers()
            .for_each(|peer| self.network.send(message, peer.discovery));
    }

    pub(crate) fn keep_up(&mut self, now: Instant) {
        if now >= self.next_announcement {
            self.announcements += 1;
            self.next_announcement = now
                + if self.announcements < EARLY_ANNOUNCEMENTS {
                    Duration::from_millis(150)
                } else {
                    OWN_LEASE / 4
                };
            self.tell_all(&self.own_announcement(false), true);
        }
        for known in self.peers.values_mut() {
            known.heard_at = if std::mem::take(&mut known.is_heard) {
                now
            } else {
                known.heard_at
            };
        }
        let silent = self
            .peers
            .iter()
            .filter(|(_, known)| now - known.heard_at > known.peer.lease)
            .map(|(prefix, _)| *prefix);
        silent
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|prefix| self.forget(prefix));
        if now >= self.next_assertion {
            let shortest = self
                .own
                .values()
                .filter(|(own, _)| own.is_writer)
                .filter_map(|(own, _)| own.qos.duration(Policy::Lease))
                .min();
            self.next_assertion =
                now + shortest.map_or(Duration::from_millis(200), |lease| lease / 4);
            if let Some(writer) = self
                .writers
                .get_mut(&ids::LIVELINESS_WRITER)
                .filter(|_| shortest.is_some())
            {
                let automatic = Guid {
                    prefix: self.prefix,
                    entity: [0, 0, 0, 1],
                };
                let envelope = Envelope {
                    sent: Some(crate::now()),
                    key: Some(automatic),
                    ..Envelope::default()
                };
                writer.write(
                    [&[0, 1, 0, 0], &automatic.bytes()[..], &[0; 4]].concat(),
                    envelope,
                    &self.network,
                );
            }
        }
    }

    pub(crate) fn changed(&mut self) {
        (self.generation, self.changed_at) = (self.generation + 1, Instant::now());
    }

    /// For a participant whose process is known to have ended, which its lease would show only later.
    pub fn forget(&mut self, prefix: Prefix) {
        if self.peers.remove(&prefix).is_some() {
            self.remote.retain(|guid, _| guid.prefix != prefix);
            self.links.retain(|guid, _| guid.prefix != prefix);
            self.writers
                .values_mut()
                .for_each(|writer| writer.followers.retain(|guid, _| guid.prefix != prefix));
            self.nodes.remove(&prefix);
            self.changed();
        }
    }

    pub(crate) fn take_participant(
        &mut self,
        sender: Prefix,
        vendor: Vendor,
        from: Ipv4Addr,
        envelope: Envelope,
        payload: &[u8],
    ) {
        if envelope.disposes {
            return self.forget(sender);
        } else if self.peers.contains_key(&sender) || self.peers.len() >= MOST_PEERS {
            return;
        }
        let Some(peer) = Peer::parse(payload, vendor, from, &self.network, self.settings.domain)
            .filter(|peer| peer.prefix == sender)
        else {
            return;
        };
        let (address, built_in) = (peer.discovery, peer.built_in);
        self.network.send(&self.own_announcement(false), address);
        self.peers.insert(
            sender,
            Known {
                peer,
                is_heard: true,
                heard_at: Instant::now(),
            },
        );
        // Each has a bit in the set of built-in endpoints, and its reader the next one.
        for (entity, bit) in [
            (ids::PUBLICATION_WRITER, 2),
            (ids::SUBSCRIPTION_WRITER, 4),
            (ids::LIVELINESS_WRITER, 10),
        ] {
            if built_in >> bit & 1 == 1 && entity != ids::LIVELINESS_WRITER {
                self.links.insert(
                    Guid {
                        prefix: sender,
                        entity,
                    },
                    vec![Link {
                        reader: reader_of(entity),
                        address,
                        stream: Stream::new(true),
                    }],
                );
                self.answer(Guid {
                    prefix: sender,
                    entity,
                });
            }
            if let Some(writer) = self
                .writers
                .get_mut(&entity)
                .filter(|_| built_in >> bit & 2 == 2)
            {
                let reader = Guid {
                    prefix: sender,
                    entity: reader_of(entity),
                };
                writer.add_follower(reader, address, true, true);
                writer.make_ready(reader, &self.network);
            }
        }
        self.changed();
    }

    pub(crate) fn take_endpoint(&mut self, announcer: Guid, envelope: Envelope, payload: &[u8]) {
        let is_its_own =
            |guid: &Guid| guid.prefix == announcer.prefix && guid.entity[3] & 0xc0 == 0;
        if envelope.disposes {
            let Some(guid) = envelope.key.or_else(|| key_of(payload)).filter(is_its_own) else {
                return;
            };
            self.remote.remove(&guid);
            self.links.remove(&guid);
            self.writers
                .values_mut()
                .for_each(|writer| _ = writer.followers.remove(&guid));
        } else {
            let Some(vendor) = self
                .peer(&announcer.prefix)
                .map(|peer| peer.vendor)
                .filter(|_| self.remote.len() < MOST_ENDPOINTS)
            else {
                return;
            };
            let Some(endpoint) =
                Endpoint::parse(payload, announcer.entity == ids::PUBLICATION_WRITER, vendor)
                    .filter(|own| is_its_own(&own.guid))
            else {
                return;
            };
            let partners: Vec<Endpoint> = self
                .own
                .values()
                .map(|(own, _)| own)
                .filter(|own| own.dds_topic == endpoint.dds_topic)
                .cloned()
                .collect();
            partners.iter().for_each(|own| self.pair(own, &endpoint));
            self.remote.insert(endpoint.guid, endpoint);
        }
        self.changed();
    }

    fn pair(&mut self, own: &Endpoint, remote: &Endpoint) {
        let (offer, request) = if own.is_writer {
            (own, remote)
        } else {
            (remote, own)
        };
        let fits = own.is_writer != remote.is_writer
            && own.dds_type == remote.dds_type
            && offer.qos.judge(&request.qos) != Verdict::Incompatible;
        let Some(peer) = self.peer(&remote.guid.prefix).filter(|_| fits) else {
            return;
        };
        let address = SocketAddrV4::new(*peer.data.ip(), remote.port.unwrap_or(peer.data.port()));
        if let Some(writer) = self.writers.get_mut(&own.guid.entity) {
            writer.add_follower(
                remote.guid,
                address,
                remote.is_reliable(),
                remote.is_latched(),
            );
            return self.confirm(remote.guid.prefix);
        }
        let links = self.links.entry(remote.guid).or_default();
        if links.iter().all(|link| link.reader != own.guid.entity) {
            links.push(Link {
                reader: own.guid.entity,
                address,
                stream: Stream::new(own.is_reliable()),
            });
            self.answer(remote.guid);
        }
    }

    /// Whether a participant has acknowledged the announcement of one of our endpoints.
    pub(crate) fn is_known_to(&self, entity: Entity, prefix: Prefix) -> bool {
        let acknowledged = |(own, number): &(Endpoint, i64)| {
            let announcer = announcer(own.is_writer);
            Some(
                self.writers
                    .get(&announcer)?
                    .followers
                    .get(&Guid {
                        prefix,
                        entity: reader_of(announcer),
                    })?
                    .next?
                    > *number,
            )
        };
        self.own.get(&entity).and_then(acknowledged) == Some(true)
    }

    pub(crate) fn confirm(&mut self, prefix: Prefix) {
        for entity in self
            .writers
            .keys()
            .copied()
            .filter(|&entity| self.is_known_to(entity, prefix))
            .collect::<Vec<_>>()
        {
            let Some(writer) = self.writers.get_mut(&entity) else {
                continue;
            };
            let readers: Vec<Guid> = writer
                .followers
                .keys()
                .copied()
                .filter(|reader| reader.prefix == prefix)
                .collect();
            readers
                .into_iter()
                .for_each(|reader| writer.make_ready(reader, &self.network));
        }
    }

    fn publish_change(&mut self, endpoint: &Endpoint, disposes: bool) -> i64 {
        let envelope = Envelope {
            sent: Some(crate::now()),
            key: Some(endpoint.guid),
            disposes,
            related: None,
        };
        let payload = if disposes {
            Vec::new()
        } else {
            endpoint.announcement()
        };
        self.writers
            .get_mut(&announcer(endpoint.is_writer))
            .map_or(0, |writer| writer.write(payload, envelope, &self.network))
    }

    pub(crate) fn announce_endpoint(&mut self, endpoint: Endpoint) {
        let number = self.publish_change(&endpoint, false);
        self.own
            .insert(endpoint.guid.entity, (endpoint.clone(), number));
        let partners: Vec<Endpoint> = self
            .remote
            .values()
            .filter(|remote| remote.dds_topic == endpoint.dds_topic)
            .cloned()
            .collect();
        partners
            .iter()
            .for_each(|remote| self.pair(&endpoint, remote));
    }

    pub(crate) fn withdraw_endpoint(&mut self, entity: Entity) {
        if let Some((endpoint, _)) = self.own.remove(&entity) {
            self.publish_change(&endpoint, true);
        }
    }

    /// Every participant has told all that it has, and nothing has changed for a while.
    pub fn is_settled(&self) -> bool {
        let is_complete = |link: &Link| match self.node_reader {
            Some(reader) if reader.0 == link.reader => link.stream.is_caught_up(),
            _ => link.reader[3] != 0xc7 || !link.stream.lacks_something(),
        };
        self.changed_at.elapsed() > QUIET && self.links.values().flatten().all(is_complete)
    }

    /// Returns `false` if the graph was still changing when the time was up. Samples that come meanwhile are dropped.
    pub fn settle(&mut self) -> bool {
        let deadline = Instant::now() + LONGEST_SETTLING;
        while !self.is_settled() && Instant::now() < deadline {
            self.poll(Duration::from_millis(20));
        }
        self.is_settled()
    }
}

impl Drop for Participant {
    fn drop(&mut self) {
        self.tell_all(&self.own_announcement(true), false);
    }
}
