//! Blocking calls whose reply can never be delivered.

use super::MAX_LABELS;
use crate::analysis::CallbackId;
use crate::{Analysis, Report};
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use rustc_hash::FxHashSet;

pub static RULE: Rule = Rule {
    name: "callback-deadlock",
    severity: Severity::Error,
    summary: "A callback waits for a reply that its own callback group or executor must deliver",
    explanation: r#"A reply is delivered by a callback too. If the waiting callback holds the only thread, or the exclusive group
of the client, the reply never comes. The same happens when the server, or a server that it waits for,
is in that group. Put the client in a group of its own, or use `calls`, which does not wait.

```rw
node Server { serve reset: std_srvs/Trigger }
node Watchdog {
  call reset: std_srvs/Trigger
  timer check { period: 1 s, blocks_on: reset }
}
system Robot { instance server: Server, instance watchdog: Watchdog }
```"#,
};

/// Of one callback's chains of blocking calls, this many calls are followed.
const MAX_CALLS: usize = 64;

pub fn check(analysis: &Analysis, report: &mut Report) {
    let mut in_reported_chain = FxHashSet::default();
    for (id, callback) in analysis.callbacks() {
        for client in callback.blocks_on.iter().map(|&port| id.endpoint(port)) {
            if blocks_group(analysis, id, analysis.graph.port(client).group) {
                report.add(blocked_reply(analysis, id, client));
            } else if !in_reported_chain.contains(&client)
                && let Some(chain) = chain_back(analysis, id, client)
            {
                in_reported_chain.extend(chain.iter().copied());
                report.add(blocked_server(analysis, id, &chain));
            }
        }
    }
}

/// Whether a callback, while it runs, keeps those of a group of its node from running.
fn blocks_group(analysis: &Analysis, id: CallbackId, group: Option<usize>) -> bool {
    let node = &analysis.graph.nodes[id.node].definition;
    let callback = analysis.callback(id);
    !node.has_own_thread(callback)
        && (node.thread_count() == 1 || (callback.group == group && node.is_exclusive(group)))
}

/// The clients of a chain of blocking calls that ends at a server which `start` holds up.
fn chain_back(
    analysis: &Analysis,
    start: CallbackId,
    client: EndpointId,
) -> Option<Vec<EndpointId>> {
    // Breadth first, so the shortest chain is found.
    let mut chains = vec![vec![client]];
    for position in 0..MAX_CALLS {
        let chain = chains.get(position)?.clone();
        let [server] = analysis.providers(chain[chain.len() - 1]) else {
            continue;
        };
        let Some(serving) = analysis.triggered_by(*server) else {
            continue;
        };
        if serving.node == start.node
            && blocks_group(analysis, start, analysis.callback(serving).group)
        {
            return Some(chain);
        }

        let clients = analysis
            .callback(serving)
            .blocks_on
            .iter()
            .map(|&port| serving.endpoint(port));
        for next in clients.filter(|next| !chain.contains(next)).take(MAX_CALLS) {
            chains.push([&chain[..], &[next]].concat());
        }
    }
    None
}

fn blocked_reply(analysis: &Analysis, id: CallbackId, client: EndpointId) -> Diagnostic {
    let node = analysis.node(client);
    let callback = analysis.callback(id);
    let service = analysis.name(client);

    let has_one_thread = node.definition.threads == Some(1);
    let held = if has_one_thread {
        "the node's only thread"
    } else {
        "the callback group"
    };
    let help = match (node.is_from_source(), has_one_thread) {
        (true, true) => "do not wait here: give the request a callback of its own",
        (true, false) => {
            "make the client in a callback group of its own, on a multi-threaded executor"
        }
        (false, true) => "raise `threads`, and put the client in a group of its own",
        (false, false) => "declare `group replies`, and give the client `group: replies`",
    };

    let message = format!(
        "`{}` of {node} waits for `{service}`, and holds {held} that must deliver the reply",
        callback.id
    );
    RULE.at(callback.span, message)
        .primary_label("this waits")
        .label(
            analysis.graph.port(client).span,
            "this needs to run meanwhile",
        )
        .help(help)
        .on_endpoints([client])
}

fn blocked_server(analysis: &Analysis, id: CallbackId, chain: &[EndpointId]) -> Diagnostic {
    let graph = analysis.graph;
    let callback = analysis.callback(id);
    let server = analysis.providers(chain[chain.len() - 1])[0];
    let message = format!(
        "`{}` of {} waits for `{}`, which needs `{}` of the same node to run",
        callback.id,
        analysis.node(chain[0]),
        analysis.name(chain[0]),
        analysis.name(server)
    );

    let mut diagnostic = RULE.at(callback.span, message).primary_label("this waits");
    for &client in chain[1..].iter().take(MAX_LABELS) {
        let text = format!("{} waits in turn", analysis.node(client));
        diagnostic = diagnostic.label(graph.port(client).span, text);
    }
    diagnostic
        .label(graph.port(server).span, "this cannot run meanwhile")
        .help("put that server in another group, or use `calls`, which does not wait")
        .on_endpoints(chain.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "`check` of `/watchdog` waits for `/reset`, and holds the callback group that must deliver the reply";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn a_call_that_does_not_wait_is_fine() {
        let model = example(&RULE).replace("blocks_on", "calls");
        assert!(messages(&RULE, &model).is_empty());
    }
}
