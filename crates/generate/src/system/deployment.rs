//! The types that the generators of a system's files share.

use crate::identifiers;
use heck::ToSnakeCase;
use roswright_model::graph::Graph;
use roswright_model::node_type::Language;
use roswright_model::source::Span;
use roswright_model::system::Middleware;

/// A system, with the names under which its files are generated.
pub struct System<'g> {
    pub graph: &'g Graph,
    pub package: String,
    /// Starts the names of the system's files and executables, as in `STEM.launch.py`.
    pub stem: String,
    pub span: Span,
}

/// A generated program that a system starts besides its nodes, such as the overseer.
pub struct Helper {
    pub executable: String,
    /// An index in `Graph::hosts`.
    pub host: Option<usize>,
    pub domain: Option<u32>,
    pub arguments: Vec<String>,
}

impl<'g> System<'g> {
    pub fn new(graph: &'g Graph, package: &str, span: Span) -> Self {
        let mut stem = graph.name.to_snake_case();
        if !identifiers::is_identifier(&stem) {
            stem = identifiers::sanitize(Language::Python, &graph.name);
        }

        System {
            graph,
            package: package.into(),
            stem,
            span,
        }
    }

    /// The package for `RMW_IMPLEMENTATION`, if the model chooses a middleware.
    pub fn rmw_implementation(&self) -> Option<&'static str> {
        self.graph.middleware.map(|middleware| match middleware {
            Middleware::FastDds => "rmw_fastrtps_cpp",
            Middleware::CycloneDds => "rmw_cyclonedds_cpp",
        })
    }
}
