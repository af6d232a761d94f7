//! A picture of the frames as SVG, for Graphviz and for Mermaid. A static transform is solid, and a moving one dashed.

use super::picture::{Arrow, FrameBox, FramePicture};
use crate::picture::layout::{self, Block, Diagram, Rectangle, TooLarge, text_width};
use crate::picture::svg::{
    arrow_geometry, escaped, fault_class, group_label, header, rect, tooltip,
};
use crate::picture::{dot as graphviz, mermaid as flowchart};
use roswright_model::diagnostic::Diagnostic;

const FRAME_FONT_SIZE: f64 = 14.0;
const FRAME_HEIGHT: f64 = 28.0;
const FRAME_PADDING: f64 = 16.0;
const LABEL_FONT_SIZE: f64 = 10.0;
const LABEL_HEIGHT: f64 = 14.0;
const LABEL_PADDING: f64 = 6.0;
const LEGEND_HEIGHT: f64 = 28.0;
const LEGEND_WIDTH: f64 = 220.0;

const STYLE: &str = "<style>\
.picture .edge.moving,.picture .missing rect{stroke-dasharray:5 3}\
.picture .missing rect{fill:#fff}\
.picture .publisher rect{fill:#fff}\
.picture .publisher text{text-anchor:middle;fill:#475569}\
</style>";

