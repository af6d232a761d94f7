//! The picture as a Mermaid flowchart.

use super::{FAULT_COLOUR, Part, Picture, Shape};

fn quoted(text: &str) -> String {
    let escape = |c: char| {
        if c.is_alphanumeric() || "/_.-() ".contains(c) {
            c.to_string()
        } else {
            format!("#{};", u32::from(c))
        }
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

pub fn mermaid(picture: &Picture) -> String {
    let mut lines = vec!["flowchart LR".to_string()];
    picture.walk(|part| {
        lines.push(match part {
            Part::Open(group) => format!(
                "  subgraph g{group}[{}]",
                quoted(&picture.groups[group].label)
            ),
            Part::Close => "  end".into(),
            Part::Vertex(index) => {
                let vertex = &picture.vertices[index];
                let (open, close) = match vertex.shape {
                    Shape::Node | Shape::External => ("[", "]"),
                    Shape::Topic => ("([", "])"),
                    Shape::Call => ("{{", "}}"),
                };
                format!(
                    "  v{index}{open}{}{close}{}",
                    quoted(&vertex.label),
                    if vertex.faults.is_empty() {
                        ""
                    } else {
                        ":::fault"
                    }
                )
            }
        })
    });
    lines.extend(picture.edges.iter().map(|edge| {
        format!(
            "  v{} {} v{}",
            edge.from,
            if edge.is_call { "-.->" } else { "-->" },
            edge.to
        )
    }));
    let faulty = picture
        .edges
        .iter()
        .enumerate()
        .filter(|(_, edge)| !edge.faults.is_empty());
    lines.extend(
        faulty.map(|(index, _)| {
            format!("  linkStyle {index} stroke:{FAULT_COLOUR},stroke-width:2px")
        }),
    );
    lines.push(format!(
        "  classDef fault stroke:{FAULT_COLOUR},stroke-width:2px"
    ));
    lines.join("\n") + "\n"
}
