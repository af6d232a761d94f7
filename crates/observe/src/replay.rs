//! Plays a bag, with the QoS that it was recorded with.

use crate::recorder::TOPIC_PREFIX;
use roswright_bag::{Message, Summary};
use roswright_dds::{Participant, Topic, WriterId};
use roswright_model::names::matches_pattern;
use roswright_model::qos::{Kind, Policy, Qos, Setting, weakest_offer};
use rustc_hash::FxHashMap;
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const MAX_HISTORY_DEPTH: u32 = 100_000;
/// Keeps a jump of time in a bag from overflowing an `Instant`.
const MAX_OFFSET_S: f64 = 1e9;
/// Keeps a bag with one message from being repeated as fast as the CPU can.
const PAUSE_BETWEEN_REPEATS: Duration = Duration::from_millis(10);
/// How long reliable readers get to fetch the last messages.
const ACK_TIMEOUT: Duration = Duration::from_secs(3);
const ACK_POLL_PERIOD: Duration = Duration::from_millis(20);

/// A pattern matches none of a bag's topics.
#[derive(Debug, thiserror::Error)]
#[error("{} has no topic `{pattern}`", bag.display())]
pub struct NoSuchTopic {
    bag: PathBuf,
    pattern: String,
}

/// The publishers for the topics of a bag.
pub struct Player {
    path: PathBuf,
    writers: FxHashMap<String, WriterId>,
}

/// The position of one pass through the bag.
pub struct Playback {
    messages: Peekable<Box<dyn Iterator<Item = Message>>>,
    started_at: Instant,
    /// When the first message was recorded.
    bag_start: i64,
    speed: f64,
    played_count: usize,
}

impl Playback {
    /// When the next message should be sent, or `None` at the end.
    fn next_due(&mut self) -> Option<Instant> {
        let recorded_at = self.messages.peek()?.received;
        let bag_offset = recorded_at.saturating_sub(self.bag_start).max(0);
        let offset_s = (bag_offset as f64 / 1e9 / self.speed).min(MAX_OFFSET_S);
        Some(self.started_at + Duration::from_secs_f64(offset_s))
    }
}

/// Whether to start again at the end of the bag.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeat {
    Never,
    UntilStopped,
}

impl Player {
    /// Advertises the topics that match one of `patterns`, or with none, all but the monitor's own.
    pub fn new(
        participant: &mut Participant,
        path: &Path,
        bag: &Summary,
        patterns: &[String],
    ) -> Result<Player, NoSuchTopic> {
        for pattern in patterns {
            let mut topics = bag.topics.iter();
            if !topics.any(|topic| matches_pattern(pattern, &topic.name)) {
                return Err(NoSuchTopic {
                    bag: path.into(),
                    pattern: pattern.clone(),
                });
            }
        }

        let mut writers = FxHashMap::default();
        for recorded in &bag.topics {
            if !is_selected(&recorded.name, patterns) {
                continue;
            }
            let mut topic = Topic::new(&recorded.name, &recorded.type_name);
            topic.type_hash = recorded.type_hashes.first().cloned();

            let writer = participant.advertise(&topic, replay_qos(&recorded.offered));
            writers.insert(recorded.name.clone(), writer);
        }

        Ok(Player {
            path: path.into(),
            writers,
        })
    }

    /// Starts a pass now. At a `speed` of 2 it takes half the recorded time.
    pub fn start(&self, speed: f64) -> Playback {
        let selected: Vec<String> = self.writers.keys().cloned().collect();
        let messages: Box<dyn Iterator<Item = Message>> = Box::new(
            roswright_bag::messages(&self.path)
                .filter(move |message| selected.iter().any(|name| **name == *message.topic)),
        );

        let mut messages = messages.peekable();
        let bag_start = messages.peek().map_or(0, |first| first.received);
        Playback {
            messages,
            started_at: Instant::now(),
            bag_start,
            speed,
            played_count: 0,
        }
    }

    /// Sends the next message if it is due. Returns when to call again, or `None` at the end.
    pub fn advance(
        &self,
        playback: &mut Playback,
        participant: &mut Participant,
    ) -> Option<Instant> {
        if playback.next_due()? <= Instant::now() {
            let message = playback.messages.next()?;
            participant.write(self.writers[&*message.topic], message.bytes);
            playback.played_count += 1;
        }
        playback.next_due()
    }

    /// Plays until the end, or until `should_stop`, and returns the number of messages sent.
    pub fn play(
        &self,
        participant: &mut Participant,
        speed: f64,
        repeat: Repeat,
        should_stop: impl Fn() -> bool,
    ) -> usize {
        let mut played_count = 0;
        loop {
            let mut playback = self.start(speed);
            while let Some(due) = self.advance(&mut playback, participant)
                && !should_stop()
            {
                participant.poll(due.saturating_duration_since(Instant::now()));
            }
            played_count += playback.played_count;

            if repeat == Repeat::Never || should_stop() || playback.played_count == 0 {
                break;
            }
            participant.poll(PAUSE_BETWEEN_REPEATS);
        }

        participant.request_acks();
        let deadline = Instant::now() + ACK_TIMEOUT;
        while !participant.is_acknowledged() && !should_stop() && Instant::now() < deadline {
            participant.poll(ACK_POLL_PERIOD);
        }
        played_count
    }
}

fn is_selected(topic: &str, patterns: &[String]) -> bool {
    if patterns.is_empty() {
        return !topic.starts_with(TOPIC_PREFIX);
    }
    patterns.iter().any(|it| matches_pattern(it, topic))
}

/// The QoS of one writer that stands for all the recorded publishers of a topic.
fn replay_qos(offered: &[Qos]) -> Qos {
    let weakest = weakest_offer(offered.iter());
    let qos = Qos::from_fn(|policy| match weakest[policy] {
        Setting::Unknown | Setting::SystemDefault | Setting::BestAvailable => policy.spec().default,
        definite => definite,
    });
    if !qos.is(Kind::TransientLocal) || offered.is_empty() {
        return qos;
    }

    // It must keep the history of each of them for late joiners, as on `/tf_static`.
    let total_depth = offered
        .iter()
        .map(|qos| match qos[Policy::Depth] {
            Setting::Count(depth) => depth,
            _ => 1,
        })
        .fold(0, u32::saturating_add);
    let depth = Setting::Count(total_depth.min(MAX_HISTORY_DEPTH));
    qos.with(Policy::Depth, depth)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_monitors_topics_are_played_only_on_request() {
        assert!(is_selected("/scan", &[]));
        assert!(!is_selected("/roswright/graph", &[]));
        assert!(is_selected("/roswright/graph", &["/roswright/*".into()]));
    }

    #[test]
    fn one_best_effort_publisher_makes_the_replay_best_effort() {
        let best_effort = Qos::default().with(Policy::Reliability, Setting::Kind(Kind::BestEffort));
        assert!(replay_qos(&[Qos::default(), best_effort]).is(Kind::BestEffort));
    }

    #[test]
    fn the_depths_of_transient_local_publishers_add_up() {
        let latched = Qos::default().with(Policy::Durability, Setting::Kind(Kind::TransientLocal));
        let offered = [Setting::Count(2), Setting::Count(3), Setting::Unknown]
            .map(|depth| latched.with(Policy::Depth, depth));

        assert_eq!(replay_qos(&offered)[Policy::Depth], Setting::Count(6));
    }
}
