//! Adds up what the storage files of one bag hold.

use crate::compression::decompress;
use crate::error::Damage;
use crate::message::Message;
use crate::offered_qos;
use crate::totals::Totals;
use crate::transforms::{MAX_PARENTS, MAX_TRANSFORMS, Transforms};
use roswright_model::frames::{RecordedTransform, TF_MESSAGE, is_transform_topic};
use roswright_model::interface::full_message_name;
use roswright_model::names;
use roswright_model::qos::Qos;
use roswright_model::recording::RecordedTopic;
use roswright_model::words::count;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

/// What a bag holds.
pub struct Summary {
    /// The ROS distribution that recorded it.
    pub distro: Option<String>,
    /// Sorted by name and type.
    pub topics: Vec<RecordedTopic>,
    pub definitions: Vec<StoredDefinition>,
    /// What `/tf` and `/tf_static` hold, in any namespace. Sorted by topic.
    pub transforms: Vec<RecordedTransform>,
    /// Some of their messages were left out.
    pub lacks_transforms: bool,
    /// What is damaged, missing or contradictory.
    pub notes: Vec<String>,
}

impl Summary {
    /// The `.msg` text of a type, if the bag holds it.
    pub fn definition_of(&self, type_name: &str) -> Option<&str> {
        let mut definitions = self.definitions.iter();
        let stored = definitions.find(|stored| stored.type_name == type_name)?;
        Some(&stored.text)
    }
}

/// The definition of a message type, as a bag stores it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StoredDefinition {
    pub type_name: String,
    /// The `.msg` text, followed by that of each nested type.
    pub text: String,
}

/// A topic as a storage file declares it. What the file does not say is empty.
pub struct TopicDeclaration<'a> {
    pub name: &'a str,
    pub type_name: &'a str,
    /// YAML text.
    pub offered_qos: &'a str,
    pub type_hash: &'a str,
}

/// Identifies a topic. One name may be recorded with several types.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct TopicKey {
    pub name: String,
    pub type_name: String,
}

impl TopicKey {
    /// Expands relative names, and types that lack `/msg/`.
    pub fn new(name: &str, type_name: &str) -> TopicKey {
        TopicKey {
            name: names::join("/", name),
            type_name: full_message_name(type_name),
        }
    }
}

pub struct Topic {
    name: Arc<str>,
    pub totals: Totals,
    pub offered: Vec<Qos>,
    type_hashes: BTreeSet<String>,
    /// Its messages go to `Tally::transforms`.
    pub has_transforms: bool,
}

/// A [`Summary`] in the making.
#[derive(Default)]
pub struct Tally {
    pub topics: Vec<Topic>,
    /// Indices into `topics`.
    pub topic_indices: BTreeMap<TopicKey, usize>,
    pub distro: Option<String>,
    pub notes: Vec<String>,
    pub transforms: Transforms,
    definitions: BTreeSet<StoredDefinition>,
    /// Where the messages go, if the caller wants them.
    consumer: Option<SyncSender<Message>>,
}

impl Tally {
    pub fn forwarding_to(consumer: SyncSender<Message>) -> Tally {
        Tally {
            consumer: Some(consumer),
            ..Tally::default()
        }
    }

    pub fn is_forwarding(&self) -> bool {
        self.consumer.is_some()
    }

    /// Returns the topic's index. Each file of a split bag declares the same topics again.
    pub fn declare_topic(&mut self, declaration: TopicDeclaration) -> usize {
        let TopicDeclaration {
            name,
            type_name,
            offered_qos,
            type_hash,
        } = declaration;
        let index = self.find_or_add(TopicKey::new(name, type_name));
        let topic = &mut self.topics[index];

        match offered_qos::parse(offered_qos) {
            // Keep the declaration that knows of the most publishers.
            Ok(offered) if offered.len() > topic.offered.len() => topic.offered = offered,
            Ok(_) => {}
            Err(cause) => self
                .notes
                .push(format!("the QoS of `{name}` cannot be read: {cause}")),
        }

        if type_hash.starts_with("RIHS01_") {
            topic.type_hashes.insert(type_hash.into());
        }
        index
    }

    fn find_or_add(&mut self, key: TopicKey) -> usize {
        // A caller that takes the messages gets no summary.
        let has_transforms =
            key.type_name == TF_MESSAGE && is_transform_topic(&key.name) && !self.is_forwarding();

        *self.topic_indices.entry(key).or_insert_with_key(|key| {
            self.topics.push(Topic {
                name: key.name.as_str().into(),
                totals: Totals::default(),
                offered: Vec::new(),
                type_hashes: BTreeSet::new(),
                has_transforms,
            });
            self.topics.len() - 1
        })
    }

    /// Keeps a definition if it is `.msg` text. IDL is ignored.
    pub fn add_definition(&mut self, type_name: &str, encoding: &str, text: &str) {
        if encoding == "ros2msg" && !text.is_empty() {
            self.definitions.insert(StoredDefinition {
                type_name: full_message_name(type_name),
                text: text.into(),
            });
        }
    }

    /// Sends a message to the consumer, if there is one. It fails once the consumer has gone.
    #[inline]
    pub fn forward(
        &self,
        topic: usize,
        received: i64,
        sent: Option<i64>,
        payload: &[u8],
    ) -> Result<(), Damage> {
        let Some(consumer) = &self.consumer else {
            return Ok(());
        };

        let message = Message {
            topic: self.topics[topic].name.clone(),
            received,
            // A recorder that does not know the time of sending writes 0, or the time of reception.
            sent: sent.filter(|&sent| sent != received && sent > 0),
            bytes: decompress(payload).unwrap_or_else(|| payload.into()),
        };
        consumer.send(message).map_err(|_| Damage::Cancelled)
    }

    /// Notes the transforms that were left out. Returns whether there are any.
    fn note_missing_transforms(&mut self) -> bool {
        let unreadable = self.transforms.unreadable_messages as usize;
        if unreadable > 0 {
            let messages = count(unreadable, "message");
            self.notes.push(format!(
                "{messages} of type `{TF_MESSAGE}` cannot be decoded, so frames may be missing"
            ));
        }
        if self.transforms.is_past_limit {
            self.notes.push(format!(
                "it has more than {MAX_TRANSFORMS} transforms, or a frame with more than {MAX_PARENTS} parents; the later ones are left out"
            ));
        }
        unreadable > 0 || self.transforms.is_past_limit
    }

    pub fn into_summary(mut self) -> Summary {
        let lacks_transforms = self.note_missing_transforms();
        let transforms = self
            .transforms
            .finish(|topic| self.topics[topic].name.to_string());

        let topics = self.topic_indices.into_iter().map(|(key, index)| {
            let topic = &self.topics[index];
            RecordedTopic {
                name: key.name,
                type_name: key.type_name,
                type_hashes: topic.type_hashes.iter().cloned().collect(),
                offered: topic.offered.clone(),
                messages: topic.totals.messages,
                bytes: topic.totals.bytes,
                duration: topic.totals.duration(),
            }
        });

        // The files of a split bag tend to have the same faults.
        let mut seen = BTreeSet::new();
        self.notes.retain(|note| seen.insert(note.clone()));

        Summary {
            topics: topics.collect(),
            distro: self.distro.filter(|distro| !distro.is_empty()),
            definitions: self.definitions.into_iter().collect(),
            transforms,
            lacks_transforms,
            notes: self.notes,
        }
    }
}
