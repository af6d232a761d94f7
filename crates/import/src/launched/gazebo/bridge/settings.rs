//! One entry of a bridge that is written as keys and values, in its `config_file` or under `bridges`.

use super::super::MISMATCH;
use super::entry::{BridgedService, BridgedTopic, Direction, Entries, refusal};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::qos::{Kind, Policy, Qos, Setting};
use roswright_model::robot::Named;
use roswright_model::source::Span;
use roswright_model::words::{nearest, one_of};
use std::time::Duration;

const COMMON_KEYS: [&str; 9] = [
    "topic_name",
    "ros_topic_name",
    "gz_topic_name",
    "ros_type_name",
    "gz_type_name",
    "direction",
    "publisher_queue",
    "subscriber_queue",
    "lazy",
];
const KEYS_SINCE_JAZZY: [&str; 5] = [
    "service_name",
    "gz_req_type_name",
    "gz_rep_type_name",
    "qos_profile",
    "frame_id",
];

/// Each key that Jazzy no longer reads, with its successor.
const IGNITION_KEYS: [(&str, &str); 2] = [
    ("ign_topic_name", "gz_topic_name"),
    ("ign_type_name", "gz_type_name"),
];

const QOS_PROFILES: [&str; 8] = [
    "BEST_AVAILABLE",
    "CLOCK",
    "PARAMETERS",
    "PARAMETER_EVENTS",
    "ROSOUT",
    "SENSOR_DATA",
    "SERVICES",
    "SYSTEM_DEFAULT",
];

type Refusable<T> = Result<T, Box<Diagnostic>>;

pub struct KeyValue {
    pub key: Named,
    pub value: Named,
}

pub struct Settings {
    pub span: Span,
    pub pairs: Vec<KeyValue>,
}

impl Settings {
    pub fn add_to(mut self, entries: &mut Entries) {
        let ignored = self.drop_unread_keys(entries);

        let outcome = if self.get("service_name").is_some() {
            self.service().map(|service| entries.add_service(service))
        } else {
            self.topic(entries).map(|topic| entries.add_topic(topic))
        };

        // A key that is not read is the likely cause of a refusal, so the two are one finding.
        match (outcome, ignored.first()) {
            (Ok(()), _) => entries.findings.extend(ignored),
            (Err(fault), None) => entries.reject(*fault),
            (Err(fault), Some(cause)) => {
                let mut fault = fault.label(cause.span(), &cause.message);
                fault.help = cause.help.clone().or(fault.help);
                entries.reject(fault);
            }
        }
    }

