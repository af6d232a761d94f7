//! Writes a rosbag2 in MCAP. What has been flushed survives a crash, though without the index.

use crate::metadata::METADATA_FILE;
use crate::offered_qos;
use mcap::records::{MessageHeader, Metadata};
use roswright_model::qos::Qos;
use roswright_model::words::quoted;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

const STORAGE_FILE: &str = "recording_0.mcap";
const CHUNK_BYTES: u64 = 4 << 20;

/// A topic to be recorded.
pub struct NewTopic<'a> {
    pub name: &'a str,
    pub type_name: &'a str,
    /// The `.msg` text of the type, with that of its nested types.
    pub definition: Option<&'a str>,
    pub type_hash: Option<&'a str>,
    /// The QoS of each publisher.
    pub offered: &'a [Qos],
}

/// A bag that is being recorded. Call [`Writer::finish`] to complete it.
pub struct Writer {
    folder: PathBuf,
    mcap: mcap::Writer<BufWriter<File>>,
    /// By channel id.
    topics: BTreeMap<u16, WrittenTopic>,
    /// `None` until the first message.
    span: Option<TimeSpan>,
}

#[derive(Default)]
struct WrittenTopic {
    /// The lines under its `topic_metadata` in `metadata.yaml`.
    metadata_yaml: String,
    messages: u64,
}

/// The earliest and latest times of reception.
#[derive(Clone, Copy, Default)]
struct TimeSpan {
    first: i64,
    last: i64,
}

impl Writer {
    /// The folder must be new or empty. `notes` go into an MCAP metadata record called `roswright`.
    pub fn create(folder: &Path, notes: BTreeMap<String, String>) -> Result<Writer> {
        if folder
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_some())
        {
            let message = format!("{} is not empty; choose another folder", folder.display());
            return Err(Error::new(ErrorKind::AlreadyExists, message));
        }

        std::fs::create_dir_all(folder).map_err(write_error(folder))?;
        let file = File::create_new(folder.join(STORAGE_FILE)).map_err(write_error(folder))?;

        // Without seeking, each chunk is built in memory, so the file only ever grows by whole ones.
        let mut mcap = mcap::WriteOptions::new()
            .profile("ros2")
            .library("roswright")
            .compression(None)
            .disable_seeking(true)
            .chunk_size(Some(CHUNK_BYTES))
            .create(BufWriter::new(file))
            .map_err(write_error(folder))?;

        let metadata = Metadata {
            name: "roswright".into(),
            metadata: notes,
        };
        mcap.write_metadata(&metadata)
            .map_err(write_error(folder))?;

        Ok(Writer {
            folder: folder.into(),
            mcap,
            topics: BTreeMap::new(),
            span: None,
        })
    }

    /// Returns the channel id to pass to [`Writer::write`].
    pub fn add_topic(&mut self, topic: NewTopic) -> Result<u16> {
        let (encoding, definition) = match topic.definition {
            Some(text) => ("ros2msg", text),
            None => ("unknown", ""),
        };
        let schema = self
            .mcap
            .add_schema(topic.type_name, encoding, definition.as_bytes())
            .map_err(write_error(&self.folder))?;

        let offered = offered_qos::to_text(topic.offered);
        let type_hash = topic.type_hash.unwrap_or_default();
        let channel_metadata = BTreeMap::from([
            ("offered_qos_profiles".into(), offered.clone()),
            ("topic_type_hash".into(), type_hash.into()),
        ]);
        let channel = self
            .mcap
            .add_channel(schema, topic.name, "cdr", &channel_metadata)
            .map_err(write_error(&self.folder))?;

        let fields = [
            ("name", topic.name),
            ("type", topic.type_name),
            ("serialization_format", "cdr"),
            ("offered_qos_profiles", &offered),
            ("type_description_hash", type_hash),
        ];
        let lines = fields.map(|(key, value)| format!("        {key}: {}\n", quoted(value)));
        self.topics.entry(channel).or_default().metadata_yaml = lines.concat();
        Ok(channel)
    }

    /// Appends a serialized message. Times are in nanoseconds since the Unix epoch.
    pub fn write(
        &mut self,
        channel: u16,
        received: i64,
        sent: i64,
        sequence: i64,
        bytes: &[u8],
    ) -> Result<()> {
        let header = MessageHeader {
            channel_id: channel,
            sequence: sequence as u32,
            log_time: received.max(0) as u64,
            publish_time: sent.max(0) as u64,
        };
        self.mcap
            .write_to_known_channel(&header, bytes)
            .map_err(write_error(&self.folder))?;

        self.topics.entry(channel).or_default().messages += 1;
        let span = self.span.get_or_insert(TimeSpan {
            first: received,
            last: received,
        });
        span.first = span.first.min(received);
        span.last = span.last.max(received);
        Ok(())
    }

    /// Ends the current chunk, and hands it to the operating system.
    pub fn flush(&mut self) -> Result<()> {
        self.mcap.flush().map_err(write_error(&self.folder))
    }

    /// Writes the index and `metadata.yaml`.
    pub fn finish(mut self) -> Result<()> {
        let metadata = self.metadata_yaml();
        let folder = &self.folder;

        self.mcap.finish().map_err(write_error(folder))?;
        let mut file = self.mcap.into_inner();
        file.flush().map_err(write_error(folder))?;
        file.get_ref().sync_all().map_err(write_error(folder))?;

        // Half of `metadata.yaml` would be worse than none, so it is renamed into place.
        let mut staged = NamedTempFile::new_in(folder).map_err(write_error(folder))?;
        staged
            .write_all(metadata.as_bytes())
            .map_err(write_error(folder))?;
        // Only its owner may read a temporary file.
        let permissions = folder.join(STORAGE_FILE).metadata()?.permissions();
        staged.as_file().set_permissions(permissions)?;
        staged
            .persist(folder.join(METADATA_FILE))
            .map_err(write_error(folder))?;
        Ok(())
    }

    fn metadata_yaml(&self) -> String {
        let TimeSpan { first, last } = self.span.unwrap_or_default();
        let duration = last - first;
        let total: u64 = self.topics.values().map(|topic| topic.messages).sum();

        let mut topics = String::new();
        for topic in self.topics.values() {
            topics += "    - topic_metadata:\n";
            topics += &topic.metadata_yaml;
            topics += &format!("      message_count: {}\n", topic.messages);
        }

        format!(
            r#"rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: {duration}
  starting_time:
    nanoseconds_since_epoch: {first}
  message_count: {total}
  topics_with_message_count:
{topics}  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - {STORAGE_FILE}
  files:
    - path: {STORAGE_FILE}
      duration:
        nanoseconds: {duration}
      starting_time:
        nanoseconds_since_epoch: {first}
      message_count: {total}
  custom_data: ~
  ros_distro: ""
"#
        )
    }
}

/// For `map_err`: names the folder, and gives the underlying cause, such as a full disk.
fn write_error<E: std::error::Error>(folder: &Path) -> impl Fn(E) -> Error {
    move |error| {
        let cause = error.source().unwrap_or(&error);
        Error::other(format!(
            "cannot write the recording in {}: {cause}",
            folder.display()
        ))
    }
}
