//! The picture as a Mermaid flowchart.

use super::parts::{FAULT_COLOUR, Nested, Picture, Shape, Vertex};

pub fn mermaid(picture: &Picture) -> String {
    let mut lines = vec!["flowchart LR".to_string()];
    for step in picture.nested_order() {
        lines.push(match step {
            Nested::OpenGroup(index) => {
                let label = quoted(&picture.groups[index].label);
                format!("  subgraph g{index}[{label}]")
            }
            Nested::Vertex(index) => vertex_line(index, &picture.vertices[index]),
            Nested::CloseGroup => "  end".into(),
        });
    }

    for edge in &picture.edges {
        let arrow = if edge.is_call { "-.->" } else { "-->" };
        lines.push(format!("  v{} {arrow} v{}", edge.from, edge.to));
    }

    let is_faulty = picture.edges.iter().map(|edge| !edge.faults.is_empty());
    lines.extend(fault_styles(is_faulty));
    lines.join("\n") + "\n"
}

/// The last lines of a flowchart. `is_faulty` has an item for each edge.
pub(crate) fn fault_styles(is_faulty: impl Iterator<Item = bool>) -> Vec<String> {
    let fault_style = format!("stroke:{FAULT_COLOUR},stroke-width:2px");

    // An edge cannot have a class. It is styled by its number.
    let mut lines = Vec::new();
    for (index, _) in is_faulty.enumerate().filter(|(_, is_faulty)| *is_faulty) {
        lines.push(format!("  linkStyle {index} {fault_style}"));
    }
    lines.push(format!("  classDef fault {fault_style}"));
    lines
}

fn vertex_line(index: usize, vertex: &Vertex) -> String {
    let label = quoted(&vertex.label);
    let (open, close) = match vertex.shape {
        Shape::Node | Shape::External => ("[", "]"),
        Shape::Topic => ("([", "])"),
        Shape::Call => ("{{", "}}"),
    };
    let class = if vertex.faults.is_empty() {
        ""
    } else {
        ":::fault"
    };
    format!("  v{index}{open}{label}{close}{class}")
}

/// Anything that could be markup becomes an entity code, such as `#60;` for `<`.
pub(crate) fn quoted(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_alphanumeric() || "/_.-() ".contains(character) {
            escaped.push(character);
        } else {
            escaped += &format!("#{};", u32::from(character));
        }
    }
    format!("\"{escaped}\"")
}