    /// Keeps the keys that this release reads. Returns a warning for each other one that looks like a key.
    fn drop_unread_keys(&mut self, entries: &Entries) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        self.pairs.retain_mut(|KeyValue { key, .. }| {
            let name = key.name.clone();
            let successor = IGNITION_KEYS.iter().find(|(old, _)| *old == name);
            let is_new = KEYS_SINCE_JAZZY.contains(&name.as_str());

            if let Some((_, new)) = successor.filter(|_| entries.may_take_ignition_names()) {
                key.name = new.to_string();
                return true;
            }
            if COMMON_KEYS.contains(&name.as_str()) || (is_new && !entries.is_before_jazzy()) {
                return true;
            }

            let known = COMMON_KEYS.into_iter().chain(KEYS_SINCE_JAZZY);
            let meant = successor.map(|(_, new)| *new).or(nearest(&name, known));
            let ignored = MISMATCH.at(key.span, format!("the bridge ignores the key `{name}`"));
            if is_new {
                warnings.push(ignored.help("it reads that key from Jazzy on"));
            } else if let Some(meant) = meant {
                let help = format!("did you mean `{meant}`?");
                warnings.push(ignored.help(help).fix(name, meant, false));
            }
            false
        });
        warnings
    }

    /// Of equal keys, yaml-cpp finds the first. An empty value counts as none.
    pub fn get(&self, key: &str) -> Option<&Named> {
        let pair = self.pairs.iter().find(|pair| pair.key.name == key)?;
        Some(&pair.value).filter(|value| !value.name.is_empty())
    }

    fn need(&self, key: &str) -> Refusable<Named> {
        let value = self.get(key).cloned();
        value.ok_or_else(|| skipped(self.span, &format!("it has no `{key}`")))
    }

    fn service(&self) -> Refusable<BridgedService> {
        let request = self.need("gz_req_type_name")?;
        let response = self.need("gz_rep_type_name")?;

        Ok(BridgedService {
            name: self.need("service_name")?,
            ros_type: self.need("ros_type_name")?,
            gazebo_types: Some([request, response]),
        })
    }

    fn topic(&self, entries: &Entries) -> Refusable<BridgedTopic> {
        if let Some(name) = self.get("topic_name")
            && let Some(other) = self.first_given(["ros_topic_name", "gz_topic_name"])
        {
            let cause = format!("it has both `topic_name` and `{other}`");
            return Err(skipped(name.span, &cause));
        }

        // A name for only one side counts for both.
        let ros_key = self.first_given(["ros_topic_name", "gz_topic_name"]);
        let gazebo_key = self.first_given(["gz_topic_name", "ros_topic_name"]);
        let gazebo_key = gazebo_key.unwrap_or("topic_name");

        let profile = self.qos_profile()?;
        let direction_span = self.get("direction").map_or(self.span, |word| word.span);
        Ok(BridgedTopic {
            ros_name: self.need(ros_key.unwrap_or("topic_name"))?,
            gazebo_name: self.need(gazebo_key)?,
            ros_type: self.need("ros_type_name")?,
            gazebo_type: self.need("gz_type_name")?,
            direction: self.direction(entries)?,
            direction_span,
            gazebo_name_key: Some(gazebo_key),
            publisher_qos: self.with_queue(profile, "publisher_queue")?,
            subscription_qos: self.with_queue(profile, "subscriber_queue")?,
            frame: self.get("frame_id").cloned(),
        })
    }

    fn first_given(&self, keys: [&'static str; 2]) -> Option<&'static str> {
        keys.into_iter().find(|key| self.get(key).is_some())
    }

    fn direction(&self, entries: &Entries) -> Refusable<Direction> {
        let Some(word) = self.get("direction") else {
            return Ok(Direction::Both);
        };

        let directions = [Direction::Both, Direction::ToRos, Direction::ToGazebo];
        let name = if entries.may_take_ignition_names() {
            word.name.replace("IGN", "GZ")
        } else {
            word.name.clone()
        };

        let found = directions.into_iter().find(|known| known.word() == name);
        found.ok_or_else(|| unknown_word(word, "direction", &directions.map(Direction::word)))
    }

    fn qos_profile(&self) -> Refusable<Qos> {
        let Some(word) = self.get("qos_profile") else {
            return Ok(Qos::default());
        };
        qos_named(&word.name).ok_or_else(|| unknown_word(word, "QoS profile", &QOS_PROFILES))
    }

    /// A size that is not above 0 leaves the profile as it is.
    fn with_queue(&self, qos: Qos, key: &str) -> Refusable<Qos> {
        let Some(Named { name, span }) = self.get(key) else {
            return Ok(qos);
        };
        let size = match name.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16),
            None => name.parse(),
        };
        let Ok(size) = size else {
            let message = format!("the bridge ends, because `{name}` is no integer for `{key}`");
            return Err(Box::new(refusal(*span, message)));
        };

        Ok(match u32::try_from(size) {
            Ok(depth) if depth > 0 => qos
                .with(Policy::History, Setting::Kind(Kind::KeepLast))
                .with(Policy::Depth, Setting::Count(depth)),
            _ => qos,
        })
    }
}

/// The profiles of `rclcpp`, as `parseQoS` names them.
fn qos_named(name: &str) -> Option<Qos> {
    let with_depth = |qos: Qos, depth| qos.with(Policy::Depth, Setting::Count(depth));
    match name {
        "BEST_AVAILABLE" => Qos::built_in("best_available"),
        "CLOCK" => Some(with_depth(Qos::built_in("sensor_data")?, 1)),
        "PARAMETERS" | "PARAMETER_EVENTS" => Qos::built_in("parameters"),
        "ROSOUT" => {
            let lifespan = Setting::Duration(Duration::from_secs(10));
            Some(with_depth(Qos::built_in("latched")?, 1000).with(Policy::Lifespan, lifespan))
        }
        "SENSOR_DATA" => Qos::built_in("sensor_data"),
        "SERVICES" => Qos::built_in("services_default"),
        "SYSTEM_DEFAULT" => Qos::built_in("system_default"),
        _ => None,
    }
}

pub fn skipped(span: Span, cause: &str) -> Box<Diagnostic> {
    let message = format!("the bridge leaves this entry out: {cause}");
    Box::new(refusal(span, message))
}

fn unknown_word(word: &Named, noun: &str, known: &[&str]) -> Box<Diagnostic> {
    let diagnostic = skipped(word.span, &format!("`{}` is no {noun}", word.name))
        .help(format!("use {}", one_of(known)))
        .suggest(&word.name, known.iter().copied());
    Box::new(diagnostic)
}
