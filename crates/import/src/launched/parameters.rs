//! The values that a launched node ends up with, and the sections of files that reach no node.

use roswright_lang::rules::PARAMETER_FILE_INVALID;
use roswright_launch::{LaunchedNode, ParameterBlock, ParameterSource};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::names::{join, last_segment, section_matches};
use roswright_model::parameter::{ParameterFile, Section};
use roswright_model::source::Span;
use roswright_model::words::typo_of;
use roswright_source::GivenValues;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// More are not compared, so that a large file stays linear.
const MAX_COMPARED_READERS: usize = 200;
const MAX_COMPARED_SECTIONS: usize = 1_000;

/// What became of one file. Launch may have made many copies of it, which keep its places.
#[derive(Default)]
struct Use<'l> {
    sections: BTreeMap<Span, &'l Section>,
    readers: Vec<usize>,
    /// The programs that find no section in it, each by its first node.
    unserved: Vec<usize>,
    /// A reader has found a section in it.
    serves: bool,
    /// A reader may hold nodes of any name.
    has_open_reader: bool,
}

pub struct Files<'l> {
    copies: &'l [Vec<ParameterBlock>],
    uses: BTreeMap<Span, Use<'l>>,
    matched: FxHashSet<Span>,
}

/// Whether a node declares at least this share of a section's names.
fn declares_share(node: &Node, section: &Section, share: f64) -> bool {
    let names = section
        .values
        .iter()
        .take(MAX_COMPARED_SECTIONS)
        .filter(|given| given.name != "use_sim_time");
    let declared = names
        .clone()
        .filter(|given| node.definition.parameter(&given.name).is_some())
        .count();
    declared > 0 && declared as f64 >= share * names.count() as f64
}

impl<'l> Files<'l> {
    pub fn new(copies: &'l [Vec<ParameterBlock>]) -> Self {
        Files {
            copies,
            uses: BTreeMap::new(),
            matched: FxHashSet::default(),
        }
    }

    /// For the node of this full name, or for one whose name is not known.
    pub fn values(&self, started: &LaunchedNode, full_name: Option<&str>) -> GivenValues {
        let assumed = join(
            started.namespace.as_deref().unwrap_or("/"),
            &started.program.base_name(),
        );
        let mut values = GivenValues::default();
        let mut blocks: Vec<&ParameterBlock> = Vec::new();
        for given in &started.parameters {
            match given {
                ParameterSource::Values(block) => blocks.push(block),
                ParameterSource::Unknown => values.unknown.any = true,
                ParameterSource::File(copy) | ParameterSource::ComponentFile(copy) => {
                    let copy = &self.copies[*copy];
                    values.unknown.any |= full_name.is_none()
                        && copy
                            .iter()
                            .any(|block| !block.section.pattern.ends_with('*'));
                    blocks.extend(
                        copy.iter()
                            .filter(|_| matches!(given, ParameterSource::File(_))),
                    );
                }
            }
        }

        // `rcl` merges the sections of one key where the first of them stands, so a later `/**` can lose.
        blocks
            .retain(|block| section_matches(&block.section.pattern, full_name.unwrap_or(&assumed)));
        let ranks: FxHashMap<_, _> = blocks
            .iter()
            .enumerate()
            .rev()
            .map(|(rank, block)| (&block.section.key, rank))
            .collect();
        blocks.sort_by_key(|block| ranks[&block.section.key]);

        for block in blocks {
            for given in &block.section.values {
                values.unknown.names.remove(&given.name);
            }
            values.unknown.names.extend(block.unknown.iter().cloned());
            values
                .assignments
                .extend(block.section.values.iter().cloned());
        }
        values
            .assignments
            .retain(|given| !values.unknown.names.contains(&given.name));
        values
    }

    pub fn give(
        &mut self,
        started: &'l LaunchedNode,
        index: usize,
        node: &mut Node,
        is_first: bool,
    ) {
        let values = self.values(started, node.full_name().filter(|_| !node.is_name_assumed));
        node.assignments = values.assignments;
        node.unknown_values = values.unknown;

        for given in &started.parameters {
            if let ParameterSource::File(copy) | ParameterSource::ComponentFile(copy) = given {
                self.record(&self.copies[*copy], index, node, is_first);
            }
        }
    }

