//! `model-drift` against a bag. `live_drift.rs` has the same rule against a running system.

use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::qos::{Kind, Policy, Qos, Setting};
use roswright_model::recording::{RecordedTopic, Recording};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "model-drift",
    severity: Severity::Warning,
    summary: "A bag or the running system differs from the model",
    explanation: "\
`check MODEL BAG` compares what the model publishes with what was recorded: topics, types, QoS and the
number of publishers. A bag holds no subscriptions and no node names, so those are not compared. A topic
that the bag lacks counts only if the bag is of all topics, which shows in its holding `/rosout` or
`/parameter_events`. A recorded topic that the model only subscribes to stands in for its publisher.

`check MODEL --live` and `monitor MODEL` compare nodes and all their endpoints.",
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    if graph.recordings.is_empty() || graph.nodes.iter().all(|node| node.is_recorded()) {
        return;
    }

    for bag in &graph.recordings {
        for topic in bag.topics.iter().filter(|topic| !topic.is_infrastructure()) {
            report.add_all(compare_topic(analysis, bag, topic));
        }
    }
    check_unrecorded_topics(analysis, report);
}

fn compare_topic(
    analysis: &Analysis,
    bag: &Recording,
    topic: &RecordedTopic,
) -> Option<Diagnostic> {
    let graph = analysis.graph;
    let channels = analysis.channels.named(ChannelKind::Topic, &topic.name);
    let endpoints = || channels.iter().flat_map(|channel| channel.endpoints());
    let modelled = || endpoints().filter(|&id| !analysis.node(id).is_recorded());

    let publishers: Vec<EndpointId> = modelled()
        .filter(|&id| graph.port(id).role.provides())
        .collect();
    if !publishers.is_empty() {
        let comparison = Comparison {
            analysis,
            bag,
            topic,
            publishers,
        };
        return comparison
            .other_type()
            .or_else(|| comparison.other_qos())
            .or_else(|| comparison.more_publishers());
    }

    if modelled().next().is_some() || graph.is_partial || is_implied(analysis, &topic.name) {
        return None;
    }
    let message = format!(
        "the bag has `{}` ({}), and the model does not",
        topic.name, topic.type_name
    );
    let diagnostic = RULE
        .at(bag.span, message)
        .maybe_label(graph.span, "this system lacks it")
        .help("add its publisher to the model")
        .on_endpoints(endpoints());
    Some(diagnostic)
}

fn check_unrecorded_topics(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let Some(bag) = graph.recordings.iter().find(|bag| bag.holds_all_topics()) else {
        return;
    };
    let recorded: FxHashSet<&str> = graph
        .recordings
        .iter()
        .flat_map(|bag| &bag.topics)
        .map(|topic| topic.name.as_str())
        .collect();

    for (id, channel) in analysis.topic_endpoints(Role::Publisher) {
        // A recorder leaves hidden topics out.
        let topic = channel.name;
        if recorded.contains(topic) || topic.contains("/_") {
            continue;
        }

        let node = analysis.node(id);
        let message =
            format!("{node} publishes `{topic}` in the model, and the bag does not have it");
        let diagnostic = RULE
            .at(graph.port(id).span, message)
            .label(bag.span, "this bag is of all topics")
            .help("check that the node ran, and under this name")
            .suggest(topic, recorded.iter().copied())
            .on_endpoints([id]);
        report.add(diagnostic);
    }
}

/// Topics that the model brings about without declaring them.
fn is_implied(analysis: &Analysis, name: &str) -> bool {
    let graph = analysis.graph;
    match name.split_once("/_action/") {
        Some((action, _)) => !analysis
            .channels
            .named(ChannelKind::Action, action)
            .is_empty(),
        None if name == "/diagnostics" => graph
            .contracts
            .iter()
            .any(|contract| !contract.requirements.is_empty()),
        None if name == "/clock" => true,
        None => {
            last_segment(name) == "transition_event"
                && graph.nodes.iter().any(|node| node.definition.managed)
        }
    }
}

/// The policies that both sides set to a definite value, and not to the same.
pub fn differing_policies(modelled: &Qos, observed: &Qos) -> Vec<Policy> {
    let is_definite = |setting| {
        !matches!(
            setting,
            Setting::Unknown | Setting::SystemDefault | Setting::BestAvailable
        )
    };

    let mut policies = Vec::new();
    for (policy, expected) in modelled.settings() {
        let actual = observed[policy];
        let is_ignored = policy == Policy::Depth && modelled.is(Kind::KeepAll);
        if !is_ignored && is_definite(expected) && is_definite(actual) && expected != actual {
            policies.push(policy);
        }
    }
    policies
}

/// A recorded topic beside its publishers in the model.
struct Comparison<'a> {
    analysis: &'a Analysis<'a>,
    bag: &'a Recording,
    topic: &'a RecordedTopic,
    /// Never empty.
    publishers: Vec<EndpointId>,
}

impl Comparison<'_> {
    fn other_type(&self) -> Option<Diagnostic> {
        let graph = self.analysis.graph;
        let recorded = &self.topic.type_name;
        let differs = |&id: &EndpointId| {
            graph
                .port(id)
                .type_name()
                .is_some_and(|name| name != recorded)
        };
        if recorded.is_empty() || !self.publishers.iter().all(differs) {
            return None;
        }

        let first = self.publishers[0];
        let modelled = format!("the type `{}`", graph.port(first).type_or_unknown());
        Some(self.contrast(first, &modelled, &format!("`{recorded}`")))
    }

    /// Compares each recorded offer with the most similar publisher. Each distinct QoS counts once.
    fn other_qos(&self) -> Option<Diagnostic> {
        let graph = self.analysis.graph;
        let mut seen = FxHashSet::default();
        let mut publishers = self.publishers.clone();
        publishers.retain(|&id| seen.insert(graph.qos(id)));

        for offered in self.topic.offered.iter().filter(|&qos| seen.insert(qos)) {
            let (nearest, policies) = publishers
                .iter()
                .map(|&id| (id, differing_policies(graph.qos(id), offered)))
                .min_by_key(|(_, policies)| policies.len())?;

            if !policies.is_empty() {
                let modelled = graph.qos(nearest).describe(&policies);
                return Some(self.contrast(nearest, &modelled, &offered.describe(&policies)));
            }
        }
        None
    }

    /// A recorder notes only the publishers that it has found so far, so fewer prove nothing.
    fn more_publishers(&self) -> Option<Diagnostic> {
        let graph = self.analysis.graph;
        let recorded = self.topic.offered.len();
        let modelled = self.publishers.len();
        if recorded <= modelled || graph.is_partial {
            return None;
        }

        let topic = &self.topic.name;
        let first = self.publishers[0];
        let message =
            format!("`{topic}` has {recorded} publishers in the bag, and {modelled} in the model");
        let diagnostic = RULE
            .at(graph.port(first).span, message)
            .label(self.bag.span, "this bag has more")
            .help("add the other publisher to the model, or stop it")
            .on_endpoints([first]);
        Some(diagnostic)
    }

    fn contrast(&self, publisher: EndpointId, modelled: &str, recorded: &str) -> Diagnostic {
        let topic = &self.topic.name;
        let node = self.analysis.node(publisher);
        let message =
            format!("`{topic}` of {node} has {modelled} in the model, and {recorded} in the bag");

        RULE.at(self.analysis.graph.port(publisher).span, message)
            .primary_label(format!("modelled with {modelled}"))
            .label(self.bag.span, format!("recorded with {recorded}"))
            .help("correct the model, or the node")
            .on_endpoints([publisher])
    }
}
