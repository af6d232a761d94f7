//! Follows which nodes read each parameter file, to find the sections that were meant for one of them
//! and reach none. ROS ignores such a section without a word.

use roswright_lang::rules::PARAMETER_FILE_INVALID;
use roswright_launch::ParameterBlock;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Node;
use roswright_model::names::{last_segment, section_matches};
use roswright_model::parameter::{ParameterFile, Section, UnservedNode};
use roswright_model::source::Span;
use roswright_model::words::typo_of;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

// More are not compared, so that the time for a large file stays linear.
const MAX_COMPARED_READERS: usize = 200;
const MAX_COMPARED_SECTIONS: usize = 1_000;
const MAX_COMPARED_VALUES: usize = 1_000;

/// A wildcard section is meant for one node alone if that declares this share of its names.
const MIN_SHARE_OF_WILDCARD_SECTION: f64 = 2.0 / 3.0;

/// A section under another name is meant for a node if that declares this share of its names.
const MIN_SHARE_OF_MISNAMED_SECTION: f64 = 0.75;

/// How one file is used. A *reader* is a node that is given the file, by its index in the graph.
#[derive(Default)]
struct FileUse<'a> {
    /// Launch may have rewritten the file many times. The copies keep the spans, so each section is here once.
    sections: BTreeMap<Span, &'a Section>,
    readers: Vec<usize>,
    /// The programs that find no section in it, each by its main node.
    unserved: Vec<usize>,
    /// A reader has found a section in it.
    serves_a_reader: bool,
    /// A reader may have any name, or hold nodes of any name.
    has_reader_of_any_name: bool,
}

/// The uses of all the parameter files of one launch.
#[derive(Default)]
pub struct FileUses<'a> {
    by_file: BTreeMap<Span, FileUse<'a>>,
    /// The sections that reach a node.
    matched: FxHashSet<Span>,
    /// The sections that are judged elsewhere, such as those of controllers.
    excused: FxHashSet<Span>,
}

impl<'a> FileUses<'a> {
    /// Records that `node`, which has the index `reader` in the graph, is given the file with these blocks.
    pub fn add_reader(
        &mut self,
        blocks: &'a [ParameterBlock],
        reader: usize,
        node: &mut Node,
        is_main_node: bool,
    ) {
        let Some(first) = blocks.first() else { return };
        let file = self
            .by_file
            .entry(Span::whole(first.section.span.file))
            .or_default();
        file.readers.push(reader);

        // A container hands its files on to the components that it loads.
        let is_container = node.definition.package.as_deref() == Some("rclcpp_components");
        let has_any_name = node.is_name_assumed || is_container;
        file.has_reader_of_any_name |= has_any_name;

        let mut has_section = false;
        for section in blocks.iter().map(|block| &block.section) {
            file.sections.entry(section.span).or_insert(section);
            if !section_matches(&section.pattern, node.full_name().unwrap_or_default()) {
                continue;
            }

            self.matched.insert(section.span);
            has_section = true;

            // In a section for many nodes, a name that this one does not declare is no fault.
            if section.pattern.ends_with('*')
                && !declares_share(node, section, MIN_SHARE_OF_WILDCARD_SECTION)
            {
                let names = section.values.iter().map(|given| given.name.clone());
                node.shared_names.extend(names);
            }
        }

        // The other nodes of a program, such as that of a TF listener, need no section.
        file.serves_a_reader |= has_section;
        if !has_section && !has_any_name && is_main_node {
            file.unserved.push(reader);
        }
    }

    /// Keeps a section from being reported as lost, or as a sign of the wrong file.
    pub fn excuse(&mut self, section: Span) {
        self.excused.insert(section);
    }

