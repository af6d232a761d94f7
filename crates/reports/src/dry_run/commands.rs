//! The processes as text, which is a shell script.

use super::{DryRun, comment, label_of, program_of, shell};
use roswright_model::graph::Node;
use roswright_model::process::{Process, Start};
use std::collections::HashSet;

impl DryRun<'_> {
    pub fn commands(&self) -> String {
        let processes = &self.graph.processes;
        let mut paragraphs = Vec::new();
        for (index, process) in processes.iter().enumerate() {
            paragraphs.push(self.paragraph_of(process, index));
        }

        let started: HashSet<_> = processes.iter().filter_map(|process| process.id).collect();
        let is_started = |node: &&Node| node.process.is_some_and(|id| started.contains(&id));
        let others = self.graph.nodes.iter().filter(|node| !is_started(node));
        let mut lines: Vec<String> = others.flat_map(|node| self.lines_of(node)).collect();
        if !lines.is_empty() {
            lines.insert(
                0,
                comment("In processes that are not known, or are started elsewhere:"),
            );
            paragraphs.push(lines);
        }

        if self.graph.has_unknown_actions || !self.graph.absent_includes.is_empty() {
            paragraphs.push(vec![comment(
                "There may be more: a part of the launch is not known.",
            )]);
        }

        let paragraphs: Vec<String> = paragraphs
            .iter()
            .map(|lines| lines.join("\n") + "\n")
            .collect();
        paragraphs.join("\n")
    }

    fn paragraph_of(&self, process: &Process, index: usize) -> Vec<String> {
        let when = match process.start {
            Start::AtOnce => String::new(),
            Start::Timer(Some(seconds)) => format!(", after {seconds} s"),
            Start::Timer(None) => ", after a timer".into(),
            Start::Event => ", on an event".into(),
        };
        let label = label_of(process, index);
        let heading = format!("{label}, from {}{when}", self.location(process.span));

        let mut lines = vec![comment(&heading), shell::command_of(process)];
        lines.extend(self.nodes_of(process).flat_map(|node| self.lines_of(node)));
        lines
    }

    /// A component has no command line, so its remaps are shown here.
    fn lines_of(&self, node: &Node) -> Vec<String> {
        let name = node.full_name().unwrap_or_default();
        let Some(container) = &node.container else {
            let doubt = if node.is_name_assumed {
                " (its name is assumed)"
            } else {
                ""
            };
            return vec![comment(&format!("  node {name}{doubt}"))];
        };

        let program = program_of(node);
        let location = self.location(node.span);
        let mut lines = vec![format!(
            "  component {name} in {container}: {program}, from {location}"
        )];
        for remap in &node.remaps {
            lines.push(format!("    -r {}:={}", remap.from, remap.to));
        }
        lines.iter().map(|line| comment(line)).collect()
    }
}
