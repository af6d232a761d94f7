//! Nodes on Zenoh with no router.

use super::lifecycle::has_unread_launch;
use crate::{Analysis, Report};
use roswright_model::command::{Command, Word};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::graph::{Graph, Node};

const RMW_VARIABLE: &str = "RMW_IMPLEMENTATION";
const ZENOH_RMW: &str = "rmw_zenoh_cpp";

/// With one of these, a session may use a router elsewhere, or find its peers by multicast.
const SESSION_VARIABLES: [&str; 2] = ["ZENOH_SESSION_CONFIG_URI", "ZENOH_CONFIG_OVERRIDE"];

/// The end of the names of both routers: `rmw_zenohd`, and Zenoh's own `zenohd`.
const ROUTER: &str = "zenohd";

pub static RULE: Rule = Rule {
    name: "zenoh-router-missing",
    severity: Severity::Note,
    summary: "Nothing starts a Zenoh router",
    explanation: "\
With `RMW_IMPLEMENTATION=rmw_zenoh_cpp`, nodes find each other through a router on `localhost:7447`, and not by
multicast. Start `rmw_zenohd` of the package `rmw_zenoh_cpp`, unless one runs already. The rule is silent for nodes
that get `ZENOH_SESSION_CONFIG_URI` or `ZENOH_CONFIG_OVERRIDE`, and where an include that is not read may start it.",
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let users: Vec<usize> = (0..graph.nodes.len())
        .filter(|&index| local_router_choice(&graph.nodes[index]).is_some())
        .collect();

    let first_choice = users
        .first()
        .and_then(|&index| local_router_choice(&graph.nodes[index]));
    let Some(choice) = first_choice else { return };
    if may_start_router(graph) {
        return;
    }

    let message = format!(
        "`{RMW_VARIABLE}` is `{ZENOH_RMW}` for {}, and nothing starts the router `rmw_zenohd`",
        analysis.list_nodes(users.iter().copied())
    );
    let diagnostic = RULE
        .at(choice.span, message)
        .note("without a router, nodes in different processes never discover each other")
        .help("launch `rmw_zenohd` of the package `rmw_zenoh_cpp`, unless a router runs already")
        .on_nodes(users);
    report.add(diagnostic);
}

/// The value that selects Zenoh, for a node whose session has the default configuration.
fn local_router_choice(node: &Node) -> Option<&Word> {
    let choice = node.environment.get(RMW_VARIABLE)?;
    let is_configured = SESSION_VARIABLES
        .iter()
        .any(|name| node.environment.contains_key(*name));

    (choice.text.as_deref() == Some(ZENOH_RMW) && !is_configured).then_some(choice)
}

fn may_start_router(graph: &Graph) -> bool {
    let is_router = |node: &Node| {
        let executable = node.definition.executable.as_deref();
        executable.is_some_and(|name| name.ends_with(ROUTER))
    };

    has_unread_launch(graph)
        || graph.nodes.iter().any(is_router)
        || graph.commands.iter().any(may_be_router)
}

/// The router may be one word among many, as in `bash -c` or `docker run`.
fn may_be_router(command: &Command) -> bool {
    let is_unknown = command.words.first().is_none_or(|word| word.text.is_none());
    let mut texts = command.words.iter().filter_map(|word| word.text.as_deref());

    is_unknown || texts.any(|text| text.contains(ROUTER) || text.contains("eclipse/zenoh"))
}
