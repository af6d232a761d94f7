//! The picture of the live graph.

use roswright_model::graph::Library;
use roswright_model::source::Span;
use roswright_observe::snapshot::Snapshot;
use roswright_pipeline::{Input, Levels};
use roswright_view::picture::{self, Picture, Subject};
use serde::Serialize;

/// The response of `/api/graph`.
#[derive(Serialize)]
#[serde(untagged)]
pub enum GraphResponse {
    Drawn {
        svg: String,
        /// The full name of the node or the topic of each vertex, in the order of the SVG.
        names: Vec<String>,
    },
    Failed {
        error: String,
    },
}

/// Draws the graph, with its faults marked. `span` is the location of all that is seen live.
pub fn draw(snapshot: &Snapshot, span: Span) -> GraphResponse {
    let graph = snapshot.to_graph(span);
    let library = Library::default();
    let input = Input::live(&graph, &library);
    let diagnostics = roswright_pipeline::check(&input, &Levels::default());

    let analysis = &input.analyses[0];
    let picture = Picture::new(analysis, &diagnostics, &picture::Options::default());
    let names = picture.vertices.iter().map(|vertex| match vertex.subject {
        Subject::Node(node) => graph.nodes[node].full_name().unwrap_or_default(),
        Subject::Channel(channel) => analysis.channels.all[channel].name,
    });

    match picture::svg(&picture, &diagnostics) {
        Ok(svg) => GraphResponse::Drawn {
            svg,
            names: names.map(String::from).collect(),
        },
        Err(error) => GraphResponse::Failed {
            error: error.to_string(),
        },
    }
}
