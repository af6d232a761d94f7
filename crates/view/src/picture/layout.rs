//! Places a picture's parts. The only file that names the layout library.

use super::{Picture, Shape, Vertex};
use graphlay::{
    Direction, Effort, GraphBuilder, LayoutOptions, Margins, MergeEdges, Node, NodeId, Size,
};

/// Past these, a layout takes long and nobody can read it.
const MOST_VERTICES: usize = 1000;
const MOST_EDGES: usize = 2000;
const MOST_BENDS: usize = 50_000;

const SCREEN_ASPECT: f64 = 1.3;
const SMALLEST_SCREEN: f64 = 1000.0;

/// The width of a character of a monospaced font, as a share of the font's size.
const CHARACTER_WIDTH: f64 = 0.602;

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Layout {
    pub bounds: Rectangle,
    pub groups: Vec<Rectangle>,
    pub vertices: Vec<Rectangle>,
    pub edges: Vec<Vec<(f64, f64)>>,
}

pub fn font_size(vertex: &Vertex) -> f64 {
    if matches!(vertex.shape, Shape::Node | Shape::External) {
        14.0
    } else {
        12.0
    }
}

/// A long name is broken before its last part.
pub fn lines(vertex: &Vertex) -> Vec<&str> {
    match vertex
        .label
        .rfind('/')
        .filter(|&slash| slash > 0 && vertex.label.len() > 14)
    {
        Some(slash) => vec![&vertex.label[..slash], &vertex.label[slash..]],
        None => vec![&vertex.label],
    }
}

fn size(vertex: &Vertex) -> Size {
    let (lines, font) = (lines(vertex), font_size(vertex));
    let characters = lines
        .iter()
        .map(|line| line.chars().count())
        .max()
        .unwrap_or(0);
    let padding = if matches!(vertex.shape, Shape::Node | Shape::External) {
        20.0
    } else {
        8.0
    };
    Size::new(
        (characters as f64 * font * CHARACTER_WIDTH).ceil() + 16.0,
        lines.len() as f64 * (font + 2.0) + padding,
    )
}

pub fn arrange(picture: &Picture) -> Result<Layout, String> {
    let too_large = || {
        let (vertices, edges) = (picture.vertices.len(), picture.edges.len());
        format!(
            "a picture of {vertices} nodes and topics with {edges} edges is too large to lay out; use `--focus NODE`, or `--format dot`"
        )
    };
    if picture.vertices.len() > MOST_VERTICES || picture.edges.len() > MOST_EDGES {
        return Err(too_large());
    }
    let mut builder = GraphBuilder::new();
    let id = |index: usize| NodeId(index as u32);
    for group in &picture.groups {
        let size = Size::new(
            group.label.chars().count() as f64 * 14.0 * CHARACTER_WIDTH + 24.0,
            24.0,
        );
        let margin = Margins {
            along_neg: 8.0,
            along_pos: 8.0,
            cross_neg: 8.0,
            cross_pos: 8.0,
        };
        builder.add_node(Node {
            size,
            margin,
            parent: group.parent.map(id),
            ..Node::default()
        });
    }
    for vertex in &picture.vertices {
        builder.add_node(Node {
            size: size(vertex),
            parent: vertex.group.map(id),
            ..Node::default()
        });
    }
    let first_vertex = picture.groups.len();
    for edge in &picture.edges {
        builder.connect(id(first_vertex + edge.from), id(first_vertex + edge.to));
    }

    let mut options = LayoutOptions::layered_default();
    (options.spacing.layer_gap, options.spacing.node_gap) = (28.0, 14.0);
    (
        options.spacing.compound_padding,
        options.spacing.compound_header,
    ) = (12.0, 18.0);
    options.routing.merge_edges = MergeEdges::None;
    options.wrap.viewport_aspect = SCREEN_ASPECT;
    options.limits.max_dummies = Some(MOST_BENDS);
    options.effort = if picture.edges.len() > 400 {
        Effort::Fast
    } else {
        Effort::Balanced
    };
    let graph = builder.build();
    let layouts = [Direction::LeftRight, Direction::TopBottom]
        .into_iter()
        .filter_map(|direction| {
            options.direction = direction;
            graphlay::layout(&graph, &options).ok()
        });
    // The direction that needs the smaller screen gives the larger letters.
    let screen = |placed: &graphlay::Layout| {
        let bounds = placed.bounds;
        (bounds.max.x - bounds.min.x)
            .max((bounds.max.y - bounds.min.y) * SCREEN_ASPECT)
            .max(SMALLEST_SCREEN)
    };
    let placed = layouts
        .min_by(|a, b| screen(a).total_cmp(&screen(b)))
        .ok_or_else(too_large)?;

    let rectangle = |place: &graphlay::layout::Placement| {
        let Size { width, height } = place.size;
        Rectangle {
            x: place.center.x - width / 2.0,
            y: place.center.y - height / 2.0,
            width,
            height,
        }
    };
    let mut groups: Vec<Rectangle> = placed.nodes.iter().map(rectangle).collect();
    let bounds = placed.bounds;
    Ok(Layout {
        bounds: Rectangle {
            x: bounds.min.x,
            y: bounds.min.y,
            width: bounds.max.x - bounds.min.x,
            height: bounds.max.y - bounds.min.y,
        },
        vertices: groups.split_off(first_vertex),
        groups,
        edges: placed
            .edges
            .iter()
            .map(|route| {
                route
                    .points
                    .iter()
                    .map(|point| (point.x, point.y))
                    .collect()
            })
            .collect(),
    })
}
