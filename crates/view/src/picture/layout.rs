//! Positions a picture's parts. This is the only file that names the layout library.

use super::parts::{Group, Picture, Shape, Vertex};
use graphlay::layout::Placement;
use graphlay::{
    Direction, Effort, GraphBuilder, LayoutOptions, Margins, MergeEdges, Node, NodeId, Size,
};

// Past these, a layout takes long and nobody can read it.
const MAX_VERTICES: usize = 1000;
const MAX_EDGES: usize = 2000;
const MAX_BENDS: usize = 50_000;

/// With more edges, the layout trades quality for speed.
const MAX_EDGES_AT_FULL_EFFORT: usize = 400;

/// The width of a screen over its height.
const SCREEN_ASPECT: f64 = 1.3;
const MIN_SCREEN_WIDTH: f64 = 1000.0;

/// The width of a character of a monospaced font, as a share of the font's size.
const CHARACTER_WIDTH: f64 = 0.602;
const GROUP_FONT_SIZE: f64 = 14.0;
const MAX_UNBROKEN_LABEL_BYTES: usize = 14;

#[derive(Debug, thiserror::Error)]
#[error(
    "a picture of {vertices} {subject} with {edges} edges is too large to lay out; \
     use `--focus NODE`, or `--format dot`"
)]
pub struct TooLarge {
    pub(crate) subject: &'static str,
    pub(crate) vertices: usize,
    pub(crate) edges: usize,
}

/// All that the layout needs of a picture.
pub struct Diagram<'a> {
    pub groups: &'a [Group],
    pub blocks: Vec<Block>,
    /// Each from one block to another, by their indices.
    pub links: Vec<[usize; 2]>,
}

pub struct Block {
    pub width: f64,
    pub height: f64,
    pub group: Option<usize>,
}

pub struct Point {
    pub x: f64,
    pub y: f64,
}

/// `x` and `y` are its top left corner.
#[derive(Clone, Copy)]
pub struct Rectangle {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

/// Each list is in the order of the picture's.
pub struct Layout {
    pub bounds: Rectangle,
    pub groups: Vec<Rectangle>,
    pub vertices: Vec<Rectangle>,
    pub edges: Vec<Vec<Point>>,
}

/// The text in a vertex.
pub struct Label<'a> {
    pub lines: Vec<&'a str>,
    pub font_size: f64,
    vertical_padding: f64,
}

impl<'a> Label<'a> {
    pub fn of(vertex: &'a Vertex) -> Self {
        // A long name is broken after its namespace.
        let name = &vertex.label;
        let lines = match name.rfind('/') {
            Some(slash @ 1..) if name.len() > MAX_UNBROKEN_LABEL_BYTES => {
                vec![&name[..slash], &name[slash..]]
            }
            _ => vec![name.as_str()],
        };

        let is_node = matches!(vertex.shape, Shape::Node | Shape::External);
        Label {
            lines,
            font_size: if is_node { 14.0 } else { 12.0 },
            vertical_padding: if is_node { 20.0 } else { 8.0 },
        }
    }

    pub fn line_height(&self) -> f64 {
        self.font_size + 2.0
    }

    fn block(&self, group: Option<usize>) -> Block {
        let widths = self
            .lines
            .iter()
            .map(|line| text_width(line, self.font_size));
        let width = widths.fold(0.0, f64::max).ceil() + 16.0;
        let height = self.lines.len() as f64 * self.line_height() + self.vertical_padding;
        Block {
            width,
            height,
            group,
        }
    }
}

pub fn text_width(text: &str, font_size: f64) -> f64 {
    text.chars().count() as f64 * font_size * CHARACTER_WIDTH
}

pub fn arrange(picture: &Picture) -> Result<Layout, TooLarge> {
    let vertices = picture.vertices.iter();
    let blocks = vertices.map(|vertex| Label::of(vertex).block(vertex.group));
    let links = picture.edges.iter().map(|edge| [edge.from, edge.to]);
    let diagram = Diagram {
        groups: &picture.groups,
        blocks: blocks.collect(),
        links: links.collect(),
    };

    arrange_diagram(&diagram).ok_or(TooLarge {
        subject: "nodes and topics",
        vertices: picture.vertices.len(),
        edges: picture.edges.len(),
    })
}

