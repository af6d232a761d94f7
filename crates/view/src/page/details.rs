//! What the page's side panel shows of a node or a topic. `page.js` declares the same two types.

use crate::facts::{endpoint_facts, node_facts, node_label};
use crate::picture::{Subject, Vertex};
use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use serde::Serialize;

#[derive(Serialize)]
pub struct Details<'a> {
    name: &'a str,
    facts: Vec<String>,
    endpoints: Vec<Endpoint<'a>>,
    parameters: Vec<String>,
    /// Indices of the page's diagnostics.
    faults: &'a [usize],
}

#[derive(Serialize)]
struct Endpoint<'a> {
    role: &'static str,
    /// In the details of a node, the name of the topic. In those of a topic, the name of the node.
    name: &'a str,
    r#type: &'a str,
    facts: String,
    qos: Vec<String>,
}

impl<'a> Details<'a> {
    pub fn new(analysis: &Analysis<'a>, vertex: &'a Vertex) -> Self {
        let mut details = Details {
            name: &vertex.label,
            facts: Vec::new(),
            endpoints: Vec::new(),
            parameters: Vec::new(),
            faults: &vertex.faults,
        };

        match vertex.subject {
            Subject::Node(index) => details.describe_node(analysis, index),
            Subject::Channel(index) => details.describe_channel(analysis, index),
        }
        details
    }

    fn describe_node(&mut self, analysis: &Analysis<'a>, index: usize) {
        let node = &analysis.graph.nodes[index];
        self.facts = node_facts(analysis.graph, node);

        for (port, endpoint) in node.endpoints.iter().enumerate() {
            let id = EndpointId { node: index, port };
            self.endpoints
                .push(Endpoint::new(analysis, id, endpoint.name_or_unknown()));
        }
        for (name, value) in node.values() {
            self.parameters.push(format!("{name} = {value}"));
        }
    }

    fn describe_channel(&mut self, analysis: &Analysis<'a>, index: usize) {
        let channel = &analysis.channels.all[index];
        self.facts = vec![channel.kind.noun().into()];

        for id in channel.endpoints() {
            let node = node_label(&analysis.graph.nodes[id.node]);
            self.endpoints.push(Endpoint::new(analysis, id, node));
        }
    }
}

impl<'a> Endpoint<'a> {
    fn new(analysis: &Analysis<'a>, id: EndpointId, name: &'a str) -> Self {
        let port = analysis.graph.port(id);
        let settings = port.profile.qos.settings();
        let qos = settings.map(|(policy, setting)| format!("{}: {setting}", policy.name()));

        Endpoint {
            role: port.role.noun(),
            name,
            r#type: port.type_or_unknown(),
            facts: endpoint_facts(analysis, id),
            qos: qos.collect(),
        }
    }
}
