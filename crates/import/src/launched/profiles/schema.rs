//! What the XML parser of Fast DDS 2.6 to 3.2 refuses in the parts of a file that concern QoS.
//!
//! One fault makes it drop the whole file. Transports, locators and discovery settings are not looked into.

use super::DDS_PROFILE;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::robot::Tag;
use roswright_model::source::Span;
use roswright_model::words::one_of;

pub const WRITER_TAGS: [&str; 2] = ["data_writer", "publisher"];
pub const READER_TAGS: [&str; 2] = ["data_reader", "subscriber"];

/// Each tag that Fast DDS 3 spells in a new way, after its old name.
const RENAMED: [(&str, &str); 7] = [
    ("expectsInlineQos", "expects_inline_qos"),
    ("heartbeatPeriod", "heartbeat_period"),
    ("heartbeatResponseDelay", "heartbeat_response_delay"),
    ("initialAcknackDelay", "initial_acknack_delay"),
    ("initialHeartbeatDelay", "initial_heartbeat_delay"),
    ("nackResponseDelay", "nack_response_delay"),
    ("nackSupressionDuration", "nack_supression_duration"),
];

const ROOTS: &str = "dds profiles types log library_settings";
const PROFILES: &str = "transport_descriptors library_settings domainparticipant_factory participant \
    data_writer publisher data_reader subscriber topic types requester replier";
const ENDPOINT: &str = "topic qos times ignore_non_matching_locators external_unicast_locators \
    unicastLocatorList multicastLocatorList remoteLocatorList historyMemoryPolicy propertiesPolicy \
    userDefinedID entityID";
const QOS: &str = "durability liveliness reliability partition deadline lifespan disablePositiveAcks \
    latencyBudget durabilityService timeBasedFilter destinationOrder presentation data_sharing ownership \
    userData topicData groupData";

pub type Accepted = Result<(), Box<Diagnostic>>;

pub fn check(root: &Tag, distro: Option<Distro>) -> Accepted {
    if !ROOTS.split(' ').any(|name| name == root.name) {
        let cause = format!("its root is `<{}>`", root.name);
        let fault = refusal(root.span, &cause).help("the root is `<dds>` or `<profiles>`");
        return Err(Box::new(fault));
    }

    let checker = Checker {
        distro,
        is_writer: false,
    };
    checker.check_tag(root)
}

pub fn refusal(span: Span, cause: &str) -> Diagnostic {
    DDS_PROFILE
        .at(span, format!("Fast DDS refuses this file: {cause}"))
        .note("it logs an error, and goes on without the file's profiles")
}

#[derive(Clone, Copy)]
struct Checker {
    distro: Option<Distro>,
    /// It is inside the profile of a writer.
    is_writer: bool,
}

impl Checker {
    fn check_tag(mut self, tag: &Tag) -> Accepted {
        self.is_writer |= WRITER_TAGS.contains(&tag.name.as_str());
        let Some(lists) = self.children_of(&tag.name) else {
            return Ok(());
        };
        let allowed: Vec<&str> = lists
            .iter()
            .flat_map(|list| list.split_whitespace())
            .collect();

        for child in &tag.children {
            self.check_name(child, tag, &allowed)?;
            check_text(child, &tag.name)?;
            self.check_tag(child)?;
        }
        Ok(())
    }

