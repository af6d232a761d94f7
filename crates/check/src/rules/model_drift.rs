use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::names::last_segment;
use roswright_model::node_type::Role;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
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
    let is_modelled = |id: &EndpointId| !analysis.node(*id).is_recorded();
    for bag in &graph.recordings {
        for topic in bag.topics.iter().filter(|topic| !topic.is_plumbing()) {
            let ends = || {
                analysis
                    .channels
                    .named(ChannelKind::Topic, &topic.name)
                    .iter()
                    .flat_map(|channel| channel.endpoints())
            };
            let publishers: Vec<EndpointId> = ends()
                .filter(is_modelled)
                .filter(|&id| graph.port(id).role.provides())
                .collect();
            if !publishers.is_empty() {
                difference(analysis, bag, topic, &publishers)
                    .into_iter()
                    .for_each(|found| report.add(found));
            } else if !ends().any(|id| is_modelled(&id))
                && !graph.partial
                && !is_implied(analysis, &topic.name)
            {
                let extra = RULE.at(
                    bag.span,
                    format!(
                        "the bag has `{}` ({}), and the model does not",
                        topic.name, topic.type_name
                    ),
                );
                report.add(
                    extra
                        .maybe_label(graph.span, "this system lacks it")
                        .help("add its publisher to the model")
                        .on_endpoints(ends()),
                );
            }
        }
    }
    let recorded: FxHashSet<&str> = graph
        .recordings
        .iter()
        .flat_map(|bag| &bag.topics)
        .map(|topic| topic.name.as_str())
        .collect();
    let Some(bag) = graph.recordings.iter().find(|bag| bag.holds_all_topics()) else {
        return;
    };
    // A recorder leaves hidden topics out.
    let is_missing = |name: &str| !recorded.contains(name) && !name.contains("/_");
    for (id, channel) in analysis
        .topic_endpoints(Role::Publisher)
        .filter(|(_, channel)| is_missing(channel.name))
    {
        let message = format!(
            "{} publishes `{}` in the model, and the bag does not have it",
            analysis.node(id),
            channel.name
        );
        let missing = RULE
            .at(graph.port(id).span, message)
            .label(bag.span, "this bag is of all topics");
        report.add(
            missing
                .help("check that the node ran, and under this name")
                .suggest(channel.name, recorded.iter().copied())
                .on_endpoints([id]),
        );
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

pub fn differing(modelled: &Qos, recorded: &Qos) -> Vec<Policy> {
    let is_definite = |setting| {
        !matches!(
            setting,
            Setting::Unknown | Setting::SystemDefault | Setting::BestAvailable
        )
    };
    let keeps_all = modelled.is(Kind::KeepAll);
    let policies = Policy::ALL
        .iter()
        .copied()
        .filter(|&policy| !(keeps_all && policy == Policy::Depth));
    policies
        .filter(|&p| {
            is_definite(modelled[p]) && is_definite(recorded[p]) && modelled[p] != recorded[p]
        })
        .collect()
}

fn difference(
    analysis: &Analysis,
    bag: &Recording,
    topic: &RecordedTopic,
    publishers: &[EndpointId],
) -> Option<Diagnostic> {
    let (graph, name) = (analysis.graph, &topic.name);
    let contrast = |id: EndpointId, modelled: String, recorded: String| {
        RULE.at(
            graph.port(id).span,
            format!(
                "`{name}` of {} has {modelled} in the model, and {recorded} in the bag",
                analysis.node(id)
            ),
        )
        .here(format!("modelled with {modelled}"))
        .label(bag.span, format!("recorded with {recorded}"))
        .help("correct the model, or the node")
        .on_endpoints([id])
    };
    let first = publishers[0];
    if !topic.type_name.is_empty()
        && publishers.iter().all(|&id| {
            graph
                .port(id)
                .type_name()
                .is_some_and(|name| name != topic.type_name)
        })
    {
        return Some(contrast(
            first,
            format!("the type `{}`", graph.port(first).type_or_unknown()),
            format!("`{}`", topic.type_name),
        ));
    }
    let mut distinct = FxHashSet::default();
    let modelled: Vec<EndpointId> = publishers
        .iter()
        .copied()
        .filter(|&id| distinct.insert(graph.qos(id)))
        .collect();
    for offered in topic.offered.iter().filter(|&qos| distinct.insert(qos)) {
        let (nearest, policies) = modelled
            .iter()
            .map(|&id| (id, differing(graph.qos(id), offered)))
            .min_by_key(|(_, p)| p.len())?;
        if !policies.is_empty() {
            return Some(contrast(
                nearest,
                graph.qos(nearest).describe(&policies),
                offered.describe(&policies),
            ));
        }
    }
    // A recorder notes only the publishers that it has found so far, so fewer prove nothing.
    let more = topic.offered.len() > publishers.len() && !graph.partial;
    more.then(|| {
        let message = format!(
            "`{name}` has {} publishers in the bag, and {} in the model",
            topic.offered.len(),
            publishers.len()
        );
        let extra = RULE
            .at(graph.port(first).span, message)
            .label(bag.span, "this bag has more");
        extra
            .help("add the other publisher to the model, or stop it")
            .on_endpoints([first])
    })
}
