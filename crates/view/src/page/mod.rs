//! The report as one page that loads nothing.

use crate::budgets::{self, Row};
use crate::graph_text::{endpoint_facts, node_facts};
use crate::picture::{self, Picture, Subject, Vertex};
use roswright_check::Analysis;
use roswright_model::channel::EndpointId;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Sources;
use serde_json::{Value, json};

const MOST_PARTS: usize = 5;

/// `analysis` is `None` where the sources give no system.
pub fn html(
    analysis: Option<&Analysis>,
    diagnostics: &[Diagnostic],
    sources: &Sources,
) -> Result<String, minijinja::Error> {
    let drawn = analysis
        .ok_or("The sources give no system to draw.".to_string())
        .and_then(|analysis| {
            let picture = Picture::new(analysis, diagnostics, &picture::Options::default());
            let svg = picture::svg(&picture, diagnostics)?;
            Ok((
                svg,
                picture
                    .vertices
                    .iter()
                    .map(|vertex| details(analysis, vertex))
                    .collect::<Value>(),
            ))
        });
    let fault = |found: &Diagnostic| {
        let text = crate::diagnostics::text(found, sources, false);
        json!({"rule": found.rule.name, "severity": found.severity.word(), "message": found.message, "text": text})
    };
    let context = json!({
        "title": analysis.map_or("Model", |analysis| &analysis.graph.name),
        "summary": crate::diagnostics::summary(diagnostics),
        "svg": drawn.as_ref().ok().map(|(svg, _)| svg),
        "no_picture": drawn.as_ref().err(),
        // Inside a script element, `<` could end the element.
        "details": drawn.as_ref().map_or("[]".into(), |(_, details)| details.to_string().replace('<', "\\u003c")),
        "faults": diagnostics.iter().map(fault).collect::<Value>(),
        "budgets": analysis.map(budgets::rows).unwrap_or_default().iter().map(budget).collect::<Value>(),
        "style": include_str!("page.css"),
        "script": include_str!("page.js"),
    });
    minijinja::Environment::new().render_named_str(
        "page.html",
        include_str!("page.html"),
        minijinja::value::Serde(context),
    )
}

fn budget(row: &Row) -> Value {
    let percent = row
        .limit
        .map(|limit| (100.0 * row.used.value / limit).min(1e6));
    let mut parts: Vec<String> = row.part_texts().take(MOST_PARTS).collect();
    parts.extend(
        (row.parts.len() > MOST_PARTS)
            .then(|| format!("and {} more", row.parts.len() - MOST_PARTS)),
    );
    json!({"kind": row.kind, "name": row.name, "amount": row.amount(), "percent": percent, "parts": parts})
}

/// What the side panel shows of a node or a topic.
fn details(analysis: &Analysis, vertex: &Vertex) -> Value {
    let graph = analysis.graph;
    let row = |id: EndpointId, name: &str| {
        let port = graph.port(id);
        let policies: Vec<String> = port
            .profile
            .qos
            .settings()
            .map(|(policy, setting)| format!("{}: {setting}", policy.name()))
            .collect();
        json!({"role": port.role.noun(), "name": name, "type": port.type_or_unknown(), "facts": endpoint_facts(analysis, id), "qos": policies})
    };
    let (facts, endpoints, parameters): (Vec<String>, Value, Vec<String>) = match vertex.subject {
        Subject::Node(index) => {
            let node = &graph.nodes[index];
            let rows = node.endpoints.iter().enumerate().map(|(port, endpoint)| {
                row(EndpointId { node: index, port }, endpoint.name_or_unknown())
            });
            let parameters = node
                .values()
                .into_iter()
                .map(|(name, value)| format!("{name} = {value}"));
            (
                node_facts(graph, node),
                rows.collect(),
                parameters.collect(),
            )
        }
        Subject::Channel(index) => {
            let channel = &analysis.channels.all[index];
            let rows = channel
                .endpoints()
                .map(|id| row(id, graph.nodes[id.node].full_name().unwrap_or("(recorded)")));
            (vec![channel.kind.noun().into()], rows.collect(), Vec::new())
        }
    };
    json!({"name": vertex.label, "facts": facts, "endpoints": endpoints, "parameters": parameters, "faults": vertex.faults})
}
