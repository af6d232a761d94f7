//! What a launch file would start: the `commands` of its processes, and the `parameters` of its nodes.

mod commands;
mod json;
mod parameters;
mod shell;
mod yaml;

pub use json::JsonDryRun;

use roswright_model::graph::{Graph, Node};
use roswright_model::process::Process;
use roswright_model::source::{Sources, Span};

pub struct DryRun<'a> {
    pub graph: &'a Graph,
    pub sources: &'a Sources,
    /// The nodes whose parameters are shown.
    pub nodes: Vec<&'a Node>,
    /// A parameter that nothing sets is shown too, with its default.
    pub shows_defaults: bool,
}

impl<'a> DryRun<'a> {
    /// `path:line`, or the path alone for a file without text.
    fn location(&self, span: Span) -> String {
        let span = self.sources.origin(span);
        let path = self.sources.path(span.file).display();

        match self.sources.position(span.file, span.start) {
            Some(position) => format!("{path}:{}", position.line),
            None => path.to_string(),
        }
    }

    fn nodes_of(&self, process: &Process) -> impl Iterator<Item = &'a Node> {
        let nodes = self.graph.nodes.iter();
        nodes.filter(move |node| process.id.is_some() && node.process == process.id)
    }
}

/// The name in the output of `ros2 launch`, which counts its processes from 1.
fn label_of(process: &Process, index: usize) -> String {
    format!("{}-{}", process.name, index + 1)
}

/// The executable or the class, with its package.
fn program_of(node: &Node) -> String {
    let definition = &node.definition;
    let program = match (&definition.plugin, &definition.executable) {
        (Some(plugin), _) if node.container.is_some() => plugin,
        (_, Some(executable)) => executable,
        (Some(plugin), None) => plugin,
        (None, None) => &definition.name,
    };

    match &definition.package {
        Some(package) => format!("{program} of {package}"),
        None => program.clone(),
    }
}

/// A comment of one line, for a shell and for YAML. Nothing in `text` can end it.
fn comment(text: &str) -> String {
    let mut line = String::from("# ");
    for letter in text.chars() {
        if yaml::needs_escape(letter) {
            line.extend(letter.escape_default());
        } else {
            line.push(letter);
        }
    }
    line
}
