//! ROS services: one topic of requests, and one of replies.
//!
//! All clients of a service read the same replies, so each reply must name its request. Fast DDS
//! does that in inline QoS, and Cyclone in a header at the start of the payload. We follow the
//! convention of the peer.

use crate::ids::{Guid, GuidPrefix, Vendor};
use crate::names::{Channel, Topic};
use crate::participant::{Participant, ReaderId, Sample, WriterId};
use crate::wire::{ENCAPSULATION_SIZE, SampleIdentity};
use roswright_model::qos::{Policy, Qos, Setting};

/// Enough for the calls that a load test has open at once.
const HISTORY_DEPTH: u32 = 1000;

fn service_qos() -> Qos {
    Qos::default().with(Policy::Depth, Setting::Count(HISTORY_DEPTH))
}

fn is_cyclone(participant: &Participant, peer: &GuidPrefix) -> bool {
    participant
        .peer(peer)
        .is_some_and(|peer| peer.vendor == Vendor::Cyclone)
}

/// What `rmw_cyclonedds` puts between the encapsulation header and the message.
#[derive(Clone, Copy, Debug, PartialEq)]
struct CycloneHeader {
    client: [u8; 8],
    /// A server copies the header from the request, so the byte order is the client's choice.
    call_number: [u8; 8],
}

impl CycloneHeader {
    fn insert_into(self, mut payload: Vec<u8>) -> Vec<u8> {
        let offset = payload.len().min(ENCAPSULATION_SIZE);
        let header = self.client.into_iter().chain(self.call_number);
        payload.splice(offset..offset, header);
        payload
    }

    /// Returns the header, and the payload without it.
    fn split_from(payload: &[u8]) -> Option<(CycloneHeader, Vec<u8>)> {
        let (encapsulation, rest) = payload.split_at_checked(ENCAPSULATION_SIZE)?;
        let (&client, rest) = rest.split_first_chunk()?;
        let (&call_number, message) = rest.split_first_chunk()?;

        let header = CycloneHeader {
            client,
            call_number,
        };
        Some((header, [encapsulation, message].concat()))
    }
}

pub struct ServiceClient {
    reader: ReaderId,
    writer: WriterId,
    call_count: i64,
}

impl ServiceClient {
    pub fn new(participant: &mut Participant, name: &str, type_name: &str) -> ServiceClient {
        let replies = Topic::for_channel(Channel::Reply, name, type_name);
        let requests = Topic::for_channel(Channel::Request, name, type_name);
        ServiceClient {
            reader: participant.subscribe(&replies, service_qos()),
            writer: participant.advertise(&requests, service_qos()),
            call_count: 0,
        }
    }

    /// Whether a server has matched both our endpoints, so that neither a request nor its reply
    /// would be lost.
    pub fn is_ready(&self, participant: &Participant) -> bool {
        self.find_server(participant).is_some()
    }

    fn find_server(&self, participant: &Participant) -> Option<GuidPrefix> {
        participant
            .readers_of(self.writer)
            .map(|reader| reader.prefix)
            .find(|&peer| participant.can_receive_from(peer, self.reader))
    }

    /// Our id in a [`CycloneHeader`]: the second half of the reader's GUID.
    fn cyclone_id(&self, participant: &Participant) -> [u8; 8] {
        let guid = participant.guid_of(self.reader.0).to_bytes();
        std::array::from_fn(|index| guid[Guid::SIZE / 2 + index])
    }

    /// Sends a request, and returns the number that its reply will carry.
    pub fn call(&mut self, participant: &mut Participant, request: Vec<u8>) -> i64 {
        // This is also the sequence number that the writer gives the request.
        self.call_count += 1;

        let server = self.find_server(participant);
        if server.is_some_and(|peer| is_cyclone(participant, &peer)) {
            let header = CycloneHeader {
                client: self.cyclone_id(participant),
                call_number: self.call_count.to_le_bytes(),
            };
            participant.write(self.writer, header.insert_into(request))
        } else {
            let reply_to = SampleIdentity {
                guid: participant.guid_of(self.reader.0),
                sequence: self.call_count,
            };
            participant.write_related(self.writer, request, Some(reply_to))
        }
    }

    /// If `sample` is a reply to this client, returns the number of the call and the response.
    pub fn parse_reply(
        &self,
        participant: &Participant,
        sample: &Sample,
    ) -> Option<(i64, Vec<u8>)> {
        if sample.reader != self.reader {
            return None;
        }

        if is_cyclone(participant, &sample.writer.prefix) {
            let (header, response) = CycloneHeader::split_from(&sample.bytes)?;
            let is_ours = header.client == self.cyclone_id(participant);
            return is_ours.then_some((i64::from_le_bytes(header.call_number), response));
        }

        // A server names either the reader that the request has given, or the request's writer.
        let request = sample.related?;
        let is_ours = request.guid == participant.guid_of(self.reader.0)
            || request.guid == participant.guid_of(self.writer.0);
        is_ours.then(|| (request.sequence, sample.bytes.clone()))
    }
}

/// How a reply names its request.
#[derive(Clone, Copy)]
enum RequestId {
    InlineQos(SampleIdentity),
    Cyclone(CycloneHeader),
}

/// A request that a [`Server`] has received.
pub struct Request {
    /// CDR, with its encapsulation header.
    pub bytes: Vec<u8>,
    id: RequestId,
}

pub struct ServiceServer {
    reader: ReaderId,
    writer: WriterId,
}

impl ServiceServer {
    pub fn new(participant: &mut Participant, name: &str, type_name: &str) -> ServiceServer {
        let requests = Topic::for_channel(Channel::Request, name, type_name);
        let replies = Topic::for_channel(Channel::Reply, name, type_name);
        ServiceServer {
            reader: participant.subscribe(&requests, service_qos()),
            writer: participant.advertise(&replies, service_qos()),
        }
    }

    /// Returns `None` if `sample` is not a request to this server.
    pub fn parse_request(&self, participant: &Participant, sample: &Sample) -> Option<Request> {
        if sample.reader != self.reader {
            return None;
        }

        if is_cyclone(participant, &sample.writer.prefix) {
            let (header, bytes) = CycloneHeader::split_from(&sample.bytes)?;
            let id = RequestId::Cyclone(header);
            return Some(Request { bytes, id });
        }

        // A client that does not name its reader is known by its writer.
        let client = sample
            .related
            .map(|related| related.guid)
            .filter(|&reader| reader != Guid::default())
            .unwrap_or(sample.writer);
        Some(Request {
            bytes: sample.bytes.clone(),
            id: RequestId::InlineQos(SampleIdentity {
                guid: client,
                sequence: sample.sequence,
            }),
        })
    }

    pub fn reply(&self, participant: &mut Participant, request: &Request, response: Vec<u8>) {
        match request.id {
            RequestId::Cyclone(header) => {
                participant.write(self.writer, header.insert_into(response));
            }
            RequestId::InlineQos(identity) => {
                participant.write_related(self.writer, response, Some(identity));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cyclone_header_follows_the_encapsulation_header() {
        let header = CycloneHeader {
            client: *b"CLIENTID",
            call_number: *b"12345678",
        };
        let plain = b"\0\x01\0\0data".to_vec();
        let with_header = b"\0\x01\0\0CLIENTID12345678data";

        assert_eq!(header.insert_into(plain.clone()), with_header);
        assert_eq!(
            CycloneHeader::split_from(with_header),
            Some((header, plain))
        );
        assert_eq!(CycloneHeader::split_from(&with_header[..19]), None);
    }
}
