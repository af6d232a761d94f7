//! The picture as SVG, which also stands inside the report page.

use super::layout::{self, Rectangle};
use super::{FAULT_COLOUR, Picture, Shape};
use roswright_model::diagnostic::Diagnostic;

const MARGIN: f64 = 16.0;

const STYLE: &str = "\
.picture text{font-family:'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1f2328;dominant-baseline:central}\
.picture rect.group{fill:#64748b;fill-opacity:.07;stroke:#94a3b8}\
.picture text.group{paint-order:stroke;stroke:#f4f5f7;stroke-width:5;font-size:14px;font-weight:bold;fill:#475569}\
.picture .vertex text{text-anchor:middle}\
.picture .node rect{fill:#dbeafe;stroke:#1d4ed8}\
.picture .external rect{fill:#e5e7eb;stroke:#4b5563}\
.picture .topic rect,.picture .call rect{fill:#fff;stroke:#94a3b8}\
.picture .call rect,.picture .edge.call{stroke-dasharray:4 3}\
.picture .edge{fill:none;stroke:#64748b;stroke-width:1.2}";

fn escaped(text: &str) -> String {
    let printable = crate::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn rect(
    Rectangle {
        x,
        y,
        width,
        height,
    }: Rectangle,
    radius: f64,
    more: &str,
) -> String {
    format!(
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}"{more}/>"#
    )
}

pub fn svg(picture: &Picture, diagnostics: &[Diagnostic]) -> Result<String, String> {
    let placed = layout::arrange(picture)?;
    let Rectangle {
        x,
        y,
        width,
        height,
    } = placed.bounds;
    let page = Rectangle {
        x: x - MARGIN,
        y: y - MARGIN,
        width: width + 2.0 * MARGIN,
        height: height + 2.0 * MARGIN,
    };
    let marker = |id: &str, colour: &str| {
        let size = r#"viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse""#;
        format!(
            r#"<marker id="{id}" {size} orient="auto"><path d="M0 0L8 4L0 8z" fill="{colour}"/></marker>"#
        )
    };
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="picture" viewBox="{:.0} {:.0} {w:.0} {h:.0}" width="{w:.0}" height="{h:.0}">"#,
            page.x,
            page.y,
            w = page.width,
            h = page.height
        ),
        format!("<desc>{}</desc>", escaped(&picture.title)),
        format!(
            "<style>{STYLE}.picture .edge.fault,.picture .fault rect{{stroke:{FAULT_COLOUR};stroke-width:2.2}}</style>"
        ),
        format!(
            "<defs>{}{}</defs>",
            marker("arrow", "#64748b"),
            marker("fault-arrow", FAULT_COLOUR)
        ),
        rect(page, 0.0, r##" fill="#fff""##),
    ];
    let tooltip = |faults: &[usize]| {
        let messages: Vec<String> = faults
            .iter()
            .map(|&index| {
                format!(
                    "{}: {}",
                    diagnostics[index].rule.name, diagnostics[index].message
                )
            })
            .collect();
        if messages.is_empty() {
            String::new()
        } else {
            format!("<title>{}</title>", escaped(&messages.join("\n")))
        }
    };

    lines.extend(
        placed
            .groups
            .iter()
            .map(|&area| rect(area, 8.0, r#" class="group""#)),
    );
    let mut edges: Vec<_> = picture.edges.iter().zip(&placed.edges).collect();
    edges.sort_by_key(|(edge, _)| !edge.faults.is_empty());
    for (edge, route) in edges {
        let points: Vec<String> = route
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        let (fault, arrow) = if edge.faults.is_empty() {
            ("", "arrow")
        } else {
            (" fault", "fault-arrow")
        };
        lines.push(format!(
            r#"<polyline class="edge{}{fault}" data-from="{}" data-to="{}" points="{}" marker-end="url(#{arrow})">{}</polyline>"#,
            if edge.is_call { " call" } else { "" }, edge.from, edge.to, points.join(" "), tooltip(&edge.faults)
        ));
    }
    for (group, area) in picture.groups.iter().zip(&placed.groups) {
        lines.push(format!(
            r#"<text class="group" x="{:.1}" y="{:.1}">{}</text>"#,
            area.x + 10.0,
            area.y + 14.0,
            escaped(&group.label)
        ));
    }
    for (index, (vertex, &area)) in picture.vertices.iter().zip(&placed.vertices).enumerate() {
        let (class, radius) = match vertex.shape {
            Shape::Node => ("node", 3.0),
            Shape::External => ("external", 3.0),
            Shape::Topic => ("topic", 11.0),
            Shape::Call => ("call", 11.0),
        };
        let (texts, font) = (layout::lines(vertex), layout::font_size(vertex));
        let line = |(row, text): (usize, &&str)| {
            let y = area.y
                + area.height / 2.0
                + (row as f64 - (texts.len() - 1) as f64 / 2.0) * (font + 2.0);
            format!(
                r#"<tspan x="{:.1}" y="{y:.1}">{}</tspan>"#,
                area.x + area.width / 2.0,
                escaped(text)
            )
        };
        lines.push(format!(
            r#"<g class="vertex {class}{}" data-vertex="{index}">{}{}<text font-size="{font}">{}</text></g>"#,
            if vertex.faults.is_empty() { "" } else { " fault" },
            tooltip(&vertex.faults),
            rect(area, radius, ""),
            texts.iter().enumerate().map(line).collect::<String>()
        ));
    }
    Ok(lines.join("\n") + "\n</svg>\n")
}