    /// The files for the graph. Each keeps only its lost sections, which `check` then reports.
    pub fn finish(self, nodes: &[Node], findings: &mut Vec<Diagnostic>) -> Vec<ParameterFile> {
        let mut files = Vec::new();
        for file in self.by_file.values() {
            let unmatched: Vec<&Section> = file
                .sections
                .values()
                .copied()
                .filter(|section| !self.matched.contains(&section.span))
                .take(MAX_COMPARED_SECTIONS)
                .collect();
            findings.extend(unmatched.iter().flat_map(|section| mixed_lists(section)));

            let reader_names = self.readers_without_section(file, nodes);
            let lost = unmatched
                .into_iter()
                .filter(|section| !self.excused.contains(&section.span))
                .filter(|section| file.is_lost(section, &reader_names, nodes))
                .map(|section| Section {
                    values: Vec::new(),
                    ..section.clone()
                });

            let mut result = ParameterFile::new(lost.collect());
            result.nodes = file.readers.clone();

            // One section for another node is a sign of the wrong file. A file for many nodes may well lack one.
            if let [only] = file.sections.values().collect::<Vec<_>>()[..]
                && file.serves_a_reader
                && !self.excused.contains(&only.span)
            {
                // One include of a stock launch file gives the file to all its nodes, which is no choice of the user's.
                let shares_start = |node: usize| {
                    let mut readers = file.readers.iter().take(MAX_COMPARED_READERS);
                    readers.any(|&other| {
                        nodes[other].span == nodes[node].span
                            && nodes[other].definition.executable
                                != nodes[node].definition.executable
                    })
                };
                result.unserved = file
                    .unserved
                    .iter()
                    .filter(|&&node| !shares_start(node))
                    .map(|&node| UnservedNode {
                        node,
                        section: only.span,
                    })
                    .collect();
            }
            files.push(result);
        }
        files
    }

    /// The names, without namespaces, of the readers that no matched section is named after.
    fn readers_without_section<'n>(&self, file: &FileUse, nodes: &'n [Node]) -> Vec<&'n str> {
        let named: FxHashSet<&str> = file
            .sections
            .values()
            .filter(|section| self.matched.contains(&section.span))
            .map(|section| last_segment(&section.pattern))
            .collect();

        file.readers
            .iter()
            .map(|&reader| &nodes[reader])
            .filter(|node| !node.is_name_assumed)
            .map(|node| node.name.as_ref().map_or("", |name| name.base.as_str()))
            .filter(|name| !named.contains(name))
            .take(MAX_COMPARED_READERS)
            .collect()
    }
}

impl FileUse<'_> {
    /// Whether a section that reaches no node was meant for a reader. One file often serves several
    /// launch files, so this takes evidence.
    fn is_lost(&self, section: &Section, reader_names: &[&str], nodes: &[Node]) -> bool {
        let name = last_segment(&section.pattern);

        // The whole file has no effect, or the section names a reader in the wrong namespace.
        if !self.has_reader_of_any_name && (!self.serves_a_reader || reader_names.contains(&name)) {
            return true;
        }

        // It nearly names a reader, or holds the parameters of one, and no node has its name.
        let is_misspelt = typo_of(name, reader_names.iter().copied()).is_some();
        let holds_parameters_of_reader = self
            .unserved
            .iter()
            .take(MAX_COMPARED_READERS)
            .any(|&reader| declares_share(&nodes[reader], section, MIN_SHARE_OF_MISNAMED_SECTION));
        let has_that_name =
            |node: &Node| node.name.as_ref().is_some_and(|other| other.base == name);
        (is_misspelt || holds_parameters_of_reader) && !nodes.iter().any(has_that_name)
    }
}

/// Whether a node declares at least this share of a section's names.
fn declares_share(node: &Node, section: &Section, share: f64) -> bool {
    // Every node has `use_sim_time`, so it says nothing about which one is meant.
    let values = section
        .values
        .iter()
        .take(MAX_COMPARED_VALUES)
        .filter(|given| given.name != "use_sim_time");
    let declared = values
        .clone()
        .filter(|given| node.definition.parameter(&given.name).is_some())
        .count();
    declared > 0 && declared as f64 >= share * values.count() as f64
}

/// `rcl` reads every section, also those of other nodes, and refuses the file for one bad list.
fn mixed_lists(section: &Section) -> impl Iterator<Item = Diagnostic> + '_ {
    let mixed = section
        .values
        .iter()
        .filter(|given| !given.value.is_uniform());
    mixed.map(|given| {
        let message = format!(
            "ROS refuses this file, because `{}` is a list of mixed types",
            given.name
        );
        PARAMETER_FILE_INVALID
            .at(given.span, message)
            .help("write every item as the same type, such as `[1.0, 2.5]`")
    })
}
