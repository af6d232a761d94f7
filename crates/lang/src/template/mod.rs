//! Descriptions whose members depend on parameter values and on the release of ROS.
//!
//! ```text
//! `external node`, `plugin`, `part` ─▶ lower ─▶ Entry ─▶ evaluate, for each release ─▶ releases ─▶ NodeTypes
//! ```
//!
//! An [`Entry`] is a list of steps. [`instantiate`] runs them with the values of one start, and gives plain node
//! types, so no rule knows of templates. The catalogue is made of entries, and a user's model may hold some too.

mod evaluate;
mod fit;
pub(crate) mod lower;
mod releases;
mod steps;
#[cfg(test)]
mod tests;
mod unite;

pub use evaluate::{FoundPlugin, Given, PluginRequest, Provider, Start};
pub use fit::Fit;
pub use releases::{Candidates, Instance, InstanceNode, UnloadablePlugin, fits_of, instantiate};

use roswright_model::distro::Distro;
use roswright_model::origin::Origin;
use roswright_model::source::Span;
use std::sync::Arc;

/// The releases that are tried where none is named.
pub const USUAL_DISTROS: [Distro; 4] = [
    Distro::Humble,
    Distro::Jazzy,
    Distro::Kilted,
    Distro::Lyrical,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Node,
    /// A pluginlib class.
    Plugin,
    /// Members that other entries include.
    Part,
}

/// One `external node`, `external plugin` or `external part`.
#[derive(Debug)]
pub struct Entry {
    pub kind: EntryKind,
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub origin: Origin,
    pub package: Option<String>,
    /// The releases that it describes, in order. Empty for any.
    pub distros: Vec<Distro>,
    /// The base class of a plugin.
    pub base: Option<String>,
    pub names: Vec<EntryName>,
    steps: Vec<steps::Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NameKind {
    Executable,
    Component,
    /// The name by which pluginlib looks a class up.
    Class,
    /// What the node calls itself where launch gives it no name.
    DefaultName,
    DefaultNamespace,
}

#[derive(Debug)]
pub struct EntryName {
    pub kind: NameKind,
    pub text: String,
    /// Empty for all the releases of its entry.
    pub distros: Vec<Distro>,
}

impl Entry {
    /// Its names of one kind in one release, or in any.
    pub fn names_in(&self, kind: NameKind, distro: Option<Distro>) -> impl Iterator<Item = &str> {
        let holds = move |name: &&EntryName| {
            let is_in_release = distro
                .is_none_or(|distro| name.distros.is_empty() || name.distros.contains(&distro));
            name.kind == kind && is_in_release
        };
        self.names.iter().filter(holds).map(|name| &*name.text)
    }

    pub fn has_name(&self, kind: NameKind, text: &str, distro: Option<Distro>) -> bool {
        self.names_in(kind, distro).any(|name| name == text)
    }

    /// Whether it can be loaded as a `base`. Where either base class is not known, it may.
    pub fn has_base(&self, base: Option<&str>) -> bool {
        let compact = |name: &str| name.replace(' ', "");
        match (self.base.as_deref(), base) {
            (Some(actual), Some(wanted)) => compact(actual) == compact(wanted),
            _ => true,
        }
    }
}

/// The entries of one model, or of one file of the catalogue.
#[derive(Clone, Debug, Default)]
pub struct Entries {
    pub all: Vec<Arc<Entry>>,
}

impl Entries {
    pub fn declared(&self, kind: EntryKind, name: &str) -> Option<&Arc<Entry>> {
        self.all
            .iter()
            .find(|entry| entry.kind == kind && entry.name == name)
    }

    /// Those that have this executable or class in some release.
    pub fn with_name(&self, kind: NameKind, text: &str) -> Vec<Arc<Entry>> {
        let has_name = |entry: &&Arc<Entry>| entry.has_name(kind, text, None);
        self.all.iter().filter(has_name).cloned().collect()
    }
}

/// Evaluates entries with no more than the model that holds them.
pub(crate) struct WithinModel<'a> {
    pub entries: &'a Entries,
    pub values: &'a dyn Fn(Option<&str>) -> Given,
}

impl Provider for WithinModel<'_> {
    fn values(&mut self, full_name: Option<&str>, _is_child: bool) -> Given {
        (self.values)(full_name)
    }

    fn part(&mut self, package: Option<&str>, name: &str) -> Option<Arc<Entry>> {
        let part = self.entries.declared(EntryKind::Part, name);
        part.filter(|_| package.is_none()).cloned()
    }

    fn plugin(&mut self, request: &PluginRequest) -> FoundPlugin {
        FoundPlugin::Described(self.entries.with_name(NameKind::Class, request.class))
    }
}