    /// The tags that may stand in this one, by their old names. `None` for a tag that is not looked into.
    fn children_of(self, name: &str) -> Option<[&'static str; 2]> {
        Some(match name {
            "dds" => [PROFILES, "profiles log"],
            "profiles" => [PROFILES, "qos_profile application type"],
            "participant" => ["domainId rtps", ""],
            "data_writer" | "publisher" => [
                ENDPOINT,
                "throughputController matchedSubscribersAllocation",
            ],
            "data_reader" | "subscriber" => {
                [ENDPOINT, "expectsInlineQos matchedPublishersAllocation"]
            }
            "qos" if self.is_writer => [
                QOS,
                "publishMode ownershipStrength disable_heartbeat_piggyback transport_priority",
            ],
            "qos" => [QOS, ""],
            "times" if self.is_writer => [
                "initialHeartbeatDelay heartbeatPeriod",
                "nackResponseDelay nackSupressionDuration",
            ],
            "times" => ["initialAcknackDelay heartbeatResponseDelay", ""],
            "topic" => ["kind name dataType historyQos resourceLimitsQos", ""],
            "historyQos" => ["kind depth", ""],
            "resourceLimitsQos" => [
                "max_samples max_instances max_samples_per_instance",
                "allocated_samples extra_samples",
            ],
            "reliability" => ["kind max_blocking_time", ""],
            "durability" => ["kind", ""],
            "liveliness" => ["kind lease_duration announcement_period", ""],
            "deadline" => ["period", ""],
            "lifespan" => ["duration", ""],
            "period" | "duration" | "lease_duration" | "max_blocking_time" => ["sec nanosec", ""],
            _ => return None,
        })
    }

    fn check_name(self, child: &Tag, parent: &Tag, allowed: &[&str]) -> Accepted {
        let name = child.name.as_str();
        let renamed = RENAMED
            .iter()
            .find(|(old, new)| name == *old || name == *new);
        let old_name = renamed.map_or(name, |(old, _)| old);

        if !allowed.contains(&old_name) {
            let cause = format!("`<{}>` has no `<{name}>`", parent.name);
            let mut fault = refusal(child.span, &cause);
            if matches!(name, "history" | "historyQos" | "resourceLimitsQos") {
                fault = fault.help("`<historyQos>` and `<resourceLimitsQos>` belong in `<topic>`");
            }
            return Err(Box::new(fault.suggest(name, allowed.iter().copied())));
        }

        let Some(((old, new), distro)) = renamed.zip(self.distro) else {
            return Ok(());
        };
        let needed = if distro >= Distro::Kilted { new } else { old };
        if name == *needed {
            return Ok(());
        }
        let cause = format!("on {distro}, `<{name}>` is called `<{needed}>`");
        Err(Box::new(refusal(child.span, &cause)))
    }
}

fn check_text(tag: &Tag, parent: &str) -> Accepted {
    let text = tag.text.as_str();
    let words = match (parent, tag.name.as_str()) {
        ("reliability", "kind") => "BEST_EFFORT RELIABLE",
        ("durability", "kind") => "VOLATILE TRANSIENT_LOCAL TRANSIENT PERSISTENT",
        ("liveliness", "kind") => "AUTOMATIC MANUAL_BY_PARTICIPANT MANUAL_BY_TOPIC",
        ("historyQos", "kind") => "KEEP_LAST KEEP_ALL",
        (_, "historyMemoryPolicy") => {
            "PREALLOCATED PREALLOCATED_WITH_REALLOC DYNAMIC DYNAMIC_REUSABLE"
        }
        (_, "sec" | "nanosec") if text.starts_with("DURATION_INFINIT") => return Ok(()),
        (_, "depth" | "sec" | "nanosec") | ("resourceLimitsQos", _) => return check_integer(tag),
        _ => return Ok(()),
    };
    if has_variable(text) || words.split(' ').any(|word| word == text) {
        return Ok(());
    }

    let fault = refusal(
        tag.text_span,
        &format!("`{text}` is no value of `<{parent}>`'s `<{}>`", tag.name),
    )
    .help(format!("use {}", one_of(words.split(' '))))
    .suggest(text, words.split(' '));
    Err(Box::new(fault))
}

fn check_integer(tag: &Tag) -> Accepted {
    if has_variable(&tag.text) || leading_integer(&tag.text).is_some() {
        return Ok(());
    }
    let cause = format!("`<{}>` needs an integer", tag.name);
    Err(Box::new(refusal(tag.text_span, &cause)))
}

/// Fast DDS replaces `${NAME}` by that variable of the environment.
fn has_variable(text: &str) -> bool {
    text.contains("${")
}

/// As `sscanf` reads it, which stops at the first other character.
pub fn leading_integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let rest = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
    text[..text.len() - rest.len()].parse().ok()
}
