//! Compares the Gazebo side of a bridge's entries with the topics that the scene has.

use super::MISMATCH;
use super::bridge::{BridgedTopic, Direction, message_name};
use super::scene::Scene;
use super::topics::{ANY, GazeboTopic, GazeboTopics, full_name};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::words::{slip_of, typo_of};
use std::collections::BTreeMap;

/// Each entry is compared with each topic. Past this many of either, none is.
const MAX_TOPICS: usize = 1_000;

/// How much speaks for a topic being the one that an entry was meant for. The strongest is last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// It has the same type and direction.
    Kind,
    /// One name continues the other, or they end alike.
    Part,
    /// So it is, and the entry's name continues that of another topic of the same plugin or sensor.
    Sibling,
    Typo,
}

/// A topic that an entry may have been meant for.
struct Guess<'a> {
    entry: &'a BridgedTopic,
    name: &'a str,
    likeness: Likeness,
}

struct Comparison<'a> {
    topics: &'a GazeboTopics,
    /// For each known topic, whether some entry passes it the way that it flows.
    is_bridged: Vec<bool>,
    /// What it takes to say that an entry was meant for another topic.
    min_likeness: Likeness,
}

/// `entries` are those of all bridges, since one may pass what another leaves out.
pub fn check(entries: &[BridgedTopic], topics: &GazeboTopics, scene: &Scene) -> Vec<Diagnostic> {
    let Some(first) = entries.first() else {
        return Vec::new();
    };
    if entries.len().max(topics.known.len()) > MAX_TOPICS {
        let message = format!(
            "Gazebo's side of the bridges is not checked: it has more than {MAX_TOPICS} topics"
        );
        return vec![note(first, message)];
    }

    let names: Vec<String> = entries
        .iter()
        .map(|entry| full_name(&entry.gazebo_name.name))
        .collect();
    let is_bridged = |topic: &GazeboTopic| {
        let mut named_entries = entries.iter().zip(&names);
        named_entries.any(|(entry, name)| topic.has_name(name) && fits_direction(entry, topic))
    };

    // The more of the scene is unknown, the likelier it is that the entry's topic is there after all.
    let min_likeness = if scene.has_unknown_model {
        Likeness::Typo
    } else if scene.has_unknown_scenery || topics.is_incomplete {
        Likeness::Part
    } else {
        Likeness::Kind
    };

    let comparison = Comparison {
        topics,
        is_bridged: topics.known.iter().map(is_bridged).collect(),
        min_likeness,
    };

    let mut findings = Vec::new();
    let mut guesses: BTreeMap<usize, Guess> = BTreeMap::new();
    for (entry, name) in entries.iter().zip(&names) {
        if topics.is_mentioned(name) {
            continue;
        }

        if topics.known.iter().any(|topic| topic.has_name(name)) {
            findings.extend(comparison.check_fit(entry, name));
        } else if let Some((topic, guess)) = comparison.guess(entry, name) {
            // One topic explains one entry. The others may be for sensors that are switched off.
            if guesses
                .get(&topic)
                .is_none_or(|best| guess.likeness > best.likeness)
            {
                guesses.insert(topic, guess);
            }
        } else if min_likeness == Likeness::Kind {
            findings.push(without_topic(entry, name));
        }
    }

    for (topic, guess) in guesses {
        findings.push(wrong_name(guess.entry, guess.name, &topics.known[topic]));
    }
    findings
}

fn fits_direction(entry: &BridgedTopic, topic: &GazeboTopic) -> bool {
    match topic.role {
        Role::Publisher => entry.direction.reaches_ros(),
        _ => entry.direction.reaches_gazebo(),
    }
}

fn fits_type(entry: &BridgedTopic, topic: &GazeboTopic) -> bool {
    message_name(&entry.gazebo_type.name) == Some(topic.message)
}

impl Comparison<'_> {
    /// Compares an entry with the topics of its name.
    fn check_fit(&self, entry: &BridgedTopic, name: &str) -> Option<Diagnostic> {
        let same_name: Vec<usize> = (0..self.topics.known.len())
            .filter(|&index| self.topics.known[index].has_name(name))
            .collect();
        let first = *same_name.first()?;

        let mut topics = same_name.iter().map(|&index| &self.topics.known[index]);
        let topic = &self.topics.known[first];
        if !topics.clone().any(|topic| fits_type(entry, topic)) {
            return Some(wrong_type(entry, name, topic));
        }

        // Beside an entry that passes it the right way, this one may be for watching the topic.
        let is_fine = topics.any(|topic| fits_direction(entry, topic)) || self.is_bridged[first];
        (!is_fine).then(|| wrong_direction(entry, name, topic))
    }

    /// The index of a topic that no entry passes, and that this one would fit.
    fn guess<'e>(&self, entry: &'e BridgedTopic, name: &'e str) -> Option<(usize, Guess<'e>)> {
        let known = &self.topics.known;
        let is_candidate = |&index: &usize| {
            !self.is_bridged[index]
                && fits_type(entry, &known[index])
                && fits_direction(entry, &known[index])
        };
        let candidates: Vec<usize> = (0..known.len()).filter(is_candidate).collect();

        // Of equally near ones, the first of a plugin or a sensor wins.
        let is_of_part = |index: usize| known[index].span.is_some();
        let rank = |&index: &usize| (likeness(name, &known[index].name), is_of_part(index));
        let nearest = candidates.iter().rev().copied().max_by_key(rank)?;

        let likeness = self.likeness_of(name, &known[nearest]);
        let is_only_one = candidates
            .iter()
            .filter(|&&index| is_of_part(index))
            .count()
            == 1;
        let is_likely = likeness > Likeness::Kind || (is_only_one && is_of_part(nearest));

        let guess = Guess {
            entry,
            name,
            likeness,
        };
        (likeness >= self.min_likeness && is_likely).then_some((nearest, guess))
    }

    fn likeness_of(&self, name: &str, topic: &GazeboTopic) -> Likeness {
        let is_sibling =
            |other: &GazeboTopic| other.span == topic.span && continues(name, &other.name);
        match likeness(name, &topic.name) {
            Likeness::Part if self.topics.known.iter().any(is_sibling) => Likeness::Sibling,
            found => found,
        }
    }
}

