//! Reads and writes a topic's `offered_qos_profiles`, a YAML list with one profile for each publisher.
//!
//! Up to metadata version 8, a policy's kind is the number of its `rmw` enum. Since then it is a word.

use roswright_files::yaml::{self, Yaml};
use roswright_model::qos::{Policy, Qos, Setting, Values};
use std::time::Duration;

/// Each middleware wrote its own value for infinity. This is the shortest of them.
const MIN_INFINITE_SECONDS: u64 = i32::MAX as u64;
const RMW_DURATION_INFINITE: &str = "{sec: 9223372036, nsec: 854775807}";
const RMW_SYSTEM_DEFAULT: i64 = 0;
/// `RMW_QOS_POLICY_*_UNKNOWN`. Liveliness has one more kind than the others.
const RMW_UNKNOWN: i64 = 3;
const RMW_LIVELINESS_UNKNOWN: i64 = 4;

/// How a note in the summary ends if a topic's profiles are a mapping.
pub const QOS_NOT_A_LIST: &str =
    "its `offered_qos_profiles` is a mapping and no list, on which `ros2 bag play` stops";

#[derive(Debug, thiserror::Error)]
pub enum QosError {
    #[error("{0}")]
    Syntax(String),
    #[error("{}", QOS_NOT_A_LIST)]
    NotAList,
}

pub fn parse(text: &str) -> Result<Vec<Qos>, QosError> {
    let documents = yaml::parse(text).map_err(|error| QosError::Syntax(error.message))?;

    match documents.first() {
        None => Ok(Vec::new()),
        Some(root) if !root.entries().is_empty() => Err(QosError::NotAList),
        Some(root) => Ok(from_yaml(root)),
    }
}

/// A policy that is missing or malformed is unknown.
pub fn from_yaml(list: &Yaml) -> Vec<Qos> {
    let parse_profile =
        |profile| Qos::from_fn(|policy| parse_setting(policy, profile).unwrap_or(Setting::Unknown));
    list.items().iter().map(parse_profile).collect()
}

fn parse_setting(policy: Policy, profile: &Yaml) -> Option<Setting> {
    let value = profile.get(policy.spec().rmw_field)?;

    match policy.spec().values {
        Values::Count => {
            // A recorder that could not discover the depth writes 0.
            let depth = value.text()?.parse().ok()?;
            (1..=i32::MAX as u32)
                .contains(&depth)
                .then_some(Setting::Count(depth))
        }
        Values::Kinds(kinds) => match value.text()?.parse() {
            Ok(RMW_SYSTEM_DEFAULT) => Some(Setting::SystemDefault),
            Ok(number) => {
                let &(kind, _) = kinds.iter().find(|(_, known)| *known == number)?;
                Some(Setting::Kind(kind))
            }
            Err(_) => policy.setting_named(value.text()?),
        },
        Values::Duration => parse_duration(value),
    }
}

fn parse_duration(value: &Yaml) -> Option<Setting> {
    let seconds: u64 = value.text_of("sec")?.parse().ok()?;
    let nanoseconds: u64 = value.text_of("nsec")?.parse().ok()?;

    let is_unspecified = seconds == 0 && nanoseconds == 0;
    if is_unspecified || seconds >= MIN_INFINITE_SECONDS {
        return Some(Setting::Infinite);
    }

    let duration = Duration::from_secs(seconds) + Duration::from_nanos(nanoseconds);
    Some(Setting::Duration(duration))
}

/// Writes kinds as numbers, which every release of rosbag2 reads.
pub fn to_text(offered: &[Qos]) -> String {
    let mut text = String::new();
    for qos in offered {
        text += "- ";
        for (policy, setting) in qos.settings() {
            let field = policy.spec().rmw_field;
            text += &format!("{field}: {}\n  ", setting_text(policy, setting));
        }
        text += "avoid_ros_namespace_conventions: false\n";
    }
    text
}

fn setting_text(policy: Policy, setting: Setting) -> String {
    let number = match (&policy.spec().values, setting) {
        (Values::Kinds(kinds), Setting::Kind(kind)) => kinds
            .iter()
            .find(|(known, _)| *known == kind)
            .map_or(RMW_SYSTEM_DEFAULT, |&(_, number)| number),
        (Values::Kinds(_), Setting::Unknown) if policy == Policy::Liveliness => {
            RMW_LIVELINESS_UNKNOWN
        }
        (Values::Kinds(_), Setting::Unknown) => RMW_UNKNOWN,
        (_, Setting::Count(count)) => count.into(),
        (_, Setting::Duration(time)) => {
            return format!("{{sec: {}, nsec: {}}}", time.as_secs(), time.subsec_nanos());
        }
        (Values::Duration, _) => return RMW_DURATION_INFINITE.into(),
        _ => RMW_SYSTEM_DEFAULT,
    };
    number.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_words_mean_the_same() {
        let durations =
            "deadline: {sec: 1, nsec: 500000000}, lifespan: {sec: 2147483647, nsec: 4294967295}";
        let numbers = parse(&format!(
            "- {{history: 3, depth: 0, reliability: 2, durability: 1, {durations}}}"
        ))
        .unwrap();
        let words = format!(
            "- {{history: unknown, depth: 0, reliability: best_effort, durability: transient_local, {durations}}}"
        );
        assert_eq!(numbers, parse(&words).unwrap());
        assert_eq!(
            numbers[0].summary(),
            "best_effort, transient_local, deadline 1.5 s"
        );
    }

    #[test]
    fn written_profiles_are_read_back() {
        let offered = parse("- {depth: 7, reliability: 2, deadline: {sec: 0, nsec: 5}}").unwrap();
        let text = to_text(&offered);

        for line in [
            "depth: 7\n",
            "reliability: 2\n",
            "durability: 3\n",
            "liveliness: 4\n",
        ] {
            assert!(text.contains(line), "{text}");
        }
        assert_eq!(
            parse(&text).unwrap()[0].duration(Policy::Deadline),
            Some(Duration::from_nanos(5))
        );
    }

    #[test]
    fn a_mapping_is_an_error_and_no_text_is_no_profile() {
        assert!(matches!(parse("depth: 1"), Err(QosError::NotAList)));
        assert_eq!(parse("").unwrap(), []);
    }
}
