//! What plugins add to a reading: classes that are missing or not at hand, and the needs of a controller.

use super::{Name, NodeRef, Recorder, Site};
use crate::MissingPlugin;
use roswright_model::node_type::HardwareNeed;
use roswright_model::origin::Incomplete;
use roswright_model::source::{Sources, Span};
use roswright_packages::Package;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// By convention, one of these parameters in a group names the class that reads the group.
pub(super) const CLASS_KEYS: [&str; 2] = ["plugin", "type"];

#[derive(Default)]
pub(super) struct PluginRecord {
    pub missing: Vec<MissingPlugin>,
    pub wanted_libraries: Vec<Rc<Package>>,
    /// The parameters at whose given values a finding or a need points.
    pub located: FxHashSet<String>,
}

/// Where `item` stands as a whole word in the text of a list. Otherwise the span of the whole value.
fn span_of_item(value: Span, item: &str, sources: &Sources) -> Span {
    let text = sources
        .text(value.file)
        .and_then(|text| text.get(value.range()));
    let text = text.unwrap_or_default();

    let is_name_char = |letter: char| letter.is_alphanumeric() || "_/.:".contains(letter);
    let is_whole = |start: &usize| {
        !text[..*start].ends_with(is_name_char)
            && !text[start + item.len()..].starts_with(is_name_char)
    };
    let Some(offset) = text
        .match_indices(item)
        .map(|(start, _)| start)
        .find(is_whole)
    else {
        return value;
    };

    let start = value.start as usize + offset;
    Span::new(value.file, start..start + item.len())
}

impl Recorder<'_> {
    /// Where the given value is written that a text is built from. Of a list, that is one item.
    pub fn span_of_value(&mut self, name: &Name, sources: &Sources) -> Option<Span> {
        for parameter in &name.parameters {
            for record in &self.nodes {
                let Some(given) = record.given.last_assignment(parameter) else {
                    continue;
                };
                let texts = given.value.items().iter().filter_map(|item| item.text());
                let longest = texts
                    .filter(|item| !item.is_empty() && name.text.contains(item))
                    .max_by_key(|item| item.len());

                if let Some(item) = longest {
                    self.plugins.located.insert(parameter.to_string());
                    return Some(span_of_item(given.span, item, sources));
                }
            }
        }
        None
    }

    pub fn report_missing_plugin(&mut self, missing: MissingPlugin, site: Site) {
        if self
            .plugins
            .missing
            .iter()
            .all(|known| known.span != missing.span)
        {
            let is_certain = self.always_runs(site);
            self.plugins.missing.push(MissingPlugin {
                is_certain,
                ..missing
            });
        }
    }

    /// Records that a plugin is made for a node. `None` stands for any of those that exist.
    pub fn mark_as_loading_plugins(&mut self, node: Option<NodeRef>) {
        for (index, record) in self.nodes.iter_mut().enumerate() {
            record.read.definition.loads_plugins |= node.is_none_or(|node| node.0 == index);
        }
    }

    /// Asks to be run again with the parameter libraries of this package.
    pub fn want_libraries_of(&mut self, package: Rc<Package>) {
        self.plugins.wanted_libraries.push(package);
    }

    /// Whether the node has a parameter that names the class for this group, as `FollowPath.plugin` does.
    pub fn is_plugin_group(&self, node: NodeRef, group: &str) -> bool {
        CLASS_KEYS
            .iter()
            .any(|key| self.is_declared(node, &format!("{group}.{key}")))
    }

    /// Records that a plugin which is not read may add any endpoint, and any parameter in its group.
    pub fn leave_group_open(&mut self, node: NodeRef, group: &str, span: Span, reason: &str) {
        let record = &mut self.nodes[node.0];
        record.open_groups.push(format!("{group}."));

        let gap = &mut record.read.definition.unknown_endpoints;
        gap.get_or_insert_with(|| Incomplete::new(span, reason));
    }

    /// Records that the node stands for one whose source is not read, and which declares parameters of its own.
    pub fn mark_as_host(&mut self, node: NodeRef) {
        self.nodes[node.0].is_host = true;
    }

    pub fn add_hardware_need(&mut self, node: NodeRef, need: HardwareNeed) {
        self.nodes[node.0].read.definition.hardware_needs.push(need);
    }
}
