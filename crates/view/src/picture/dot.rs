//! The picture in Graphviz's language.

use super::parts::{Edge, FAULT_COLOUR, Nested, Picture, Shape, Vertex};
use crate::printable;

pub(crate) const DEFAULTS: &str =
    r#"  rankdir=LR; fontname="sans-serif"; node [fontname="sans-serif"];"#;

pub fn dot(picture: &Picture) -> String {
    let mut lines = vec![
        format!("digraph {} {{", quoted(&picture.title)),
        DEFAULTS.into(),
    ];

    for step in picture.nested_order() {
        lines.push(match step {
            Nested::OpenGroup(index) => {
                let label = quoted(&picture.groups[index].label);
                format!("  subgraph cluster_{index} {{ label={label};")
            }
            Nested::Vertex(index) => vertex_line(index, &picture.vertices[index]),
            Nested::CloseGroup => "  }".into(),
        });
    }

    lines.extend(picture.edges.iter().map(edge_line));
    lines.join("\n") + "\n}\n"
}

fn vertex_line(index: usize, vertex: &Vertex) -> String {
    let label = quoted(&vertex.label);
    let style = match vertex.shape {
        Shape::Node => "style=filled, fillcolor=\"#dbeafe\"",
        Shape::External => "style=filled, fillcolor=\"#e5e7eb\"",
        Shape::Topic => "style=rounded, fontsize=11, height=0.25",
        Shape::Call => "style=\"rounded,dashed\", fontsize=11, height=0.25",
    };
    let fault = fault_attributes(&vertex.faults);
    format!("  v{index} [label={label}, shape=box, {style}{fault}];")
}

fn edge_line(edge: &Edge) -> String {
    let style = if edge.is_call { "dashed" } else { "solid" };
    let fault = fault_attributes(&edge.faults);
    format!("  v{} -> v{} [style={style}{fault}];", edge.from, edge.to)
}

pub(crate) fn fault_attributes(faults: &[usize]) -> String {
    if faults.is_empty() {
        String::new()
    } else {
        format!(", color=\"{FAULT_COLOUR}\", penwidth=2")
    }
}

pub(crate) fn quoted(text: &str) -> String {
    let escaped = printable(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', " ")
        // Graphviz reads `&` in a label as the start of an entity.
        .replace('&', "&amp;");
    format!("\"{escaped}\"")
}
