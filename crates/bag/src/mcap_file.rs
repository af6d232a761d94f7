//! An MCAP file, read from start to end, so that one without its index can be read too.

use crate::Damage;
use crate::metadata::Metadata;
use crate::tally::Tally;
use mcap::records::{Record, op};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use rustc_hash::FxHashMap;
use std::io::Read;

const LARGEST_RECORD: usize = 1 << 30;
const READ_BYTES: usize = 128 << 10;

pub fn read(mut content: impl Read, tally: &mut Tally) -> Damage {
    let options = LinearReaderOptions::default()
        .with_record_length_limit(LARGEST_RECORD)
        .with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options);
    let mut records = Records {
        tally,
        schemas: FxHashMap::default(),
        topics: Vec::new(),
    };
    while let Some(event) = reader.next_event() {
        let step = event
            .map_err(|cause| cause.to_string())
            .and_then(|event| match event {
                LinearReadEvent::Record {
                    opcode: op::MESSAGE,
                    data,
                } => records.message(data).map(|()| false),
                LinearReadEvent::Record { opcode, data } => {
                    records.other(opcode, data).map(|()| false)
                }
                LinearReadEvent::ReadRequest(_) => Ok(true),
            });
        match step {
            Ok(false) => {}
            Ok(true) => match content.read(reader.insert(READ_BYTES)) {
                Ok(length) => reader.notify_read(length),
                Err(cause) => return Some(cause.to_string()),
            },
            Err(cause) => return Some(cause),
        }
    }
    None
}

struct Records<'t> {
    tally: &'t mut Tally,
    schemas: FxHashMap<u16, String>,
    /// By the id of the channel.
    topics: Vec<Option<usize>>,
}

impl Records<'_> {
    /// Read in place, because nearly all records are messages.
    #[inline]
    fn message(&mut self, record: &[u8]) -> Result<(), String> {
        // Channel (2 bytes), sequence number (4), time of recording (8), time of publishing (8).
        let (header, payload) = record
            .split_first_chunk::<22>()
            .ok_or("a message is shorter than its header")?;
        let channel = usize::from(u16::from_le_bytes([header[0], header[1]]));
        let topic = self
            .topics
            .get(channel)
            .copied()
            .flatten()
            .ok_or("a message is on a channel that is not declared")?;
        let [received, sent] = [6, 14]
            .map(|start| i64::from_le_bytes(std::array::from_fn(|byte| header[start + byte])));
        self.tally.topics[topic]
            .count
            .add(received, payload.len() as u64, payload);
        self.tally.pass_on(topic, received, sent, payload)
    }

    fn other(&mut self, opcode: u8, record: &[u8]) -> Result<(), String> {
        if ![op::SCHEMA, op::CHANNEL, op::METADATA].contains(&opcode) {
            return Ok(());
        }
        match mcap::parse_record(opcode, record).map_err(|cause| cause.to_string())? {
            Record::Schema { header, data } => {
                self.tally.definition(
                    &header.name,
                    &header.encoding,
                    &String::from_utf8_lossy(&data),
                );
                self.schemas.insert(header.id, header.name);
            }
            Record::Channel(channel) => {
                let id = usize::from(channel.id);
                self.topics.resize(self.topics.len().max(id + 1), None);
                let type_name = self
                    .schemas
                    .get(&channel.schema_id)
                    .map_or("", String::as_str);
                let detail = |key| channel.metadata.get(key).map_or("", String::as_str);
                let (offered, hash) = (detail("offered_qos_profiles"), detail("topic_type_hash"));
                self.topics[id].get_or_insert_with(|| {
                    self.tally.topic(&channel.topic, type_name, offered, hash)
                });
            }
            Record::Metadata(record) => {
                let embedded = record
                    .metadata
                    .get("serialized_metadata")
                    .and_then(|text| Metadata::parse(text).ok());
                let distro = embedded
                    .and_then(|metadata| metadata.distro)
                    .or(record.metadata.get("ROS_DISTRO").cloned());
                self.tally.distro = distro.or(self.tally.distro.take());
            }
            _ => {}
        }
        Ok(())
    }
}
