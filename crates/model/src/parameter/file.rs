//! Parameter files, and which of their sections reach which node.

use super::value::Assignment;
use crate::names::section_matches;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// Stands for every pattern that has a wildcard. No node has this name.
const WILDCARD_KEY: &str = "";

/// A `ros__parameters` block of a parameter file.
#[derive(Clone, Debug)]
pub struct Section {
    /// As it is written. ROS merges the sections that have the same one.
    pub key: String,
    /// Absolute, and may hold the wildcards `*` and `**`.
    pub pattern: String,
    pub span: Span,
    pub values: Vec<Assignment>,
}

/// A node that is given a parameter file whose only section does not cover it.
#[derive(Clone, Copy, Debug)]
pub struct UnservedNode {
    pub node: usize,
    /// Where that section is named.
    pub section: Span,
}

/// A parameter file, and the nodes that are given it.
#[derive(Clone, Debug)]
pub struct ParameterFile {
    pub sections: Vec<Section>,
    pub nodes: Vec<usize>,
    /// For each section, whether it covers one of the nodes.
    pub used: Vec<bool>,
    pub unserved: Vec<UnservedNode>,
    /// The sections of each pattern, so that a node need not be matched against all of them.
    by_pattern: FxHashMap<String, Vec<usize>>,
}

impl ParameterFile {
    pub fn new(sections: Vec<Section>) -> Self {
        let mut by_pattern: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, section) in sections.iter().enumerate() {
            let key = if section.pattern.contains('*') {
                WILDCARD_KEY
            } else {
                &section.pattern
            };
            by_pattern.entry(key.into()).or_default().push(index);
        }
        ParameterFile {
            used: vec![false; sections.len()],
            sections,
            nodes: Vec::new(),
            unserved: Vec::new(),
            by_pattern,
        }
    }

    /// Records that a node is given this file. Returns its values, in the order of the file.
    pub fn give_to(&mut self, node: usize, full_name: &str) -> Vec<Assignment> {
        self.nodes.push(node);

        let candidates = [WILDCARD_KEY, full_name]
            .into_iter()
            .filter_map(|key| self.by_pattern.get(key))
            .flatten()
            .copied();
        let mut covering: Vec<usize> = candidates
            .filter(|&index| section_matches(&self.sections[index].pattern, full_name))
            .collect();
        covering.sort_unstable();

        let mut values = Vec::new();
        for index in covering {
            self.used[index] = true;
            values.extend_from_slice(&self.sections[index].values);
        }
        values
    }
}