/// `diagnostics` must be those that the picture was made with. They give the tooltips.
pub fn svg(picture: &FramePicture, diagnostics: &[Diagnostic]) -> Result<String, TooLarge> {
    let layout = layout::arrange_diagram(&diagram_of(picture)).ok_or(TooLarge {
        subject: "frames",
        vertices: picture.frames.len(),
        edges: picture.arrows.len(),
    })?;
    let (frame_areas, label_areas) = layout.vertices.split_at(picture.frames.len());

    let drawing = layout.bounds;
    let page = Rectangle {
        width: drawing.width.max(LEGEND_WIDTH),
        height: drawing.height + LEGEND_HEIGHT,
        ..drawing
    };
    let mut lines = header(&picture.title, page);
    lines.push(STYLE.into());

    // What comes later is painted on top.
    for &area in &layout.groups {
        lines.push(rect(area, 8.0, r#" class="group""#));
    }
    for (arrow, halves) in picture.arrows.iter().zip(layout.edges.chunks(2)) {
        let kind = if arrow.is_static { "static" } else { "moving" };
        let class = format!(r#"class="edge {kind}{}""#, fault_class(&arrow.faults));
        let geometry = arrow_geometry(halves.iter().flatten(), &arrow.faults);
        let tooltip = tooltip(&arrow.faults, diagnostics);
        lines.push(format!("<polyline {class} {geometry}>{tooltip}</polyline>"));
    }
    for (group, &area) in picture.groups.iter().zip(&layout.groups) {
        lines.push(group_label(group, area));
    }

    for (arrow, &area) in picture.arrows.iter().zip(label_areas) {
        let label = text_box(&arrow.label, LABEL_FONT_SIZE, area);
        lines.push(format!(r#"<g class="publisher">{label}</g>"#));
    }
    for (frame, &area) in picture.frames.iter().zip(frame_areas) {
        let kind = if frame.exists { "node" } else { "missing" };
        let class = format!(r#"class="vertex {kind}{}""#, fault_class(&frame.faults));
        let tooltip = tooltip(&frame.faults, diagnostics);
        let name = text_box(&frame.name, FRAME_FONT_SIZE, area);
        lines.push(format!("<g {class}>{tooltip}{name}</g>"));
    }

    lines.extend(legend(page));
    Ok(lines.join("\n") + "\n</svg>\n")
}

/// The label of each arrow is a block after the frames, so that the layout keeps room for it. The arrow is then the
/// two links into and out of that block.
fn diagram_of(picture: &FramePicture) -> Diagram<'_> {
    let frames = picture.frames.iter().map(|frame| Block {
        width: text_width(&frame.name, FRAME_FONT_SIZE).ceil() + FRAME_PADDING,
        height: FRAME_HEIGHT,
        group: frame.group,
    });
    let mut blocks: Vec<Block> = frames.collect();

    let mut links = Vec::new();
    for arrow in &picture.arrows {
        links.extend([[arrow.from, blocks.len()], [blocks.len(), arrow.to]]);
        blocks.push(Block {
            width: text_width(&arrow.label, LABEL_FONT_SIZE).ceil() + LABEL_PADDING,
            height: LABEL_HEIGHT,
            group: picture.frames[arrow.to].group,
        });
    }

    Diagram {
        groups: &picture.groups,
        blocks,
        links,
    }
}

fn text_box(text: &str, font_size: f64, area: Rectangle) -> String {
    let x = area.x + area.width / 2.0;
    let y = area.y + area.height / 2.0;
    let outline = rect(area, 3.0, "");
    let text = escaped(text);
    format!(r#"{outline}<text font-size="{font_size}" x="{x:.1}" y="{y:.1}">{text}</text>"#)
}

/// A sample of each kind of arrow, at the bottom of the page.
fn legend(page: Rectangle) -> Vec<String> {
    let y = page.y + page.height - LABEL_HEIGHT / 2.0;

    let mut lines = Vec::new();
    for (position, kind) in ["static", "moving"].into_iter().enumerate() {
        let start = page.x + position as f64 * LEGEND_WIDTH / 2.0;
        let end = start + 32.0;
        let text_start = end + LABEL_PADDING;
        lines.push(format!(
            r#"<path class="edge {kind}" d="M{start:.1} {y:.1}H{end:.1}"/><text font-size="{LABEL_FONT_SIZE}" x="{text_start:.1}" y="{y:.1}">{kind}</text>"#
        ));
    }
    lines
}

pub fn dot(picture: &FramePicture) -> String {
    let mut lines = vec![
        format!("digraph {} {{", graphviz::quoted(&picture.title)),
        graphviz::DEFAULTS.into(),
        r#"  edge [fontname="sans-serif", fontsize=10];"#.into(),
    ];

    let open_group = |index: usize, label: &str| {
        format!(
            "  subgraph cluster_{index} {{ label={};",
            graphviz::quoted(label)
        )
    };
    lines.extend(frame_lines(picture, open_group, dot_frame, "  }"));
    lines.extend(picture.arrows.iter().map(dot_arrow));
    lines.join("\n") + "\n}\n"
}

fn dot_frame(index: usize, frame: &FrameBox) -> String {
    let label = graphviz::quoted(&frame.name);
    let style = if frame.exists {
        "style=filled, fillcolor=\"#dbeafe\""
    } else {
        "style=dashed"
    };
    let fault = graphviz::fault_attributes(&frame.faults);
    format!("  v{index} [label={label}, shape=box, {style}{fault}];")
}

fn dot_arrow(arrow: &Arrow) -> String {
    let label = graphviz::quoted(&arrow.label);
    let style = if arrow.is_static { "solid" } else { "dashed" };
    let fault = graphviz::fault_attributes(&arrow.faults);
    format!(
        "  v{} -> v{} [label={label}, style={style}{fault}];",
        arrow.from, arrow.to
    )
}

pub fn mermaid(picture: &FramePicture) -> String {
    let open_group =
        |index: usize, label: &str| format!("  subgraph g{index}[{}]", flowchart::quoted(label));
    let frame_line = |index: usize, frame: &FrameBox| {
        let class = if frame.faults.is_empty() {
            ""
        } else {
            ":::fault"
        };
        format!("  v{index}[{}]{class}", flowchart::quoted(&frame.name))
    };

    let mut lines = vec!["flowchart LR".to_string()];
    lines.extend(frame_lines(picture, open_group, frame_line, "  end"));
    for arrow in &picture.arrows {
        let line = if arrow.is_static { "-->" } else { "-.->" };
        let label = flowchart::quoted(&arrow.label);
        lines.push(format!("  v{} {line}|{label}| v{}", arrow.from, arrow.to));
    }

    let is_faulty = picture.arrows.iter().map(|arrow| !arrow.faults.is_empty());
    lines.extend(flowchart::fault_styles(is_faulty));
    lines.join("\n") + "\n"
}

/// A line for each frame, inside the lines of its group. The frames of one group follow each other.
fn frame_lines(
    picture: &FramePicture,
    open_group: impl Fn(usize, &str) -> String,
    frame_line: impl Fn(usize, &FrameBox) -> String,
    close_group: &str,
) -> Vec<String> {
    let frames: Vec<(usize, &FrameBox)> = picture.frames.iter().enumerate().collect();

    let mut lines = Vec::new();
    for together in frames.chunk_by(|(_, one), (_, next)| one.group == next.group) {
        let group = together[0].1.group;
        lines.extend(group.map(|index| open_group(index, &picture.groups[index].label)));
        lines.extend(
            together
                .iter()
                .map(|&(index, frame)| frame_line(index, frame)),
        );
        lines.extend(group.map(|_| close_group.to_string()));
    }
    lines
}
