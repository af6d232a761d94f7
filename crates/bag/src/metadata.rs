//! `metadata.yaml`, versions 1 to 9. It lists the files; for all else, the storage wins.

use crate::offered_qos;
use crate::tally::{Tally, key};
use roswright_files::yaml::{self, Yaml};
use roswright_model::qos::Qos;
use roswright_model::words::some_of;
use std::collections::BTreeMap;

pub struct Metadata {
    pub files: Vec<String>,
    pub distro: Option<String>,
    topics: Vec<ListedTopic>,
}

struct ListedTopic {
    name: String,
    type_name: String,
    hash: String,
    offered: Vec<Qos>,
    messages: u64,
}

impl Metadata {
    pub fn parse(text: &str) -> Result<Metadata, String> {
        let documents =
            yaml::parse(text).map_err(|error| format!("line {}: {}", error.line, error.message))?;
        let root = documents.first().ok_or("it is empty")?;
        // Inside a storage file, the same text has no outer key.
        let root = root.get("rosbag2_bagfile_information").unwrap_or(root);
        root.get("version")
            .ok_or("it is not the metadata of a rosbag2")?;
        let items = |key| root.get(key).map_or(&[][..], Yaml::items).iter();
        Ok(Metadata {
            files: items("relative_file_paths")
                .filter_map(Yaml::text)
                .map(String::from)
                .collect(),
            distro: root.text_of("ros_distro").map(String::from),
            topics: items("topics_with_message_count")
                .filter_map(listed_topic)
                .collect(),
        })
    }

    /// Fills in what the storage does not say, and notes where the two disagree.
    pub fn reconcile(self, tally: &mut Tally) {
        let mut listed_counts: BTreeMap<(String, String), u64> = BTreeMap::new();
        let stored_types: BTreeMap<String, String> = tally.index.keys().cloned().collect();
        let mut differences = Vec::new();
        for listed in self.topics {
            let key = key(&listed.name, &listed.type_name);
            match (tally.index.contains_key(&key), stored_types.get(&key.0)) {
                (false, Some(stored)) => {
                    differences.push(format!(
                        "`{}` has the type `{stored}`, not `{}`",
                        key.0, key.1
                    ));
                    listed_counts.insert((key.0, stored.clone()), listed.messages);
                }
                (false, None) if listed.messages > 0 => {
                    differences.push(format!("`{}` is not stored", key.0))
                }
                // MCAP need not store a topic that has no messages.
                _ => {
                    let index = tally.topic(&listed.name, &listed.type_name, "", &listed.hash);
                    let stored = &mut tally.topics[index].offered;
                    if stored.is_empty() {
                        *stored = listed.offered;
                    } else if stored
                        .iter()
                        .any(|qos| !listed.offered.is_empty() && !listed.offered.contains(qos))
                    {
                        differences.push(format!("`{}` has another QoS", key.0));
                    }
                    let count = listed_counts.entry(key).or_default();
                    *count = count.saturating_add(listed.messages);
                }
            }
        }
        for (key, &index) in &tally.index {
            match (listed_counts.get(key), tally.topics[index].count.messages) {
                (None, _) => differences.push(format!("`{}` is stored and not listed", key.0)),
                (Some(&listed), stored) if listed != stored => {
                    differences.push(format!("`{}` has {stored} messages, not {listed}", key.0))
                }
                _ => {}
            }
        }
        if !differences.is_empty() {
            tally.notes.push(format!(
                "`metadata.yaml` disagrees with the storage, which wins: {}",
                some_of(differences.iter())
            ));
        }
        tally.distro = tally
            .distro
            .take()
            .filter(|distro| !distro.is_empty())
            .or(self.distro);
    }
}

fn listed_topic(entry: &Yaml) -> Option<ListedTopic> {
    let topic = entry.get("topic_metadata")?;
    let offered = topic
        .get("offered_qos_profiles")
        .map(|profiles| match profiles.text() {
            Some(text) => offered_qos::parse(text).unwrap_or_default(),
            None => offered_qos::profiles(profiles),
        });
    Some(ListedTopic {
        name: topic.text_of("name")?.into(),
        type_name: topic.text_of("type")?.into(),
        hash: topic
            .text_of("type_description_hash")
            .unwrap_or_default()
            .into(),
        offered: offered.unwrap_or_default(),
        messages: entry.text_of("message_count")?.parse().ok()?,
    })
}