/// `None` where it is too large.
pub fn arrange_diagram(diagram: &Diagram) -> Option<Layout> {
    if diagram.blocks.len() > MAX_VERTICES || diagram.links.len() > MAX_EDGES {
        return None;
    }

    // The direction that needs the smaller screen gives the larger letters.
    let graph = to_graphlay(diagram).build();
    let best = [Direction::LeftRight, Direction::TopBottom]
        .into_iter()
        .filter_map(|direction| graphlay::layout(&graph, &options(diagram, direction)).ok())
        .min_by(|a, b| screen_width(a).total_cmp(&screen_width(b)))?;

    Some(from_graphlay(&best, diagram.groups.len()))
}

/// The library has only nodes, which may nest. Ours are the groups, and then the vertices.
fn to_graphlay(diagram: &Diagram) -> GraphBuilder {
    let mut builder = GraphBuilder::new();
    for group in diagram.groups {
        builder.add_node(group_node(group));
    }
    for block in &diagram.blocks {
        builder.add_node(Node {
            size: Size::new(block.width, block.height),
            parent: block.group.map(node_id),
            ..Node::default()
        });
    }

    let first_vertex = diagram.groups.len();
    for [from, to] in &diagram.links {
        builder.connect(node_id(first_vertex + from), node_id(first_vertex + to));
    }
    builder
}

fn node_id(index: usize) -> NodeId {
    NodeId(index as u32)
}

fn group_node(group: &Group) -> Node {
    Node {
        size: Size::new(text_width(&group.label, GROUP_FONT_SIZE) + 24.0, 24.0),
        margin: Margins {
            along_neg: 8.0,
            along_pos: 8.0,
            cross_neg: 8.0,
            cross_pos: 8.0,
        },
        parent: group.parent.map(node_id),
        ..Node::default()
    }
}

fn options(diagram: &Diagram, direction: Direction) -> LayoutOptions {
    let mut options = LayoutOptions::layered_default();
    options.direction = direction;
    options.routing.merge_edges = MergeEdges::None;
    options.wrap.viewport_aspect = SCREEN_ASPECT;

    options.spacing.layer_gap = 28.0;
    options.spacing.node_gap = 14.0;
    options.spacing.compound_padding = 12.0;
    options.spacing.compound_header = 18.0;

    // A layered layout puts a dummy node wherever an edge may bend.
    options.limits.max_dummies = Some(MAX_BENDS);
    options.effort = if diagram.links.len() > MAX_EDGES_AT_FULL_EFFORT {
        Effort::Fast
    } else {
        Effort::Balanced
    };
    options
}

/// The width of the smallest screen that shows the whole layout at full size.
fn screen_width(layout: &graphlay::Layout) -> f64 {
    let Rectangle { width, height, .. } = bounds(layout);
    width.max(height * SCREEN_ASPECT).max(MIN_SCREEN_WIDTH)
}

fn from_graphlay(layout: &graphlay::Layout, group_count: usize) -> Layout {
    let (groups, vertices) = layout.nodes.split_at(group_count);
    let edges = layout.edges.iter().map(|route| {
        let points = route.points.iter();
        points
            .map(|point| Point {
                x: point.x,
                y: point.y,
            })
            .collect()
    });

    Layout {
        bounds: bounds(layout),
        groups: groups.iter().map(rectangle).collect(),
        vertices: vertices.iter().map(rectangle).collect(),
        edges: edges.collect(),
    }
}

fn bounds(layout: &graphlay::Layout) -> Rectangle {
    let bounds = layout.bounds;
    Rectangle {
        x: bounds.min.x,
        y: bounds.min.y,
        width: bounds.max.x - bounds.min.x,
        height: bounds.max.y - bounds.min.y,
    }
}

fn rectangle(placement: &Placement) -> Rectangle {
    let Size { width, height } = placement.size;
    Rectangle {
        x: placement.center.x - width / 2.0,
        y: placement.center.y - height / 2.0,
        width,
        height,
    }
}
