//! Services. Fast DDS says whose request a reply answers beside the payload, and Cyclone at its start.

mod actions;

pub use actions::{ActionClient, ActionServer, GoalEvent, GoalId, GoalStatus};

use crate::ids::{Guid, Prefix, Vendor};
use crate::participant::{Participant, ReaderId, Sample, WriterId};
use crate::ros::{Channel, Topic};
use roswright_model::qos::{Policy, Qos, Setting};

/// Eight bytes that name the client, and eight that number the request.
const CYCLONE_HEADER: usize = 16;

fn ends(
    participant: &mut Participant,
    name: &str,
    type_name: &str,
    [read, written]: [Channel; 2],
) -> (ReaderId, WriterId) {
    let qos = Qos::default().with(Policy::Depth, Setting::Count(1000));
    (
        participant.subscribe(&Topic::of_channel(read, name, type_name), qos),
        participant.advertise(&Topic::of_channel(written, name, type_name), qos),
    )
}

fn is_cyclone(participant: &Participant, prefix: &Prefix) -> bool {
    participant
        .peer(prefix)
        .is_some_and(|peer| peer.vendor == Vendor::Cyclone)
}

fn with_header(mut message: Vec<u8>, header: &[u8]) -> Vec<u8> {
    let at = message.len().min(4);
    message.splice(at..at, header.iter().copied());
    message
}

fn split_header(message: &[u8]) -> Option<(&[u8], Vec<u8>)> {
    Some((
        message.get(4..4 + CYCLONE_HEADER)?,
        [&message[..4], &message[4 + CYCLONE_HEADER..]].concat(),
    ))
}

pub struct Client {
    reader: ReaderId,
    writer: WriterId,
    calls: i64,
}

impl Client {
    pub fn new(participant: &mut Participant, name: &str, type_name: &str) -> Client {
        let (reader, writer) = ends(
            participant,
            name,
            type_name,
            [Channel::Reply, Channel::Request],
        );
        Client {
            reader,
            writer,
            calls: 0,
        }
    }

    fn server(&self, participant: &Participant) -> Option<Prefix> {
        let can_reply = |prefix: &Prefix| {
            let mut links = participant
                .links
                .iter()
                .filter(|(writer, _)| writer.prefix == *prefix)
                .flat_map(|(_, links)| links);
            participant.is_known_to(self.reader.0, *prefix)
                && links.any(|link| link.reader == self.reader.0)
        };
        participant
            .readers_of(self.writer)
            .map(|reader| reader.prefix)
            .find(can_reply)
    }

    /// A server has matched both ends, so that neither the request nor the reply is lost.
    pub fn is_ready(&self, participant: &Participant) -> bool {
        self.server(participant).is_some()
    }

    fn own_id(&self, participant: &Participant) -> (Guid, Vec<u8>) {
        let guid = Guid {
            prefix: participant.prefix,
            entity: self.reader.0,
        };
        (guid, guid.bytes().split_off(8))
    }

    /// Returns the number that the reply will carry.
    pub fn call(&mut self, participant: &mut Participant, request: Vec<u8>) -> i64 {
        self.calls += 1;
        let (guid, short) = self.own_id(participant);
        match self
            .server(participant)
            .is_some_and(|prefix| is_cyclone(participant, &prefix))
        {
            true => participant.write(
                self.writer,
                with_header(request, &[short, self.calls.to_le_bytes().into()].concat()),
            ),
            false => participant.write_related(self.writer, request, Some((guid, self.calls))),
        }
    }

    /// `None` for a sample that is no reply to this client.
    pub fn reply(&self, participant: &Participant, sample: &Sample) -> Option<(i64, Vec<u8>)> {
        let (guid, short) = self.own_id(participant);
        match sample.related {
            _ if sample.reader != self.reader => None,
            _ if is_cyclone(participant, &sample.writer.prefix) => {
                let (header, reply) = split_header(&sample.bytes)?;
                Some((
                    i64::from_le_bytes(header.strip_prefix(&short[..])?.try_into().ok()?),
                    reply,
                ))
            }
            Some((to, number))
                if to == guid
                    || to
                        == (Guid {
                            entity: self.writer.0,
                            ..guid
                        }) =>
            {
                Some((number, sample.bytes.clone()))
            }
            _ => None,
        }
    }
}

pub struct Server {
    reader: ReaderId,
    writer: WriterId,
}

pub struct Request {
    pub bytes: Vec<u8>,
    from: (Guid, i64),
    header: Option<Vec<u8>>,
}

impl Server {
    pub fn new(participant: &mut Participant, name: &str, type_name: &str) -> Server {
        let (reader, writer) = ends(
            participant,
            name,
            type_name,
            [Channel::Request, Channel::Reply],
        );
        Server { reader, writer }
    }

    /// `None` for a sample that is no request to this server.
    pub fn request(&self, participant: &Participant, sample: &Sample) -> Option<Request> {
        let from = (
            sample
                .related
                .map(|(reader, _)| reader)
                .filter(|reader| *reader != Guid::default())
                .unwrap_or(sample.writer),
            sample.sequence,
        );
        match is_cyclone(participant, &sample.writer.prefix) {
            _ if sample.reader != self.reader => None,
            true => split_header(&sample.bytes).map(|(header, bytes)| Request {
                bytes,
                from,
                header: Some(header.into()),
            }),
            false => Some(Request {
                bytes: sample.bytes.clone(),
                from,
                header: None,
            }),
        }
    }

    pub fn reply(&self, participant: &mut Participant, request: &Request, reply: Vec<u8>) {
        match &request.header {
            Some(header) => participant.write(self.writer, with_header(reply, header)),
            None => participant.write_related(self.writer, reply, Some(request.from)),
        };
    }
}
