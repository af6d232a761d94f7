//! Routes the submessages of a datagram to our readers and writers, and sends ACKNACKs.

use super::{Participant, ReaderId, Sample};
use crate::discovery::Sender;
use crate::ids::{EntityId, Guid, GuidPrefix, Hex};
use crate::network::Transport;
use crate::node_info;
use crate::reader::ReceivedSample;
use crate::sockets::Datagram;
use crate::wire::{Body, Message, MessageBuilder, Submessage, parse_message};
use tracing::{debug, trace};

impl Participant {
    /// Handles one datagram, and appends the user samples that it completes to `samples`.
    pub(super) fn receive_datagram(&mut self, datagram: &Datagram, samples: &mut Vec<Sample>) {
        let Some(message) = parse_message(&datagram.bytes, &self.prefix) else {
            trace!(source = %datagram.source, "ignored a datagram that is not RTPS 2");
            return;
        };
        // Our announcements come back to us.
        if message.sender == self.prefix {
            return;
        }
        if !self.network.is_in_range(datagram.source) {
            log_out_of_range(&message, datagram);
            return;
        }

        // Any message renews the lease.
        if let Some(known) = self.peers.get_mut(&message.sender) {
            known.has_sent_since_timer = true;
        }

        let sender = Sender {
            prefix: message.sender,
            vendor: message.vendor,
            address: datagram.source,
        };
        for submessage in &message.submessages {
            match &submessage.body {
                Body::Data(data)
                    if submessage.writer == EntityId::SPDP_WRITER && data.fragments.is_none() =>
                {
                    self.receive_spdp(sender, data);
                }
                Body::AckNack(_) | Body::NackFrag(_) => {
                    self.receive_from_reader(sender.prefix, submessage);
                }
                Body::Data(_) | Body::Heartbeat(_) | Body::Gap(_) => {
                    self.receive_from_writer(sender.prefix, submessage, datagram.received, samples);
                }
            }
        }
    }

    fn receive_from_reader(&mut self, peer: GuidPrefix, submessage: &Submessage) {
        let Some(writer) = self.writers.get_mut(&submessage.writer) else {
            return;
        };

        let reader = Guid::new(peer, submessage.reader);
        match &submessage.body {
            Body::AckNack(acknack) => writer.receive_acknack(reader, acknack, &self.network),
            Body::NackFrag(nack) => writer.receive_nack_frag(reader, nack, &self.network),
            _ => {}
        }

        // The peer may just have acknowledged the announcement of one of our writers.
        if submessage.writer == EntityId::SEDP_PUBLICATIONS_WRITER {
            self.activate_readers_of(peer);
        }
    }

    fn receive_from_writer(
        &mut self,
        peer: GuidPrefix,
        submessage: &Submessage,
        received: i64,
        samples: &mut Vec<Sample>,
    ) {
        let writer = Guid::new(peer, submessage.writer);
        let Some(matches) = self.reader_matches.get_mut(&writer) else {
            return;
        };

        let mut completed = Vec::new();
        let mut needs_acknack = false;
        for matched in matches {
            if submessage.reader == EntityId::UNKNOWN || submessage.reader == matched.reader {
                let reader = ReaderId(matched.reader);
                let mut deliver = |sample| completed.push((reader, sample));
                needs_acknack |= matched.proxy.receive(&submessage.body, &mut deliver);
            }
        }

        if needs_acknack {
            self.send_acknacks(writer);
        }
        for (reader, sample) in completed {
            samples.extend(self.dispatch_sample(reader, writer, sample, received));
        }
    }

    /// Uses a sample of discovery data itself, and returns any other for the caller.
    fn dispatch_sample(
        &mut self,
        reader: ReaderId,
        writer: Guid,
        sample: ReceivedSample,
        received: i64,
    ) -> Option<Sample> {
        if let EntityId::SEDP_PUBLICATIONS_WRITER | EntityId::SEDP_SUBSCRIPTIONS_WRITER =
            writer.entity
        {
            self.receive_sedp(writer, &sample);
            return None;
        }
        if sample.info.is_disposal {
            return None;
        }
        if self.node_info_reader == Some(reader) {
            self.receive_node_info(writer.prefix, &sample.payload);
            return None;
        }

        Some(Sample {
            reader,
            writer,
            sequence: sample.sequence,
            sent: sample.info.timestamp,
            received,
            bytes: sample.payload,
            related: sample.info.related,
        })
    }

    fn receive_node_info(&mut self, peer: GuidPrefix, payload: &[u8]) {
        let Some(nodes) = node_info::parse(payload) else {
            debug!(participant = %Hex(&peer), "ignored a malformed list of nodes");
            return;
        };
        debug!(
            participant = %Hex(&peer),
            nodes = ?nodes.iter().map(|node| &node.name).collect::<Vec<_>>(),
            "a participant has listed its nodes"
        );

        self.remote_nodes.insert(peer, nodes);
        self.mark_graph_changed();
    }

    /// Asks again each writer that a reliable reader still waits for.
    pub(super) fn repeat_acknacks(&mut self) {
        let awaited: Vec<Guid> = self
            .reader_matches
            .iter()
            .filter(|(_, matches)| matches.iter().any(|matched| !matched.proxy.is_caught_up()))
            .map(|(writer, _)| *writer)
            .collect();
        for writer in awaited {
            self.send_acknacks(writer);
        }
    }

    /// Tells a remote writer what each of our reliable readers has, and what it lacks.
    pub(super) fn send_acknacks(&mut self, writer: Guid) {
        let Some(vendor) = self.peer(&writer.prefix).map(|peer| peer.vendor) else {
            return;
        };
        let Some(matches) = self.reader_matches.get(&writer) else {
            return;
        };

        for matched in matches.iter().filter(|matched| matched.proxy.is_reliable()) {
            let mut message = MessageBuilder::addressed(&self.prefix, &writer.prefix);
            for body in matched.proxy.acknowledgements(vendor) {
                self.acknack_count = self.acknack_count.wrapping_add(1);
                let submessage = Submessage {
                    reader: matched.reader,
                    writer: writer.entity,
                    body,
                };
                message.push(&submessage, self.acknack_count);
            }
            self.network.send(&message.finish(), matched.locator);
        }
    }
}

/// Logs only announcements, as the rest of a peer's traffic would say the same many times over.
fn log_out_of_range(message: &Message, datagram: &Datagram) {
    let mut writers = message.submessages.iter().map(|it| it.writer);
    if writers.any(|writer| writer == EntityId::SPDP_WRITER) {
        debug!(
            participant = %Hex(&message.sender),
            source = %datagram.source,
            "ignored a participant: the range is LOCALHOST, and its host is no static peer"
        );
    }
}
