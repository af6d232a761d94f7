//! The profiles of writers and readers in a file that Fast DDS accepts.

use super::DDS_PROFILE;
use super::schema::{READER_TAGS, WRITER_TAGS, leading_integer};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Setting};
use roswright_model::robot::{Named, Tag};
use roswright_model::source::Span;
use std::time::Duration;

/// Where each policy is within a profile.
const POLICY_PATHS: [(Policy, [&str; 3]); 8] = [
    (Policy::Reliability, ["qos", "reliability", "kind"]),
    (Policy::Durability, ["qos", "durability", "kind"]),
    (Policy::History, ["topic", "historyQos", "kind"]),
    (Policy::Depth, ["topic", "historyQos", "depth"]),
    (Policy::Deadline, ["qos", "deadline", "period"]),
    (Policy::Lifespan, ["qos", "lifespan", "duration"]),
    (Policy::Liveliness, ["qos", "liveliness", "kind"]),
    (Policy::Lease, ["qos", "liveliness", "lease_duration"]),
];

/// What `rmw_fastrtps` sets unless it is told to leave these to the file, with the value that it sets.
const RMW_SETTINGS: [(&[&str], &str); 3] = [
    (&["historyMemoryPolicy"], "PREALLOCATED_WITH_REALLOC"),
    (&["qos", "publishMode", "kind"], "SYNCHRONOUS"),
    (&["qos", "data_sharing", "kind"], "OFF"),
];

/// A value that a profile states.
#[derive(Clone, Copy)]
pub struct Stated {
    pub policy: Policy,
    pub setting: Setting,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct SampleLimit {
    pub count: i64,
    pub span: Span,
}

/// A `<data_writer>` or a `<data_reader>`.
pub struct EndpointProfile {
    /// A publisher or a subscription.
    pub role: Role,
    pub name: Named,
    pub is_default: bool,
    pub policies: Vec<Stated>,
    /// `max_samples_per_instance`.
    pub sample_limit: Option<SampleLimit>,
    /// The tags whose values count only with `RMW_FASTRTPS_USE_QOS_FROM_XML`.
    pub needs_switch: Vec<Named>,
}

impl EndpointProfile {
    pub fn stated(&self, policy: Policy) -> Option<Stated> {
        let mut policies = self.policies.iter().copied();
        policies.find(|stated| stated.policy == policy)
    }
}

/// Adds the profiles of a file to those that are loaded. Fast DDS passes over one without a name of its own.
pub fn add_profiles(
    root: &Tag,
    profiles: &mut Vec<EndpointProfile>,
    findings: &mut Vec<Diagnostic>,
) {
    let list = match root.name.as_str() {
        "dds" => root.child("profiles"),
        _ => Some(root),
    };
    let first_of_file = profiles.len();

    for tag in list.iter().flat_map(|list| &list.children) {
        let role = match tag.name.as_str() {
            name if WRITER_TAGS.contains(&name) => Role::Publisher,
            name if READER_TAGS.contains(&name) => Role::Subscription,
            _ => continue,
        };

        let name = tag
            .attribute("profile_name")
            .filter(|name| !name.value.is_empty());
        let Some(name) = name else {
            let message = "Fast DDS passes over this profile, which has no `profile_name`";
            findings.push(DDS_PROFILE.at(tag.span, message));
            continue;
        };

        let is_same = |other: &EndpointProfile| other.role == role && other.name.name == name.value;
        match profiles.iter().position(is_same) {
            None => profiles.push(read_profile(tag, role, name.to_named())),
            Some(earlier) if earlier >= first_of_file => {
                let message = format!(
                    "Fast DDS passes over this second profile named `{}`",
                    name.value
                );
                let finding = DDS_PROFILE.at(name.span, message);
                findings.push(finding.label(profiles[earlier].name.span, "this one counts"));
            }
            // A file for each distribution may well hold the same profiles.
            Some(_) => {}
        }
    }
}

fn read_profile(tag: &Tag, role: Role, name: Named) -> EndpointProfile {
    let stated = |&(policy, path): &(Policy, [&str; 3])| {
        let value = descend(tag, &path)?;
        Some(Stated {
            policy,
            setting: setting_of(policy, value).unwrap_or(Setting::Unknown),
            span: value.text_span,
        })
    };

    let differs_from_rmw = |&(path, of_rmw): &(&[&str], &str)| {
        let value = descend(tag, path).filter(|value| value.text != of_rmw)?;
        Some(Named {
            name: path.iter().rfind(|name| **name != "kind")?.to_string(),
            span: value.text_span,
        })
    };

    let default_flag = tag.attribute("is_default_profile");
    EndpointProfile {
        role,
        name,
        is_default: default_flag.is_some_and(|flag| flag.value == "true"),
        policies: POLICY_PATHS.iter().filter_map(stated).collect(),
        sample_limit: sample_limit(tag),
        needs_switch: RMW_SETTINGS.iter().filter_map(differs_from_rmw).collect(),
    }
}

fn descend<'t>(tag: &'t Tag, path: &[&str]) -> Option<&'t Tag> {
    path.iter().try_fold(tag, |tag, name| tag.child(name))
}

fn sample_limit(profile: &Tag) -> Option<SampleLimit> {
    let tag = descend(
        profile,
        &["topic", "resourceLimitsQos", "max_samples_per_instance"],
    )?;
    Some(SampleLimit {
        // A variable is taken for no limit, as 0 is.
        count: leading_integer(&tag.text).unwrap_or(0),
        span: tag.text_span,
    })
}

/// `None` for a value that ROS has no word for, or that a variable gives.
fn setting_of(policy: Policy, tag: &Tag) -> Option<Setting> {
    match policy {
        Policy::Depth => u32::try_from(leading_integer(&tag.text)?)
            .ok()
            .map(Setting::Count),
        Policy::Deadline | Policy::Lifespan | Policy::Lease => duration_of(tag),
        _ => policy.setting_named(&tag.text.to_lowercase()),
    }
}

fn duration_of(tag: &Tag) -> Option<Setting> {
    let mut parts = std::iter::once(tag).chain(&tag.children);
    if parts.any(|part| part.text.starts_with("DURATION_INFINIT")) {
        return Some(Setting::Infinite);
    }

    let number = |name: &str| match tag.child(name) {
        Some(part) => u32::try_from(leading_integer(&part.text)?).ok(),
        None => Some(0),
    };
    let seconds = Duration::from_secs(number("sec")?.into());
    let duration = seconds + Duration::from_nanos(number("nanosec")?.into());
    (!duration.is_zero()).then_some(Setting::Duration(duration))
}
