//! The parts of a profile that have no effect.

use super::DDS_PROFILE;
use super::apply::is_overridden;
use super::environment::XML_SWITCH;
use super::file::{EndpointProfile, Stated};
use roswright_model::channel::EndpointId;
use roswright_model::command::Word;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Graph;
use roswright_model::names::{is_infrastructure, last_segment};
use roswright_model::qos::{Kind, Policy, Setting};
use roswright_model::words::typo_of;
use std::collections::BTreeSet;

/// `ResourceLimitsQosPolicy::max_samples_per_instance`.
const DEFAULT_SAMPLE_LIMIT: i64 = 400;

/// A profile with the endpoints that it is for, whose QoS is still that of their code.
pub struct ProfileUse<'a> {
    pub graph: &'a Graph,
    pub profile: &'a EndpointProfile,
    pub endpoints: &'a [EndpointId],
    /// There is no node or endpoint beside those in the graph.
    pub is_system_known: bool,
}

impl ProfileUse<'_> {
    pub fn findings(&self, topics: &BTreeSet<&str>, switch: Option<&Word>) -> Vec<Diagnostic> {
        if let Some(unused) = self.names_no_topic(topics) {
            return vec![unused];
        }

        let stated = self.profile.policies.iter();
        let mut findings: Vec<Diagnostic> = stated
            .filter_map(|&stated| self.overridden(stated))
            .collect();
        findings.extend(self.depth_above_limit());
        findings.extend(self.lacks_switch(switch));
        findings
    }

    fn names_no_topic(&self, topics: &BTreeSet<&str>) -> Option<Diagnostic> {
        let name = self.profile.name.name.as_str();
        if self.profile.is_default || topics.contains(name) || is_hidden_name(name) {
            return None;
        }

        // DDS calls the topic `rt/scan`, but the profile is looked up by `/scan`.
        let with_slash = format!(
            "/{}",
            name.trim_start_matches("rt/").trim_start_matches('/')
        );
        let ends_alike = |topic: &&str| topic.ends_with(&with_slash) || with_slash.ends_with(topic);
        let meant = topics
            .get(with_slash.as_str())
            .copied()
            .or_else(|| typo_of(&with_slash, topics.iter().copied()));

        // A file is often shared, so a full name may be for a part of the robot that is not known.
        if name.starts_with('/') && meant.is_none() && !self.is_system_known {
            return None;
        }

        let message =
            format!("the profile `{name}` names no topic of the system, so nothing uses it");
        let diagnostic = DDS_PROFILE.at(self.profile.name.span, message);
        Some(
            match meant.or_else(|| topics.iter().copied().find(ends_alike)) {
                Some(meant) => diagnostic
                    .help(format!("did you mean `{meant}`?"))
                    .fix(name, meant, false),
                None => {
                    diagnostic.help("use a topic's full name, or add `is_default_profile=\"true\"`")
                }
            },
        )
    }

    fn overridden(&self, stated: Stated) -> Option<Diagnostic> {
        let graph = self.graph;
        let overrides = |id: &&EndpointId| is_overridden(stated, &graph.port(**id).profile);

        // A default profile is for whichever endpoints leave the policy open.
        let is_lost_on_all = self.is_system_known && self.endpoints.iter().all(|id| overrides(&id));
        if self.profile.is_default && !is_lost_on_all {
            return None;
        }

        let mut certain = self.endpoints.iter().filter(|&&id| graph.port(id).certain);
        let &id = certain.find(overrides)?;
        let port = graph.port(id);
        let policy = stated.policy;
        let message = format!(
            "`{}: {}` has no effect on `{}`: {} asks for `{}`",
            policy.name(),
            stated.setting,
            graph.endpoint(id).name_or_unknown(),
            graph.nodes[id.node],
            port.profile.qos[policy]
        );

        let help = match policy {
            Policy::Depth => "the greater of the two depths counts, so lower it in the code",
            _ => "a profile decides only what the code leaves at `system_default`",
        };
        let in_code = port.profile.set_at(policy).unwrap_or(port.span);
        let diagnostic = DDS_PROFILE
            .at(stated.span, message)
            .label(in_code, format!("this {} wins", port.role.noun()))
            .help(help);
        Some(diagnostic)
    }

    fn depth_above_limit(&self) -> Option<Diagnostic> {
        let profile = self.profile;
        let limit = profile.sample_limit;
        let max_samples = limit.map_or(DEFAULT_SAMPLE_LIMIT, |limit| limit.count);
        let is_above = |depth: Setting| matches!(depth, Setting::Count(depth) if max_samples > 0 && i64::from(depth) > max_samples);

        let history = profile.stated(Policy::History);
        let keeps_all =
            history.is_some_and(|stated| stated.setting == Setting::Kind(Kind::KeepAll));
        let stated = profile.stated(Policy::Depth);

        let (depth, span) = match stated.filter(|stated| is_above(stated.setting) && !keeps_all) {
            Some(stated) => (stated.setting, stated.span),
            None => {
                // A depth in the code is the profile's fault only if the profile sets the limit.
                let mut ports = self.endpoints.iter().map(|&id| self.graph.port(id));
                let port = ports.find(|port| {
                    let qos = &port.profile.qos;
                    limit.is_some() && qos.is(Kind::KeepLast) && is_above(qos[Policy::Depth])
                })?;
                (port.profile.qos[Policy::Depth], port.span)
            }
        };

        let message =
            format!("a depth of {depth} is above the `max_samples_per_instance` of {max_samples}");
        let diagnostic = DDS_PROFILE
            .at(limit.map_or(span, |limit| limit.span), message)
            .maybe_label(limit.map(|_| span), "the depth is set here")
            .note("Fast DDS calls that inconsistent, and its later releases keep only as many as the limit")
            .help(format!("set `max_samples_per_instance` in `<resourceLimitsQos>` to {depth}, or lower the depth"));
        Some(diagnostic)
    }

    fn lacks_switch(&self, switch: Option<&Word>) -> Option<Diagnostic> {
        let setting = self.profile.needs_switch.first()?;
        if switch.is_some_and(|word| word.text.as_deref().is_none_or(|text| text == "1")) {
            return None;
        }

        let message = format!(
            "`<{}>` has no effect unless `{XML_SWITCH}` is `1`",
            setting.name
        );
        let mut diagnostic = DDS_PROFILE
            .at(setting.span, message)
            .maybe_label(switch.map(|word| word.span), "this is not `1`");

        // The user's shell may set it.
        if switch.is_none() {
            diagnostic.severity = Severity::Note;
        }
        Some(diagnostic)
    }
}

/// The names that `rmw_fastrtps` looks up for services, and for topics that are in no graph.
fn is_hidden_name(name: &str) -> bool {
    let is_built_in = name.starts_with('/')
        && (is_infrastructure(name, "")
            || name.contains("/_action/")
            || matches!(last_segment(name), "clock" | "transition_event" | "bond"));

    is_built_in
        || matches!(name, "service" | "client" | "ros_discovery_info")
        || name.starts_with("rq/")
        || name.starts_with("rr/")
}
