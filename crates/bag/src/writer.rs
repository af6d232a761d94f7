//! Writes a rosbag2 in MCAP. What has been flushed survives a crash, without the index.

use crate::offered_qos;
use mcap::records::{MessageHeader, Metadata};
use roswright_model::qos::Qos;
use roswright_model::words::quoted;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

const FILE: &str = "recording_0.mcap";

pub struct NewTopic<'a> {
    pub name: &'a str,
    pub type_name: &'a str,
    pub definition: Option<&'a str>,
    pub type_hash: Option<&'a str>,
    pub offered: &'a [Qos],
}

pub struct Writer {
    folder: PathBuf,
    mcap: mcap::Writer<BufWriter<File>>,
    /// By channel: its lines in the metadata, and its number of messages.
    topics: BTreeMap<u16, (String, u64)>,
    times: Option<(i64, i64)>,
}

fn failed<E: std::error::Error>(folder: &Path) -> impl Fn(E) -> Error {
    move |cause| {
        let cause = cause
            .source()
            .map_or(cause.to_string(), ToString::to_string);
        Error::other(format!(
            "cannot write the recording in {}: {cause}",
            folder.display()
        ))
    }
}

impl Writer {
    /// The folder must be new or empty. `notes` go into the file as the metadata `roswright`.
    pub fn create(folder: &Path, notes: BTreeMap<String, String>) -> Result<Writer> {
        if folder
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_some())
        {
            return Err(Error::new(
                ErrorKind::AlreadyExists,
                format!("{} is not empty; choose another folder", folder.display()),
            ));
        }
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| File::create_new(folder.join(FILE)))
            .map_err(failed(folder))?;
        // A chunk is made in memory, so that the file only ever grows by whole ones.
        let options = mcap::WriteOptions::new()
            .profile("ros2")
            .library("roswright")
            .compression(None)
            .disable_seeking(true)
            .chunk_size(Some(4 << 20));
        let mut mcap = options
            .create(BufWriter::new(file))
            .map_err(failed(folder))?;
        mcap.write_metadata(&Metadata {
            name: "roswright".into(),
            metadata: notes,
        })
        .map_err(failed(folder))?;
        Ok(Writer {
            folder: folder.into(),
            mcap,
            topics: BTreeMap::new(),
            times: None,
        })
    }

    pub fn add_topic(&mut self, topic: NewTopic) -> Result<u16> {
        let (offered, hash) = (
            offered_qos::write(topic.offered),
            topic.type_hash.unwrap_or_default(),
        );
        let encoding = if topic.definition.is_some() {
            "ros2msg"
        } else {
            "unknown"
        };
        let schema = self
            .mcap
            .add_schema(
                topic.type_name,
                encoding,
                topic.definition.unwrap_or_default().as_bytes(),
            )
            .map_err(failed(&self.folder))?;
        let details = [
            ("offered_qos_profiles".into(), offered.clone()),
            ("topic_type_hash".into(), hash.into()),
        ]
        .into();
        let channel = self
            .mcap
            .add_channel(schema, topic.name, "cdr", &details)
            .map_err(failed(&self.folder))?;
        let fields = [
            ("name", topic.name),
            ("type", topic.type_name),
            ("serialization_format", "cdr"),
            ("offered_qos_profiles", &offered),
            ("type_description_hash", hash),
        ];
        self.topics.entry(channel).or_insert((
            fields
                .map(|(key, text)| format!("        {key}: {}\n", quoted(text)))
                .concat(),
            0,
        ));
        Ok(channel)
    }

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
            .map_err(failed(&self.folder))?;
        self.topics.entry(channel).or_default().1 += 1;
        self.times = Some(self.times.map_or((received, received), |(first, last)| {
            (first.min(received), last.max(received))
        }));
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.mcap.flush().map_err(failed(&self.folder))
    }

    pub fn finish(mut self) -> Result<()> {
        self.mcap.finish().map_err(failed(&self.folder))?;
        self.mcap
            .into_inner()
            .into_inner()
            .map_err(|cause| cause.into_error())
            .and_then(|file| file.sync_all())
            .map_err(failed(&self.folder))?;
        let ((first, last), total) = (
            self.times.unwrap_or_default(),
            self.topics.values().map(|(_, count)| count).sum::<u64>(),
        );
        let extent = |indent: &str| {
            format!(
                "{indent}duration:\n{indent}  nanoseconds: {}\n{indent}starting_time:\n{indent}  nanoseconds_since_epoch: {first}\n{indent}message_count: {total}\n",
                last - first
            )
        };
        let topics: String = self
            .topics
            .values()
            .map(|(fields, count)| {
                format!("    - topic_metadata:\n{fields}      message_count: {count}\n")
            })
            .collect();
        let text = format!(
            "rosbag2_bagfile_information:\n  version: 8\n  storage_identifier: mcap\n{}  topics_with_message_count:\n{topics}  compression_format: \"\"\n  \
             compression_mode: \"\"\n  relative_file_paths:\n    - {FILE}\n  files:\n    - path: {FILE}\n{}  custom_data: ~\n  ros_distro: \"\"\n",
            extent("  "),
            extent("      "),
        );
        // Half of this file would be worse than none.
        let mut staged =
            tempfile::NamedTempFile::new_in(&self.folder).map_err(failed(&self.folder))?;
        std::io::Write::write_all(&mut staged, text.as_bytes()).map_err(failed(&self.folder))?;
        staged
            .as_file()
            .set_permissions(self.folder.join(FILE).metadata()?.permissions())?;
        staged
            .persist(self.folder.join("metadata.yaml"))
            .map(drop)
            .map_err(failed(&self.folder))
    }
}
