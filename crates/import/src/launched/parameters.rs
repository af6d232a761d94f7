//! The values that a launched node ends up with.

use roswright_launch::{Block, Given, Started};
use roswright_model::graph::Node;
use roswright_model::names::{last_segment, section_matches};
use roswright_model::parameter::{ParameterFile, Section};
use roswright_model::source::Span;
use roswright_model::words::is_slip_of;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What became of one file. Launch may have made many copies of it, which keep its places.
#[derive(Default)]
struct Use<'l> {
    sections: BTreeMap<Span, &'l Section>,
    readers: Vec<usize>,
}

pub struct Files<'l> {
    copies: &'l [Vec<Block>],
    uses: BTreeMap<Span, Use<'l>>,
    matched: FxHashSet<Span>,
    /// The files in which a reader has found a section.
    served: FxHashSet<Span>,
}

impl<'l> Files<'l> {
    pub fn new(copies: &'l [Vec<Block>]) -> Self {
        Files {
            copies,
            uses: BTreeMap::new(),
            matched: FxHashSet::default(),
            served: FxHashSet::default(),
        }
    }

    pub fn give(&mut self, started: &'l Started, index: usize, node: &mut Node) {
        let name = node.full_name().unwrap_or_default().to_string();
        let mut blocks: Vec<&Block> = Vec::new();
        for given in &started.parameters {
            match given {
                Given::Values(block) => blocks.push(block),
                Given::Unknown => node.unknown_values.any = true,
                Given::File(copy) | Given::ReadForIt(copy) => {
                    let copy = &self.copies[*copy];
                    self.record(copy, index, &name, node.name_assumed);
                    node.unknown_values.any |= node.name_assumed
                        && copy
                            .iter()
                            .any(|block| !block.section.pattern.ends_with('*'));
                    blocks.extend(copy.iter().filter(|_| matches!(given, Given::File(_))));
                }
            }
        }
        // `rcl` merges the sections of one key where the first of them stands, so a later `/**` can lose.
        let mut ranks = FxHashMap::default();
        blocks.retain(|block| section_matches(&block.section.pattern, &name));
        ranks.extend(
            blocks
                .iter()
                .enumerate()
                .rev()
                .map(|(rank, block)| (&block.section.key, rank)),
        );
        blocks.sort_by_key(|block| ranks[&block.section.key]);
        for block in blocks {
            let unknown = &mut node.unknown_values.names;
            for given in &block.section.values {
                unknown.remove(&given.name);
            }
            unknown.extend(block.unknown.iter().cloned());
            node.assignments
                .extend(block.section.values.iter().cloned());
        }
        node.assignments
            .retain(|given| !node.unknown_values.names.contains(&given.name));
    }

    fn record(&mut self, copy: &'l [Block], reader: usize, name: &str, name_assumed: bool) {
        let Some(file) = copy
            .first()
            .map(|block| Span::whole(block.section.span.file))
        else {
            return;
        };
        let used = self.uses.entry(file).or_default();
        used.readers.push(reader);
        for section in copy.iter().map(|block| &block.section) {
            used.sections.entry(section.span).or_insert(section);
            if name_assumed || section_matches(&section.pattern, name) {
                self.matched.insert(section.span);
                self.served.insert(file);
            }
        }
    }

    /// One file often serves several launch files, so a section counts as lost only if it names a reader in
    /// another namespace, nearly names a reader that has none, or the file serves nobody.
    pub fn finish(self, nodes: &[Node]) -> Vec<ParameterFile> {
        let finish = |(file, used): (&Span, &Use)| {
            let named: FxHashSet<&str> = used
                .sections
                .values()
                .filter(|section| self.matched.contains(&section.span))
                .map(|section| last_segment(&section.pattern))
                .collect();
            let bases = used
                .readers
                .iter()
                .filter_map(|&reader| Some(&*nodes[reader].name.as_ref()?.base));
            let without_section: Vec<&str> = bases
                .filter(|base| !named.contains(base))
                .take(200)
                .collect();
            let is_lost = |section: &Section| {
                let base = last_segment(&section.pattern);
                let is_other_node = || {
                    nodes
                        .iter()
                        .any(|node| node.name.as_ref().is_some_and(|name| name.base == base))
                };
                let is_misspelt = || {
                    is_slip_of(base, without_section.iter().copied()).is_some() && !is_other_node()
                };
                !self.matched.contains(&section.span)
                    && (!self.served.contains(file)
                        || without_section.contains(&base)
                        || is_misspelt())
            };
            let lost = used
                .sections
                .values()
                .take(1000)
                .filter(|section| is_lost(section));
            let mut file = ParameterFile::new(
                lost.map(|&section| Section {
                    values: Vec::new(),
                    ..section.clone()
                })
                .collect(),
            );
            file.nodes = used.readers.clone();
            file
        };
        self.uses.iter().map(finish).collect()
    }
}
