use super::MOST_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::ChannelKind;
use roswright_model::diagnostic::{Rule, Severity};
use rustc_hash::FxHashSet;

pub static NO_SERVER: Rule = Rule {
    name: "no-server",
    severity: Severity::Error,
    summary: "A client's service or action has no server",
    explanation: r#"The client waits for ever, or every call times out. Parameter services, the life-cycle services of managed
nodes and the overseer's services need no declaration.

```rw
node Button { call reset: std_srvs/Trigger }
system Robot { instance button: Button }
```"#,
};

pub static MULTIPLE_SERVERS: Rule = Rule {
    name: "multiple-servers",
    severity: Severity::Error,
    summary: "A service or action has several servers",
    explanation: r#"Every server gets each request and acts on it, and the client takes whichever reply comes first.

```rw
node Motor { serve reset: std_srvs/Trigger }
system Robot { instance left: Motor, instance right: Motor }
```"#,
};

const LIFECYCLE_SERVICES: [&str; 5] = [
    "change_state",
    "get_state",
    "get_available_states",
    "get_available_transitions",
    "get_transition_graph",
];

/// The services that exist without a declaration.
pub fn built_in(analysis: &Analysis) -> FxHashSet<String> {
    let graph = analysis.graph;
    let managed = graph
        .nodes
        .iter()
        .filter(|node| node.definition.managed)
        .filter_map(|node| node.full_name());
    let mut names: FxHashSet<String> = managed
        .flat_map(|node| LIFECYCLE_SERVICES.map(|service| format!("{node}/{service}")))
        .collect();
    if let Some(overseer) = &graph.overseer {
        names.extend(
            overseer
                .modes
                .iter()
                .map(|mode| format!("/overseer/switch_to/{mode}")),
        );
        names.insert("/overseer/get_mode".into());
    }
    names
}

pub fn check_several(analysis: &Analysis, report: &mut Report) {
    for channel in analysis
        .channels
        .checked()
        .filter(|channel| channel.kind != ChannelKind::Topic)
    {
        let [first, .., last] = channel.providers[..] else {
            continue;
        };
        let (graph, name) = (analysis.graph, analysis.node(first).full_name());
        // Nodes of one name are left to `duplicate-node`.
        if first.node != last.node
            && channel
                .providers
                .iter()
                .all(|&id| analysis.node(id).full_name() == name)
        {
            continue;
        }
        let (kind, owners) = (
            channel.kind.noun(),
            analysis.list_owners(&channel.providers),
        );
        let message = format!(
            "the {kind} `{}` has {} servers, in {owners}",
            channel.name,
            channel.providers.len()
        );
        let mut diagnostic = MULTIPLE_SERVERS.at(graph.port(last).span, message);
        for &id in channel.providers.iter().take(MOST_LABELS) {
            let span = if graph.port(id).span == graph.port(last).span {
                analysis.node(id).span
            } else {
                graph.port(id).span
            };
            diagnostic = diagnostic.label(span, format!("{} serves it", analysis.node(id)));
        }
        let help = format!(
            "make the name private, as in `name: \"~/{}\"`, or remap all but one",
            graph.port(last).id
        );
        report.add(
            diagnostic
                .help(help)
                .on_endpoints(channel.providers.iter().copied()),
        );
    }
}