fn continues(long: &str, short: &str) -> bool {
    long.strip_prefix(short)
        .is_some_and(|rest| rest.starts_with('/'))
}

fn likeness(name: &str, other: &str) -> Likeness {
    let other = filled_in(other, name);
    let digits = |text: &str| text.replace(|letter: char| !letter.is_ascii_digit(), "");

    // `robot_3` is no typo for `robot_2`, and a shorter name is near too many others.
    let is_typo = slip_of(name, [other.as_str()]).is_some()
        || (typo_of(name, [other.as_str()]).is_some() && digits(name) == digits(&other));
    if is_typo {
        return Likeness::Typo;
    }

    let end = last_segment(name);
    let other_end = last_segment(&other);
    let ends_alike = end.starts_with(other_end) || other_end.starts_with(end);
    if ends_alike || continues(name, &other) || continues(&other, name) {
        Likeness::Part
    } else {
        Likeness::Kind
    }
}

/// The pattern with its unknown segments taken from the same places in `name`, if that has as many.
fn filled_in(pattern: &str, name: &str) -> String {
    if pattern.split('/').count() != name.split('/').count() {
        return pattern.into();
    }

    let segments = pattern.split('/').zip(name.split('/'));
    let chosen: Vec<&str> = segments
        .map(|(segment, other)| if segment == ANY { other } else { segment })
        .collect();
    chosen.join("/")
}

fn verb(topic: &GazeboTopic) -> &'static str {
    match topic.role {
        Role::Publisher => "publishes",
        _ => "subscribes to",
    }
}

/// A bridge is often shared between variants of a robot, and Gazebo's window has topics too.
fn without_topic(entry: &BridgedTopic, name: &str) -> Diagnostic {
    let message = format!("no plugin or sensor in Gazebo has the topic `{name}`");
    note(entry, message)
}

fn note(entry: &BridgedTopic, message: String) -> Diagnostic {
    Diagnostic {
        severity: Severity::Note,
        ..MISMATCH.at(entry.gazebo_name.span, message)
    }
}

fn wrong_name(entry: &BridgedTopic, name: &str, meant: &GazeboTopic) -> Diagnostic {
    let meant_name = filled_in(&meant.name, name);
    let verb = verb(meant);
    let message = format!(
        "nothing in Gazebo {verb} `{name}`, but {} {verb} `{meant_name}`",
        meant.owner
    );

    let help = match entry.gazebo_name_key {
        Some("gz_topic_name") => format!("set `gz_topic_name` to `{meant_name}`"),
        Some(_) => format!("give the entry a `ros_topic_name`, and `gz_topic_name: {meant_name}`"),
        None => format!("bridge `{meant_name}`, and remap it if ROS needs another name"),
    };
    MISMATCH
        .at(entry.gazebo_name.span, message)
        .maybe_label(meant.span, format!("no bridge passes `{meant_name}`"))
        .help(help)
}

fn wrong_type(entry: &BridgedTopic, name: &str, topic: &GazeboTopic) -> Diagnostic {
    let message = format!(
        "{} {} `{name}` as `gz.msgs.{}`, and the bridge takes it for `{}`",
        topic.owner,
        verb(topic),
        topic.message,
        entry.gazebo_type.name
    );
    MISMATCH
        .at(entry.gazebo_type.span, message)
        .maybe_label(topic.span, "the topic is named here")
        .note("Gazebo delivers no message between different types")
}

fn wrong_direction(entry: &BridgedTopic, name: &str, topic: &GazeboTopic) -> Diagnostic {
    let (needed, passed) = match topic.role {
        Role::Publisher => (Direction::ToRos, "from ROS to Gazebo"),
        _ => (Direction::ToGazebo, "from Gazebo to ROS"),
    };
    let message = format!(
        "{} {} `{name}`, but the bridge passes it only {passed}",
        topic.owner,
        verb(topic)
    );

    let help = match entry.gazebo_name_key {
        Some(_) => format!("use `direction: {}`", needed.word()),
        None => format!("write `{}` between the two types", needed.symbol()),
    };
    MISMATCH
        .at(entry.direction_span, message)
        .maybe_label(topic.span, "the topic is named here")
        .help(help)
}
