//! The picture as SVG. The report page and the dashboard embed it, and their scripts find its parts
//! by the `data-` attributes.

use super::layout::{self, Label, Point, Rectangle, TooLarge};
use super::parts::{Edge, FAULT_COLOUR, Group, Picture, Shape, Vertex};
use crate::printable;
use roswright_model::diagnostic::Diagnostic;

const MARGIN: f64 = 16.0;
const EDGE_COLOUR: &str = "#64748b";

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

/// `diagnostics` must be those that the picture was made with. They give the tooltips.
pub fn svg(picture: &Picture, diagnostics: &[Diagnostic]) -> Result<String, TooLarge> {
    let layout = layout::arrange(picture)?;
    let mut lines = header(&picture.title, layout.bounds);

    // What comes later is painted on top.
    for &area in &layout.groups {
        lines.push(rect(area, 8.0, r#" class="group""#));
    }

    let mut edges: Vec<_> = picture.edges.iter().zip(&layout.edges).collect();
    edges.sort_by_key(|(edge, _)| !edge.faults.is_empty());
    for (edge, route) in edges {
        lines.push(edge_element(edge, route, diagnostics));
    }

    for (group, &area) in picture.groups.iter().zip(&layout.groups) {
        lines.push(group_label(group, area));
    }
    for (index, vertex) in picture.vertices.iter().enumerate() {
        lines.push(vertex_element(
            index,
            vertex,
            layout.vertices[index],
            diagnostics,
        ));
    }
    Ok(lines.join("\n") + "\n</svg>\n")
}

/// The opening tag, the styles, the arrowheads and the background.
pub(crate) fn header(title: &str, bounds: Rectangle) -> Vec<String> {
    let page = Rectangle {
        x: bounds.x - MARGIN,
        y: bounds.y - MARGIN,
        width: bounds.width + 2.0 * MARGIN,
        height: bounds.height + 2.0 * MARGIN,
    };
    let view_box = format!(
        "{:.0} {:.0} {:.0} {:.0}",
        page.x, page.y, page.width, page.height
    );
    let size = format!(r#"width="{:.0}" height="{:.0}""#, page.width, page.height);
    let namespace = r#"xmlns="http://www.w3.org/2000/svg""#;

    let fault_style = format!(
        ".picture .edge.fault,.picture .fault rect{{stroke:{FAULT_COLOUR};stroke-width:2.2}}"
    );
    let arrowheads = arrowhead("arrow", EDGE_COLOUR) + &arrowhead("fault-arrow", FAULT_COLOUR);

    vec![
        format!(r#"<svg {namespace} class="picture" viewBox="{view_box}" {size}>"#),
        format!("<desc>{}</desc>", escaped(title)),
        format!("<style>{STYLE}{fault_style}</style>"),
        format!("<defs>{arrowheads}</defs>"),
        rect(page, 0.0, r##" fill="#fff""##),
    ]
}

fn arrowhead(id: &str, colour: &str) -> String {
    let tip = r#"viewBox="0 0 8 8" refX="8" refY="4""#;
    let size = r#"markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse""#;
    let triangle = format!(r#"<path d="M0 0L8 4L0 8z" fill="{colour}"/>"#);
    format!(r#"<marker id="{id}" {tip} {size} orient="auto">{triangle}</marker>"#)
}

fn edge_element(edge: &Edge, route: &[Point], diagnostics: &[Diagnostic]) -> String {
    let call = if edge.is_call { " call" } else { "" };
    let fault = fault_class(&edge.faults);
    let identity = format!(
        r#"class="edge{call}{fault}" data-from="{}" data-to="{}""#,
        edge.from, edge.to
    );

    let geometry = arrow_geometry(route, &edge.faults);
    let tooltip = tooltip(&edge.faults, diagnostics);
    format!("<polyline {identity} {geometry}>{tooltip}</polyline>")
}

/// The attributes that make a `polyline` an arrow along a route.
pub(crate) fn arrow_geometry<'a>(
    route: impl IntoIterator<Item = &'a Point>,
    faults: &[usize],
) -> String {
    let points: Vec<String> = route
        .into_iter()
        .map(|Point { x, y }| format!("{x:.1},{y:.1}"))
        .collect();
    let arrowhead = if faults.is_empty() {
        "arrow"
    } else {
        "fault-arrow"
    };

    format!(
        r#"points="{}" marker-end="url(#{arrowhead})""#,
        points.join(" ")
    )
}

pub(crate) fn group_label(group: &Group, area: Rectangle) -> String {
    let x = area.x + 10.0;
    let y = area.y + 14.0;
    let label = escaped(&group.label);
    format!(r#"<text class="group" x="{x:.1}" y="{y:.1}">{label}</text>"#)
}

fn vertex_element(
    index: usize,
    vertex: &Vertex,
    area: Rectangle,
    diagnostics: &[Diagnostic],
) -> String {
    let (class, corner_radius) = match vertex.shape {
        Shape::Node => ("node", 3.0),
        Shape::External => ("external", 3.0),
        Shape::Topic => ("topic", 11.0),
        Shape::Call => ("call", 11.0),
    };
    let fault = fault_class(&vertex.faults);

    let tooltip = tooltip(&vertex.faults, diagnostics);
    let outline = rect(area, corner_radius, "");
    let text = centred_text(&Label::of(vertex), area);
    format!(
        r#"<g class="vertex {class}{fault}" data-vertex="{index}">{tooltip}{outline}{text}</g>"#
    )
}

fn centred_text(label: &Label, area: Rectangle) -> String {
    let x = area.x + area.width / 2.0;
    let centre_y = area.y + area.height / 2.0;
    let middle_row = (label.lines.len() - 1) as f64 / 2.0;

    let mut spans = String::new();
    for (row, line) in label.lines.iter().enumerate() {
        let y = centre_y + (row as f64 - middle_row) * label.line_height();
        spans += &format!(r#"<tspan x="{x:.1}" y="{y:.1}">{}</tspan>"#, escaped(line));
    }
    format!(r#"<text font-size="{}">{spans}</text>"#, label.font_size)
}

pub(crate) fn rect(area: Rectangle, corner_radius: f64, attributes: &str) -> String {
    let position = format!(r#"x="{:.1}" y="{:.1}""#, area.x, area.y);
    let size = format!(r#"width="{:.1}" height="{:.1}""#, area.width, area.height);
    format!(r#"<rect {position} {size} rx="{corner_radius}"{attributes}/>"#)
}

pub(crate) fn fault_class(faults: &[usize]) -> &'static str {
    if faults.is_empty() { "" } else { " fault" }
}

pub(crate) fn tooltip(faults: &[usize], diagnostics: &[Diagnostic]) -> String {
    if faults.is_empty() {
        return String::new();
    }

    let lines: Vec<String> = faults
        .iter()
        .map(|&index| &diagnostics[index])
        .map(|diagnostic| format!("{}: {}", diagnostic.rule.name, diagnostic.message))
        .collect();
    format!("<title>{}</title>", escaped(&lines.join("\n")))
}

pub(crate) fn escaped(text: &str) -> String {
    printable(text)
        // XML cannot hold these two.
        .replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
