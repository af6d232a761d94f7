//! Short descriptions of nodes and endpoints, which the listing, the page and `diff` share.

use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::{Rate, Role};
use roswright_model::units::Dimension;

/// A bag names no nodes, so its publishers get a placeholder.
pub fn node_label(node: &Node) -> &str {
    node.full_name().unwrap_or("(recorded)")
}

/// Its type, and whatever else is notable, such as `["Camera", "external", "on robot"]`.
pub fn node_facts(graph: &Graph, node: &Node) -> Vec<String> {
    let definition = &node.definition;
    let mut facts = vec![definition.name.clone()];

    let program = definition
        .executable
        .as_ref()
        .or(definition.plugin.as_ref());
    if let (Some(package), Some(program)) = (&definition.package, program) {
        // The name of a pluginlib class mostly starts with its package already.
        if program.contains('/') {
            facts.push(program.clone());
        } else {
            facts.push(format!("{package}/{program}"));
        }
    }
    if definition.external {
        facts.push("external".into());
    }
    if definition.managed {
        facts.push("managed".into());
    }

    if let Some(container) = &node.container {
        facts.push(format!("in {container}"));
    }
    if node.is_name_assumed {
        facts.push("name assumed".into());
    }
    if node.is_from_source() && !node.is_complete() {
        facts.push("incomplete".into());
    }
    if node.critical {
        facts.push("critical".into());
    }

    if let Some(host) = node.host {
        facts.push(format!("on {}", graph.hosts[host].name));
    }
    if let Some(domain) = node.domain {
        facts.push(format!("domain {domain}"));
    }
    facts
}

/// Its QoS, and for a publisher its rate and message size: `reliable, volatile; 10 Hz; 56 B`.
pub fn endpoint_facts(analysis: &Analysis, id: EndpointId) -> String {
    let port = analysis.graph.port(id);
    let mut facts = vec![port.profile.qos.summary()];
    if !port.certain {
        facts.push("conditional".into());
    }

    if port.role == Role::Publisher {
        let rate = analysis.rate(id);
        if port.rate == Some(Rate::Once) {
            facts.push("once".into());
        } else if rate.value > 0.0 {
            facts.push(rate.text(Dimension::Frequency));
        }

        if let Some(bytes) = analysis.size(id).known() {
            facts.push(Dimension::Size.format_rounded(bytes));
        }
    }
    facts.join("; ")
}
