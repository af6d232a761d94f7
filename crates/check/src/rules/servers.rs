//! Services and actions with no server, or with several. `unconnected.rs` reports the former.

use super::MAX_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::origin::Origin;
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
    for channel in analysis.channels.checked() {
        let [first, .., last] = channel.providers[..] else {
            continue;
        };

        // Nodes of one name are left to `duplicate-node`.
        let has_first_name =
            |&id: &EndpointId| analysis.node(id).full_name() == analysis.node(first).full_name();
        let are_duplicates =
            first.node != last.node && channel.providers.iter().all(has_first_name);

        // The catalogue lists a server once for each release that may be in use.
        let are_alternatives = channel.providers.iter().all(|&id| {
            id.node == first.node && analysis.graph.port(id).origin == Origin::Catalogue
        });
        if channel.kind != ChannelKind::Topic && !are_duplicates && !are_alternatives {
            report.add(several_servers(analysis, channel, last));
        }
    }
}

fn several_servers(analysis: &Analysis, channel: &Channel, last: EndpointId) -> Diagnostic {
    let servers = &channel.providers;
    let last = analysis.graph.port(last);
    let message = format!(
        "the {} `{}` has {} servers, in {}",
        channel.kind.noun(),
        channel.name,
        servers.len(),
        analysis.list_owners(servers)
    );

    let mut diagnostic = MULTIPLE_SERVERS.at(last.span, message);
    for &id in servers.iter().take(MAX_LABELS) {
        // Instances of one node type share the declaration, so they are told apart by the instance.
        let node = analysis.node(id);
        let port = analysis.graph.port(id);
        let span = if port.span == last.span {
            node.span
        } else {
            port.span
        };
        diagnostic = diagnostic.label(span, format!("{node} serves it"));
    }

    let help = format!(
        "make the name private, as in `name: \"~/{}\"`, or remap all but one",
        last.id
    );
    diagnostic.help(help).on_endpoints(servers.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::MULTIPLE_SERVERS;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "the service `/reset` has 2 servers, in `/left` and `/right`";
        assert_eq!(
            messages(&MULTIPLE_SERVERS, example(&MULTIPLE_SERVERS)),
            [expected]
        );
    }

    #[test]
    fn a_namespace_keeps_servers_apart() {
        let model =
            example(&MULTIPLE_SERVERS).replace("left: Motor", r#"left: Motor { namespace: "/a" }"#);
        assert!(messages(&MULTIPLE_SERVERS, &model).is_empty());
    }
}