    fn record(
        &mut self,
        copy: &'l [ParameterBlock],
        reader: usize,
        node: &mut Node,
        is_first: bool,
    ) {
        let Some(file) = copy
            .first()
            .map(|block| Span::whole(block.section.span.file))
        else {
            return;
        };
        let used = self.uses.entry(file).or_default();
        used.readers.push(reader);

        // A container hands its files on to the components that it loads.
        let is_container = node.definition.package.as_deref() == Some("rclcpp_components");
        used.has_open_reader |= node.is_name_assumed || is_container;

        let mut is_served = node.is_name_assumed || is_container || !is_first;
        for section in copy.iter().map(|block| &block.section) {
            used.sections.entry(section.span).or_insert(section);
            if !section_matches(&section.pattern, node.full_name().unwrap_or_default()) {
                continue;
            }

            self.matched.insert(section.span);
            used.serves = true;
            is_served = true;
            if section.pattern.ends_with('*') && !declares_share(node, section, 2.0 / 3.0) {
                node.shared_names
                    .extend(section.values.iter().map(|given| given.name.clone()));
            }
        }
        used.unserved.extend((!is_served).then_some(reader));
    }

    pub fn finish(self, nodes: &[Node], findings: &mut Vec<Diagnostic>) -> Vec<ParameterFile> {
        let mut files = Vec::new();
        for used in self.uses.values() {
            let unmatched = used
                .sections
                .values()
                .copied()
                .filter(|section| !self.matched.contains(&section.span));
            let unmatched: Vec<&Section> = unmatched.take(MAX_COMPARED_SECTIONS).collect();
            findings.extend(unmatched.iter().flat_map(|section| mixed_lists(section)));

            let lost = self.lost_sections(used, &unmatched, nodes);
            let mut file = ParameterFile::new(
                lost.into_iter()
                    .map(|section| Section {
                        values: Vec::new(),
                        ..section.clone()
                    })
                    .collect(),
            );
            file.nodes = used.readers.clone();
            // One section for another node is a sign of the wrong file. A file for many nodes may well lack one.
            if let [only] = used.sections.values().collect::<Vec<_>>()[..]
                && used.serves
            {
                file.unserved = used
                    .unserved
                    .iter()
                    .map(|&reader| (reader, only.span))
                    .collect();
            }
            files.push(file);
        }
        files
    }

    /// One file often serves several launch files, so a section counts as lost only if it names a reader in
    /// another namespace, nearly names a reader that has none, holds that reader's parameters, or the file
    /// serves nobody.
    fn lost_sections<'s>(
        &self,
        used: &Use,
        unmatched: &[&'s Section],
        nodes: &[Node],
    ) -> Vec<&'s Section> {
        let matched = used
            .sections
            .values()
            .filter(|section| self.matched.contains(&section.span));
        let named: FxHashSet<&str> = matched
            .map(|section| last_segment(&section.pattern))
            .collect();
        let base_of = |node: &'_ Node| {
            node.name
                .as_ref()
                .map_or("", |name| name.base.as_str())
                .to_string()
        };

        let readers = used
            .readers
            .iter()
            .map(|&reader| &nodes[reader])
            .filter(|node| !node.is_name_assumed);
        let bases: Vec<String> = readers
            .map(base_of)
            .filter(|base| !named.contains(base.as_str()))
            .take(MAX_COMPARED_READERS)
            .collect();

        let is_lost = |section: &&Section| {
            let base = last_segment(&section.pattern);
            let is_other_node = || {
                nodes
                    .iter()
                    .any(|node| node.name.as_ref().is_some_and(|name| name.base == base))
            };
            let is_misspelt = typo_of(base, bases.iter().map(String::as_str)).is_some();
            let mut unserved = used.unserved.iter().take(MAX_COMPARED_READERS);
            let is_for_reader =
                unserved.any(|&reader| declares_share(&nodes[reader], section, 0.75));

            let serves_nobody = !used.serves && !used.has_open_reader;
            let is_in_other_namespace =
                !used.has_open_reader && bases.iter().any(|reader| reader == base);
            serves_nobody
                || is_in_other_namespace
                || (is_misspelt || is_for_reader) && !is_other_node()
        };
        unmatched.iter().copied().filter(is_lost).collect()
    }
}

/// `rcl` reads every section, also those of other nodes.
fn mixed_lists(section: &Section) -> impl Iterator<Item = Diagnostic> + '_ {
    section
        .values
        .iter()
        .filter(|given| !given.value.is_uniform())
        .map(|given| {
            PARAMETER_FILE_INVALID
                .at(
                    given.span,
                    format!(
                        "ROS refuses this file, because `{}` is a list of mixed types",
                        given.name
                    ),
                )
                .help("write every item as the same type, such as `[1.0, 2.5]`")
        })
}
