//! A topic's `offered_qos_profiles`: numbers of `rmw` up to metadata version 8, and words since.

use roswright_files::yaml::{self, Yaml};
use roswright_model::qos::{Policy, Qos, Setting, Values};
use std::time::Duration;

/// Each middleware wrote its own infinity, and the shortest is this many seconds.
const INFINITE_FROM: u64 = i32::MAX as u64;

pub const NOT_A_LIST: &str =
    "its `offered_qos_profiles` is a mapping and no list, on which `ros2 bag play` stops";

pub fn parse(text: &str) -> Result<Vec<Qos>, String> {
    let documents = yaml::parse(text).map_err(|error| error.message)?;
    if documents
        .first()
        .is_some_and(|root| !root.entries().is_empty())
    {
        return Err(NOT_A_LIST.into());
    }
    Ok(documents.first().map(profiles).unwrap_or_default())
}

pub fn profiles(list: &Yaml) -> Vec<Qos> {
    let profile =
        |fields| Qos::from_fn(|policy| setting(policy, fields).unwrap_or(Setting::Unknown));
    list.items().iter().map(profile).collect()
}

fn setting(policy: Policy, fields: &Yaml) -> Option<Setting> {
    let value = fields.get(policy.spec().rmw_field)?;
    match policy.spec().values {
        Values::Count => value
            .text()?
            .parse()
            .ok()
            .filter(|depth| (1..=i32::MAX as u32).contains(depth))
            .map(Setting::Count),
        Values::Kinds(words) => match value.text()?.parse::<i64>() {
            Ok(0) => Some(Setting::SystemDefault),
            Ok(number) => words
                .iter()
                .find(|(_, known)| *known == number)
                .map(|&(kind, _)| Setting::Kind(kind)),
            Err(_) => policy.setting_named(value.text()?),
        },
        Values::Duration => {
            let part = |key| value.text_of(key)?.parse::<u64>().ok();
            Some(match (part("sec")?, part("nsec")?) {
                (0, 0) | (INFINITE_FROM.., _) => Setting::Infinite,
                (seconds, nanoseconds) => Setting::Duration(
                    Duration::from_secs(seconds) + Duration::from_nanos(nanoseconds),
                ),
            })
        }
    }
}

/// With numbers, which every release reads.
pub fn write(offered: &[Qos]) -> String {
    let field = |(policy, setting): (Policy, Setting)| {
        let value = match (&policy.spec().values, setting) {
            (Values::Kinds(words), Setting::Kind(word)) => words
                .iter()
                .find(|own| own.0 == word)
                .map_or(0, |own| own.1)
                .to_string(),
            (Values::Kinds(_), Setting::Unknown) => if policy == Policy::Liveliness {
                "4"
            } else {
                "3"
            }
            .into(),
            (_, Setting::Count(count)) => count.to_string(),
            (_, Setting::Duration(time)) => {
                format!("{{sec: {}, nsec: {}}}", time.as_secs(), time.subsec_nanos())
            }
            (Values::Duration, _) => "{sec: 9223372036, nsec: 854775807}".into(),
            _ => "0".into(),
        };
        format!("{}: {value}\n  ", policy.spec().rmw_field)
    };
    offered
        .iter()
        .map(|qos| {
            format!(
                "- {}avoid_ros_namespace_conventions: false\n",
                qos.settings().map(field).collect::<String>()
            )
        })
        .collect()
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
}
