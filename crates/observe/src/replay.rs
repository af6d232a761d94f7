//! Plays a bag, with the QoS that it was recorded with.

use roswright_bag::{Message, Summary};
use roswright_dds::{Participant, Topic, WriterId};
use roswright_model::names::matches_pattern;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting, weakest_offer};
use rustc_hash::FxHashMap;
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub struct Player {
    path: PathBuf,
    writers: FxHashMap<String, WriterId>,
}

pub struct Playback {
    messages: Peekable<Box<dyn Iterator<Item = Message>>>,
    start: (Instant, i64),
    speed: f64,
    pub played: u64,
}

impl Player {
    /// `topics` are patterns, and none means all but the monitor's own.
    pub fn new(
        participant: &mut Participant,
        path: &Path,
        summary: &Summary,
        topics: &[String],
    ) -> Result<Player, String> {
        if let Some(unmatched) = topics.iter().find(|pattern| {
            summary
                .topics
                .iter()
                .all(|topic| !matches_pattern(pattern, &topic.name))
        }) {
            return Err(format!("{} has no topic `{unmatched}`", path.display()));
        }
        let is_wanted = |name: &str| {
            if topics.is_empty() {
                !name.starts_with("/roswright/")
            } else {
                topics.iter().any(|pattern| matches_pattern(pattern, name))
            }
        };
        let advertise = |topic: &roswright_model::recording::RecordedTopic| {
            let offer = weakest_offer(topic.offered.iter());
            let is_definite = |setting| {
                !matches!(
                    setting,
                    Setting::Unknown | Setting::SystemDefault | Setting::BestAvailable
                )
            };
            let mut qos = Qos::from_fn(|policy| {
                Some(offer[policy])
                    .filter(|&setting| is_definite(setting))
                    .unwrap_or(policy.spec().default)
            });
            // One writer stands for all, and must keep the latched message of each.
            if qos.is(Kind::TransientLocal) && !topic.offered.is_empty() {
                let depth = |own: &Qos| {
                    if let Setting::Count(depth) = own[Policy::Depth] {
                        depth
                    } else {
                        1
                    }
                };
                qos = qos.with(
                    Policy::Depth,
                    Setting::Count(
                        topic
                            .offered
                            .iter()
                            .map(depth)
                            .fold(0, u32::saturating_add)
                            .min(100_000),
                    ),
                );
            }
            let mut wire = Topic::new(&topic.name, &topic.type_name);
            wire.type_hash = topic.type_hashes.first().cloned();
            (topic.name.clone(), participant.advertise(&wire, qos))
        };
        Ok(Player {
            path: path.into(),
            writers: summary
                .topics
                .iter()
                .filter(|topic| is_wanted(&topic.name))
                .map(advertise)
                .collect(),
        })
    }

    pub fn start(&self, speed: f64) -> Playback {
        let wanted: Vec<String> = self.writers.keys().cloned().collect();
        let messages: Box<dyn Iterator<Item = Message>> = Box::new(
            roswright_bag::messages(&self.path)
                .filter(move |own| wanted.iter().any(|name| **name == *own.topic)),
        );
        let mut messages = messages.peekable();
        let first = messages.peek().map_or(0, |first| first.received);
        Playback {
            messages,
            start: (Instant::now(), first),
            speed,
            played: 0,
        }
    }

    /// Sends the next message if it is due. Returns when the next one is, or `None` at the end.
    pub fn advance(
        &self,
        playback: &mut Playback,
        participant: &mut Participant,
    ) -> Option<Instant> {
        let due = |playback: &mut Playback| {
            let seconds = playback
                .messages
                .peek()?
                .received
                .saturating_sub(playback.start.1)
                .max(0) as f64
                / 1e9
                / playback.speed;
            Some(playback.start.0 + Duration::from_secs_f64(seconds.min(1e9)))
        };
        if due(playback)? <= Instant::now() {
            let message = playback.messages.next()?;
            participant.write(self.writers[&*message.topic], message.bytes);
            playback.played += 1;
        }
        due(playback)
    }
}
