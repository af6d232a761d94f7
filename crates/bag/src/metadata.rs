//! Reads `metadata.yaml`, versions 1 to 9. It lists the files; for all else, the storage wins.

use crate::offered_qos;
use crate::tally::{Tally, TopicDeclaration, TopicKey};
use roswright_files::read_text;
use roswright_files::yaml::{self, Yaml};
use roswright_model::qos::Qos;
use roswright_model::words::some_of;
use std::collections::BTreeMap;
use std::path::Path;

pub const METADATA_FILE: &str = "metadata.yaml";

pub struct Metadata {
    /// The paths of the storage files, as written.
    pub files: Vec<String>,
    pub distro: Option<String>,
    topics: Vec<ListedTopic>,
}

#[derive(Debug, thiserror::Error)]
pub enum MetadataError {
    #[error("it is missing, as after a recording that was cut off")]
    Missing,
    #[error("{0}")]
    Unreadable(String),
    #[error("line {line}: {message}")]
    Syntax { line: usize, message: String },
    #[error("it is empty")]
    Empty,
    #[error("it is not the metadata of a rosbag2")]
    NotRosbag2,
}

impl Metadata {
    pub fn read(folder: &Path) -> Result<Metadata, MetadataError> {
        let path = folder.join(METADATA_FILE);
        if !path.exists() {
            return Err(MetadataError::Missing);
        }

        let text = read_text(&path).map_err(|error| MetadataError::Unreadable(error.cause))?;
        Metadata::parse(&text)
    }

    pub fn parse(text: &str) -> Result<Metadata, MetadataError> {
        let documents = yaml::parse(text).map_err(|error| MetadataError::Syntax {
            line: error.line,
            message: error.message,
        })?;
        let root = documents.first().ok_or(MetadataError::Empty)?;

        // The copy inside a storage file lacks the outer key.
        let root = root.get("rosbag2_bagfile_information").unwrap_or(root);
        if root.get("version").is_none() {
            return Err(MetadataError::NotRosbag2);
        }

        let items = |key| root.get(key).map_or(&[][..], Yaml::items).iter();
        Ok(Metadata {
            files: items("relative_file_paths")
                .filter_map(Yaml::text)
                .map(String::from)
                .collect(),
            distro: root.text_of("ros_distro").map(String::from),
            topics: items("topics_with_message_count")
                .filter_map(ListedTopic::parse)
                .collect(),
        })
    }

    /// Fills in what the storage does not say, and notes where the two disagree.
    pub fn reconcile(self, tally: &mut Tally) {
        let mut comparison = Comparison::new(tally);
        for listed in self.topics {
            comparison.add_topic(listed, tally);
        }
        comparison.compare_counts(tally);

        if !comparison.differences.is_empty() {
            tally.notes.push(format!(
                "`{METADATA_FILE}` disagrees with the storage, which wins: {}",
                some_of(comparison.differences.iter())
            ));
        }

        if tally.distro.as_ref().is_none_or(String::is_empty) {
            tally.distro = self.distro;
        }
    }
}

/// An entry of `topics_with_message_count`.
struct ListedTopic {
    name: String,
    type_name: String,
    type_hash: String,
    offered: Vec<Qos>,
    messages: u64,
}

impl ListedTopic {
    fn parse(entry: &Yaml) -> Option<ListedTopic> {
        let topic = entry.get("topic_metadata")?;
        let offered = topic.get("offered_qos_profiles").map(|profiles| {
            // Up to version 8, the list is a string that holds YAML.
            match profiles.text() {
                Some(text) => offered_qos::parse(text).unwrap_or_default(),
                None => offered_qos::from_yaml(profiles),
            }
        });

        Some(ListedTopic {
            name: topic.text_of("name")?.into(),
            type_name: topic.text_of("type")?.into(),
            type_hash: topic
                .text_of("type_description_hash")
                .unwrap_or_default()
                .into(),
            offered: offered.unwrap_or_default(),
            messages: entry.text_of("message_count")?.parse().ok()?,
        })
    }
}

/// Compares the listed topics with the stored ones.
struct Comparison {
    /// The type of each stored topic, by name.
    stored_types: BTreeMap<String, String>,
    listed_counts: BTreeMap<TopicKey, u64>,
    differences: Vec<String>,
}

impl Comparison {
    fn new(tally: &Tally) -> Comparison {
        let stored = tally.topic_indices.keys().cloned();
        Comparison {
            stored_types: stored.map(|key| (key.name, key.type_name)).collect(),
            listed_counts: BTreeMap::new(),
            differences: Vec::new(),
        }
    }

    fn add_topic(&mut self, listed: ListedTopic, tally: &mut Tally) {
        let key = TopicKey::new(&listed.name, &listed.type_name);
        let TopicKey { name, type_name } = &key;

        if !tally.topic_indices.contains_key(&key) {
            if let Some(stored_type) = self.stored_types.get(name) {
                self.differences.push(format!(
                    "`{name}` has the type `{stored_type}`, not `{type_name}`"
                ));
                let stored_key = TopicKey {
                    name: key.name,
                    type_name: stored_type.clone(),
                };
                self.listed_counts.insert(stored_key, listed.messages);
                return;
            }
            // MCAP need not store a topic that has no messages.
            if listed.messages > 0 {
                self.differences.push(format!("`{name}` is not stored"));
                return;
            }
        }

        let index = tally.declare_topic(TopicDeclaration {
            name: &listed.name,
            type_name: &listed.type_name,
            offered_qos: "",
            type_hash: &listed.type_hash,
        });
        let stored_qos = &mut tally.topics[index].offered;
        if stored_qos.is_empty() {
            *stored_qos = listed.offered;
        } else if !listed.offered.is_empty()
            && stored_qos.iter().any(|qos| !listed.offered.contains(qos))
        {
            self.differences.push(format!("`{name}` has another QoS"));
        }

        let count = self.listed_counts.entry(key).or_default();
        *count = count.saturating_add(listed.messages);
    }

    fn compare_counts(&mut self, tally: &Tally) {
        for (key, &index) in &tally.topic_indices {
            let name = &key.name;
            let stored = tally.topics[index].totals.messages;

            let difference = match self.listed_counts.get(key) {
                Some(&listed) if listed == stored => continue,
                Some(listed) => format!("`{name}` has {stored} messages, not {listed}"),
                None => format!("`{name}` is stored and not listed"),
            };
            self.differences.push(difference);
        }
    }
}
