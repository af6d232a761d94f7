//! The words that launched systems use as names, and which of them something confirms.

use super::dictionary::words_in;
use roswright_model::graph::{Graph, Node};
use roswright_model::origin::Origin;
use roswright_model::parameter::Assignment;
use roswright_model::robot::Robot;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The names that REP 105 and common drivers give to frames and topics.
pub const CONVENTIONS: &str =
    "map odom earth world base_link base_footprint scan imu cmd_vel tf_static";

/// A longer value is a description, and no name.
const MAX_NAME_BYTES: usize = 256;

/// What a word is a part of.
#[derive(Clone, Copy)]
pub enum Use {
    Argument,
    Endpoint,
    Hardware,
    Package,
    Parameter,
    Program,
    Remap,
    Section,
    Value,
}

impl Use {
    pub fn noun(self) -> &'static str {
        match self {
            Use::Argument => "argument",
            Use::Endpoint => "name of a topic or service",
            Use::Hardware => "hardware tag",
            Use::Package => "package's name",
            Use::Parameter => "parameter's name",
            Use::Program => "program's name",
            Use::Remap => "remap",
            Use::Section => "section's name",
            Use::Value => "value",
        }
    }
}

#[derive(Default)]
pub struct Names<'g> {
    used: BTreeMap<&'g str, Use>,
    /// Words that are right even if no text holds them twice, since code and xacro put names together.
    confirmed: FxHashSet<&'g str>,
}

impl<'g> Names<'g> {
    pub fn of(systems: &'g [Graph]) -> Self {
        let mut names = Names::default();
        names.confirm(CONVENTIONS);

        for graph in systems.iter().filter(|graph| graph.launch_file.is_some()) {
            names.add_system(graph);
        }
        names
    }

    pub fn unconfirmed(&self) -> impl Iterator<Item = (&'g str, Use)> {
        let used = self.used.iter().map(|(&word, &used_as)| (word, used_as));
        used.filter(|(word, _)| !self.confirmed.contains(word))
    }

    pub fn contains(&self, word: &str) -> bool {
        self.used.contains_key(word) || self.confirmed.contains(word)
    }

    fn add(&mut self, name: &'g str, used_as: Use) {
        // Prose, code and the names of files are not judged.
        if name.len() > MAX_NAME_BYTES || name.contains(char::is_whitespace) {
            return;
        }
        for (_, word) in words_in(name) {
            self.used.entry(word).or_insert(used_as);
        }
    }

    fn confirm(&mut self, name: &'g str) {
        self.confirmed.extend(words_in(name).map(|(_, word)| word));
    }

    fn add_system(&mut self, graph: &'g Graph) {
        for node in &graph.nodes {
            self.add_node(node);
        }
        self.add_endpoints(graph);

        for section in &graph.unmatched_sections {
            self.add(&section.key, Use::Section);
            self.add_values(&section.values);
        }
        for include in &graph.absent_includes {
            self.add(include, Use::Package);
        }
    }

    fn add_node(&mut self, node: &'g Node) {
        let definition = &node.definition;
        for parameter in &definition.parameters {
            self.confirm(&parameter.name);
        }
        if let Some(name) = &node.name {
            self.confirm(&name.full);
        }
        if let Some(robot) = &node.robot {
            self.add_robot(robot);
        }

        self.add_values(&node.assignments);
        for name in &node.unknown_values.names {
            self.add(name, Use::Parameter);
        }
        for remap in &node.remaps {
            self.add(&remap.from, Use::Remap);
            self.add(&remap.to, Use::Remap);
        }
        for text in node.arguments.iter().flat_map(|word| &word.text) {
            self.add_text(text, Use::Argument);
        }

        if let Some(package) = &definition.package {
            self.add(package, Use::Package);
        }
        for program in definition.executable.iter().chain(&definition.plugin) {
            if definition.origin < Origin::Source {
                self.add(program, Use::Program);
            }
        }
    }

    fn add_values(&mut self, assignments: &'g [Assignment]) {
        for given in assignments {
            self.add(&given.name, Use::Parameter);
            for text in given.value.items().iter().filter_map(|item| item.text()) {
                self.add_text(text, Use::Value);
            }
        }
    }

    /// A text with a dot is a file or an address, and one that starts with a dash is a flag.
    fn add_text(&mut self, text: &'g str, used_as: Use) {
        if !text.contains('.') && !text.starts_with('-') {
            self.add(text, used_as);
        }
    }

    fn add_robot(&mut self, robot: &'g Robot) {
        for link in &robot.links {
            self.confirm(&link.name);
        }
        for joint in &robot.joints {
            self.confirm(&joint.name);
        }

        for hardware in &robot.hardware {
            if let Some(plugin) = &hardware.plugin {
                self.add(&plugin.name, Use::Hardware);
            }
            for part in &hardware.parts {
                self.add(&part.name, Use::Hardware);
            }
        }
    }

    /// A name that connects two nodes is right, however it is spelt.
    fn add_endpoints(&mut self, graph: &'g Graph) {
        let names_with = |provides: bool| -> FxHashSet<&'g str> {
            let ids = graph.endpoints();
            ids.filter(|&id| graph.port(id).role.provides() == provides)
                .filter_map(|id| graph.endpoint(id).name())
                .collect()
        };
        let provided = names_with(true);
        let wanted = names_with(false);

        for name in provided.intersection(&wanted) {
            self.confirm(name);
        }
        for name in provided.symmetric_difference(&wanted) {
            self.add(name, Use::Endpoint);
        }

        // A remap that an endpoint follows has the right left side.
        for id in graph.endpoints() {
            if let Some(index) = graph.endpoint(id).remap {
                self.confirm(&graph.nodes[id.node].remaps[index as usize].from);
            }
        }
    }
}
