//! Reads an MCAP file from start to end, so that one without its index can be read too.

use crate::error::Damage;
use crate::metadata::Metadata;
use crate::tally::{Tally, TopicDeclaration};
use mcap::records::{self, Record, op};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use rustc_hash::FxHashMap;
use std::io::Read;

const MAX_RECORD_BYTES: usize = 1 << 30;
const READ_BUFFER_BYTES: usize = 128 << 10;

// A message record starts with its channel (2 bytes), a sequence number (4) and two times (8 each).
const LOG_TIME_OFFSET: usize = 6;
const PUBLISH_TIME_OFFSET: usize = 14;
const MESSAGE_HEADER_BYTES: usize = 22;

/// After an error, `tally` has all that came before the damage.
pub fn read(mut content: impl Read, tally: &mut Tally) -> Result<(), Damage> {
    let options = LinearReaderOptions::default()
        .with_record_length_limit(MAX_RECORD_BYTES)
        .with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options);
    let mut visitor = RecordVisitor {
        tally,
        type_names: FxHashMap::default(),
        topic_of_channel: Vec::new(),
    };

    while let Some(event) = reader.next_event() {
        match event? {
            LinearReadEvent::Record { opcode, data } => visitor.visit_record(opcode, data)?,
            LinearReadEvent::ReadRequest(_) => {
                let length = content.read(reader.insert(READ_BUFFER_BYTES))?;
                reader.notify_read(length);
            }
        }
    }
    Ok(())
}

struct RecordVisitor<'a> {
    tally: &'a mut Tally,
    /// By schema id.
    type_names: FxHashMap<u16, String>,
    /// For each channel id, the index of its topic in the tally.
    topic_of_channel: Vec<Option<usize>>,
}

impl RecordVisitor<'_> {
    #[inline]
    fn visit_record(&mut self, opcode: u8, data: &[u8]) -> Result<(), Damage> {
        match opcode {
            op::MESSAGE => self.visit_message(data),
            op::SCHEMA | op::CHANNEL | op::METADATA => self.visit_declaration(opcode, data),
            _ => Ok(()),
        }
    }

    /// Parses the record in place, because nearly all records are messages.
    #[inline]
    fn visit_message(&mut self, record: &[u8]) -> Result<(), Damage> {
        let Some((header, payload)) = record.split_first_chunk::<MESSAGE_HEADER_BYTES>() else {
            return Err(Damage::ShortMessage);
        };
        let channel = usize::from(u16::from_le_bytes([header[0], header[1]]));
        let Some(&Some(topic)) = self.topic_of_channel.get(channel) else {
            return Err(Damage::UndeclaredChannel);
        };

        let time_at =
            |offset: usize| i64::from_le_bytes(std::array::from_fn(|i| header[offset + i]));
        let received = time_at(LOG_TIME_OFFSET);
        let sent = time_at(PUBLISH_TIME_OFFSET);

        let known = &mut self.tally.topics[topic];
        known.totals.add(received, payload.len() as u64, payload);
        if known.has_transforms {
            self.tally.transforms.add_message(topic, received, payload);
        }
        self.tally.forward(topic, received, Some(sent), payload)
    }

    fn visit_declaration(&mut self, opcode: u8, record: &[u8]) -> Result<(), Damage> {
        match mcap::parse_record(opcode, record)? {
            Record::Schema { header, data } => {
                let text = String::from_utf8_lossy(&data);
                self.tally
                    .add_definition(&header.name, &header.encoding, &text);
                self.type_names.insert(header.id, header.name);
            }
            Record::Channel(channel) => self.visit_channel(&channel),
            Record::Metadata(metadata) => {
                if let Some(distro) = distro_in(&metadata) {
                    self.tally.distro = Some(distro);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_channel(&mut self, channel: &records::Channel) {
        let id = usize::from(channel.id);
        if self.topic_of_channel.len() <= id {
            self.topic_of_channel.resize(id + 1, None);
        }
        // The summary at the end of the file repeats each channel.
        if self.topic_of_channel[id].is_some() {
            return;
        }

        let metadata = |key| channel.metadata.get(key).map_or("", String::as_str);
        let topic = self.tally.declare_topic(TopicDeclaration {
            name: &channel.topic,
            type_name: self
                .type_names
                .get(&channel.schema_id)
                .map_or("", String::as_str),
            offered_qos: metadata("offered_qos_profiles"),
            type_hash: metadata("topic_type_hash"),
        });
        self.topic_of_channel[id] = Some(topic);
    }
}

/// The ROS distribution, from an embedded copy of `metadata.yaml` or else from a key of its own.
fn distro_in(record: &records::Metadata) -> Option<String> {
    record
        .metadata
        .get("serialized_metadata")
        .and_then(|text| Metadata::parse(text).ok()?.distro)
        .or_else(|| record.metadata.get("ROS_DISTRO").cloned())
}
