//! The picture in Graphviz's language.

use super::{FAULT_COLOUR, Part, Picture, Shape};

/// Graphviz reads `&` in a label as the start of an entity.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        crate::printable(text)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', " ")
            .replace('&', "&amp;")
    )
}

pub fn dot(picture: &Picture) -> String {
    let red = |faults: &[usize]| {
        if faults.is_empty() {
            String::new()
        } else {
            format!(", color=\"{FAULT_COLOUR}\", penwidth=2")
        }
    };
    let mut lines = vec![
        format!("digraph {} {{", quoted(&picture.title)),
        "  rankdir=LR; fontname=\"sans-serif\"; node [fontname=\"sans-serif\"];".into(),
    ];
    picture.walk(|part| {
        lines.push(match part {
            Part::Open(group) => {
                format!(
                    "  subgraph cluster_{group} {{ label={};",
                    quoted(&picture.groups[group].label)
                )
            }
            Part::Close => "  }".into(),
            Part::Vertex(index) => {
                let vertex = &picture.vertices[index];
                let style = match vertex.shape {
                    Shape::Node => "style=filled, fillcolor=\"#dbeafe\"",
                    Shape::External => "style=filled, fillcolor=\"#e5e7eb\"",
                    Shape::Topic => "style=rounded, fontsize=11, height=0.25",
                    Shape::Call => "style=\"rounded,dashed\", fontsize=11, height=0.25",
                };
                format!(
                    "  v{index} [label={}, shape=box, {style}{}];",
                    quoted(&vertex.label),
                    red(&vertex.faults)
                )
            }
        })
    });
    for edge in &picture.edges {
        lines.push(format!(
            "  v{} -> v{} [style={}{}];",
            edge.from,
            edge.to,
            if edge.is_call { "dashed" } else { "solid" },
            red(&edge.faults)
        ));
    }
    lines.join("\n") + "\n}\n"
}
