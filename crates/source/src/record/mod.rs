//! Records what a program does with ROS, by the rules of `rclcpp` and `rclpy`, whatever its language.
//!
//! An evaluator calls the [`Recorder`] for each node, endpoint and parameter that it meets, and says
//! with a [`Site`] how surely that code runs. [`Recorder::finish`] then draws the conclusions that
//! need the whole program, such as rates and undeclared parameters.

mod endpoints;
mod mentions;
mod nodes;
mod options;
mod parameters;
mod plugins;
pub mod qos;
mod site;
#[cfg(test)]
mod tests;
mod transforms;

pub use endpoints::{Endpoint, Name};
pub use nodes::NewNode;
pub use options::NodeOptions;
pub use parameters::{Declaration, DefaultValue, LibraryValue, Lookup, Step, parameter_type};
pub use site::{CallbackRef, Group, NodeRef, Phase, PortRef, Site};
pub use transforms::{FrameMessage, FramePair};

use crate::start::{Reading, Start};
use mentions::Mentions;
use nodes::NodeRecord;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::last_segment;
use roswright_model::origin::Incomplete;
use roswright_model::source::{FileId, Sources, Span};
use rustc_hash::FxHashSet;
use tracing::debug;

/// Whether a method of this name gives a node an endpoint or a parameter.
pub fn is_node_method(name: &str) -> bool {
    let Some(created) = name.strip_prefix("create_") else {
        return matches!(name, "declare_parameter" | "declare_parameters");
    };

    let created = created
        .trim_start_matches("generic_")
        .trim_start_matches("lifecycle_");
    matches!(
        created,
        "publisher" | "subscription" | "service" | "client" | "server"
    )
}

/// Collects the nodes of one start of one program.
pub struct Recorder<'a> {
    pub start: &'a Start<'a>,
    pub phase: Phase,
    /// Grows with everything that is recorded, so that code without any effect can be cut short.
    pub effects: usize,
    /// The source files that the program reaches.
    pub files: Vec<FileId>,
    /// Those that it is linked with, and that only a branch which is switched off may reach.
    pub linked_files: Vec<FileId>,
    /// Where the package declares the program.
    pub span: Span,
    nodes: Vec<NodeRecord>,
    findings: Vec<Diagnostic>,
    plugins: plugins::PluginRecord,
    unknown_nodes: Option<Incomplete>,
    /// The first gap that may concern any node, also one that is created later.
    program_gap: Option<Incomplete>,
}

impl<'a> Recorder<'a> {
    pub fn new(start: &'a Start<'a>, span: Span) -> Self {
        Recorder {
            start,
            phase: Phase::SetUp,
            effects: 0,
            files: Vec::new(),
            linked_files: Vec::new(),
            span,
            nodes: Vec::new(),
            findings: Vec::new(),
            plugins: plugins::PluginRecord::default(),
            unknown_nodes: None,
            program_gap: None,
        }
    }

    pub fn report(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }

    /// Whether the code at a site runs in every run of the program. A callback may never be called.
    fn always_runs(&self, site: Site) -> bool {
        site.is_certain && self.phase == Phase::SetUp
    }

    /// Counts a use of ROS during set-up.
    ///
    /// In a callback only what is new counts, so that code that repeats itself can be cut short.
    fn count_set_up_effect(&mut self) {
        if self.phase == Phase::SetUp {
            self.effects += 1;
        }
    }

    /// Marks a node incomplete: code that is not understood may give it any endpoint or parameter.
    pub fn mark_node_incomplete(&mut self, node: NodeRef, span: Span, reason: &str) {
        self.nodes[node.0]
            .read
            .definition
            .mark_partial(span, reason);
    }

    /// Marks every node incomplete, including those that are created later.
    pub fn mark_all_incomplete(&mut self, span: Span, reason: &str) {
        self.program_gap
            .get_or_insert_with(|| Incomplete::new(span, reason));
        for record in &mut self.nodes {
            record.read.definition.mark_partial(span, reason);
        }
    }

    /// Marks the list of nodes incomplete: the program may create one that is not seen.
    pub fn mark_node_list_incomplete(&mut self, span: Span, reason: &str) {
        // An earlier gap in the whole program is the likelier cause.
        let earlier = self.program_gap.clone();
        self.unknown_nodes
            .get_or_insert_with(|| earlier.unwrap_or(Incomplete::new(span, reason)));
    }

    /// Ends the recording, once the whole program has been followed.
    pub fn finish(mut self, sources: &Sources) -> Reading {
        self.files.sort_unstable();
        self.files.dedup();
        let mentions = Mentions::new(&self.files, sources);
        let linked_mentions = Mentions::new(&self.linked_files, sources);

        // Nodes that were created after the gap have not been marked yet.
        if let Some(gap) = self.program_gap.clone() {
            self.mark_all_incomplete(gap.span, &gap.reason);
            self.mark_node_list_incomplete(gap.span, &gap.reason);
        }

        for node in (0..self.nodes.len()).map(NodeRef) {
            self.finish_parameters(node, &mentions);
            self.finish_endpoints(node);
            self.excuse_mentioned_remaps(node, [&mentions, &linked_mentions]);
        }

        let reading = Reading {
            consulted: self.take_consulted_names(),
            nodes: self.nodes.into_iter().map(|record| record.read).collect(),
            findings: self.findings,
            unknown_nodes: self.unknown_nodes,
            missing_plugins: self.plugins.missing,
            wanted_libraries: self.plugins.wanted_libraries,
            located: self.plugins.located,
        };
        log_reading(&reading, sources);
        reading
    }

    /// A remapped name that the source mentions may belong to a branch that is switched off.
    fn excuse_mentioned_remaps(&mut self, node: NodeRef, texts: [&Mentions; 2]) {
        let dormant_names = &mut self.nodes[node.0].read.definition.dormant_names;
        for name in &self.start.remapped {
            if texts
                .iter()
                .any(|mentions| mentions.count(last_segment(name)) > 0)
            {
                dormant_names.push(name.to_string());
            }
        }
    }

    /// The parameters whose given values mattered. `None` if all of them may matter.
    fn take_consulted_names(&self) -> Option<FxHashSet<String>> {
        if self.nodes.iter().any(NodeRecord::may_declare_automatically) {
            return None;
        }
        let names = self.nodes.iter().flat_map(|record| record.consulted.take());
        Some(names.collect())
    }
}

/// Logs each node, and why it is incomplete.
fn log_reading(reading: &Reading, sources: &Sources) {
    for read in &reading.nodes {
        let node = read.name.as_deref();
        let definition = &read.definition;
        debug!(
            node,
            endpoints = definition.ports.len(),
            parameters = definition.parameters.len(),
            "read a node"
        );

        for need in &definition.hardware_needs {
            debug!(node, need.is_command, need.certain, at = %sources.describe(need.span), "the controller needs `{}`", need.name);
        }
        if let Some(gap) = &definition.unknown_endpoints {
            debug!(node, at = %sources.describe(gap.span), "the node may have more endpoints: {}", gap.reason);
        }
        if let Some(gap) = &definition.unknown_parameters {
            debug!(node, at = %sources.describe(gap.span), "the node may have more parameters: {}", gap.reason);
        }
    }

    if let Some(gap) = &reading.unknown_nodes {
        debug!(at = %sources.describe(gap.span), "the program may have more nodes: {}", gap.reason);
    }
}
