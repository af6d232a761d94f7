use super::MOST_LABELS;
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
const MOST_CALLS: usize = 64;

pub fn check(analysis: &Analysis, report: &mut Report) {
    let mut in_reported_chain = FxHashSet::default();
    for (id, callback) in analysis.callbacks() {
        for client in callback.blocks_on.iter().map(|&port| EndpointId {
            node: id.node,
            port,
        }) {
            if holds(analysis, id, analysis.graph.port(client).group) {
                report.add(own_reply(analysis, id, client));
            } else if let Some(chain) =
                chain_back(analysis, id, client).filter(|_| !in_reported_chain.contains(&client))
            {
                in_reported_chain.extend(chain.iter().copied());
                report.add(call_back(analysis, id, &chain));
            }
        }
    }
}

/// Whether a callback, while it runs, keeps those of a group of its node from running.
fn holds(analysis: &Analysis, id: CallbackId, group: Option<usize>) -> bool {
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
    let mut chains = vec![vec![client]];
    for position in 0..MOST_CALLS {
        let chain = chains.get(position)?.clone();
        let [server] = analysis.providers(chain[chain.len() - 1]) else {
            continue;
        };
        let Some(serving) = analysis.triggered_by(*server) else {
            continue;
        };
        if serving.node == start.node && holds(analysis, start, analysis.callback(serving).group) {
            return Some(chain);
        }
        let onward = analysis
            .callback(serving)
            .blocks_on
            .iter()
            .map(|&port| EndpointId {
                node: serving.node,
                port,
            });
        chains.extend(
            onward
                .filter(|next| !chain.contains(next))
                .take(MOST_CALLS)
                .map(|next| [&chain[..], &[next]].concat()),
        );
    }
    None
}

fn own_reply(analysis: &Analysis, id: CallbackId, client: EndpointId) -> Diagnostic {
    let (node, callback, port) = (
        analysis.node(client),
        analysis.callback(id),
        analysis.graph.port(client),
    );
    let (holder, help) = match node.definition.threads {
        Some(1) if node.is_from_source() => (
            "the node's only thread",
            "do not wait here: give the request a callback of its own",
        ),
        _ if node.is_from_source() => (
            "the callback group",
            "make the client in a callback group of its own, on a multi-threaded executor",
        ),
        Some(1) => (
            "the node's only thread",
            "raise `threads`, and put the client in a group of its own",
        ),
        _ => (
            "the callback group",
            "declare `group replies`, and give the client `group: replies`",
        ),
    };
    RULE.at(
        callback.span,
        format!(
            "`{}` of {node} waits for `{}`, and holds {holder} that must deliver the reply",
            callback.id,
            analysis.name(client)
        ),
    )
    .here("this waits")
    .label(port.span, "this needs to run meanwhile")
    .help(help)
    .on_endpoints([client])
}

fn call_back(analysis: &Analysis, id: CallbackId, chain: &[EndpointId]) -> Diagnostic {
    let (node, callback, server) = (
        analysis.node(chain[0]),
        analysis.callback(id),
        analysis.providers(chain[chain.len() - 1])[0],
    );
    let message = format!(
        "`{}` of {node} waits for `{}`, which needs `{}` of the same node to run",
        callback.id,
        analysis.name(chain[0]),
        analysis.name(server)
    );
    let first = RULE.at(callback.span, message).here("this waits");
    let calls = chain[1..].iter().take(MOST_LABELS);
    calls
        .fold(first, |so_far, &client| {
            so_far.label(
                analysis.graph.port(client).span,
                format!("{} waits in turn", analysis.node(client)),
            )
        })
        .label(
            analysis.graph.port(server).span,
            "this cannot run meanwhile",
        )
        .help("put that server in another group, or use `calls`, which does not wait")
        .on_endpoints(chain.iter().copied())
}
