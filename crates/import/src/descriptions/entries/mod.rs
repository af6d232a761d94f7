//! Describes a program by an entry: one of the catalogue, or a template in the user's model.

mod fill;
mod host;
mod inference;
mod missing;

pub use fill::{fill_gaps, has_gaps};

use super::Descriptions;
use host::{Host, Request};
use roswright_lang::template::{self, Candidates, Entries, Entry, Instance, NameKind};
use roswright_launch::{LaunchedNode, Program};
use roswright_model::distro::Distro;
use roswright_source::GivenValues;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// Only so many earlier instances of a program are compared with a new start.
const MAX_COMPARED_INSTANCES: usize = 16;

/// The entries at hand, and what has been made of them.
pub struct EntryStore {
    pub catalogue: roswright_catalogue::Catalogue,
    /// Those of the user's model.
    pub modelled: Entries,
    /// The releases that the present system may run on.
    candidates: Candidates,
    instances: FxHashMap<InstanceKey, Vec<CachedInstance>>,
}

impl EntryStore {
    pub fn new(distro: Option<Distro>) -> Self {
        EntryStore {
            catalogue: Default::default(),
            modelled: Entries::default(),
            candidates: Candidates::of(distro),
            instances: FxHashMap::default(),
        }
    }
}

/// All that an instance depends on, except the parameter values.
#[derive(PartialEq, Eq, Hash)]
struct InstanceKey {
    entry: *const Entry,
    program: Program,
    candidates: Candidates,
    is_managed: bool,
    name: Option<String>,
    has_unknown_name: bool,
    namespace: Option<String>,
    is_component: bool,
    arguments: Option<Vec<String>>,
    remaps: Vec<[String; 2]>,
}

struct CachedInstance {
    instance: Rc<Instance>,
    requests: Vec<Request>,
}

/// The entries that describe one program, each for other releases.
pub struct Found {
    entries: Vec<Arc<Entry>>,
    kind: NameKind,
}

/// What a start names, in the order in which it is tried. Only a container loads a component.
fn name_kinds(started: &LaunchedNode) -> &'static [NameKind] {
    match started.program {
        Program::Executable(_) => &[NameKind::Executable],
        Program::Plugin(_) if started.container.is_some() => &[NameKind::Component],
        Program::Plugin(_) => &[NameKind::Component, NameKind::Class],
    }
}

fn known_arguments(started: &LaunchedNode) -> Option<Vec<String>> {
    let words = started.arguments.iter();
    words.map(|word| word.text.clone()).collect()
}

fn start_of<'s>(
    started: &'s LaunchedNode,
    kind: NameKind,
    arguments: Option<&'s [String]>,
) -> template::Start<'s> {
    template::Start {
        program: Some((kind, started.program.text())),
        name: started.name.as_deref(),
        has_unknown_name: started.unknown_name,
        namespace: started.namespace.as_deref(),
        arguments,
        remaps: &started.remaps,
        is_managed: started.managed,
    }
}

impl Descriptions<'_> {
    /// Makes the templates, plugins and parts of the user's model count. They win over source and catalogue.
    pub fn use_entries(&mut self, entries: &Entries) {
        self.entries.modelled = entries.clone();
    }

    /// The lookup names of the described pluginlib classes with this base class, in any release.
    pub fn catalogued_classes(&mut self, base: &str) -> Vec<String> {
        let mut entries = self.entries.catalogue.plugins_of_base(base, self.sources);
        let modelled = self.entries.modelled.all.iter();
        entries.extend(modelled.filter(|entry| entry.has_base(Some(base))).cloned());

        let names = entries
            .iter()
            .flat_map(|entry| entry.names_in(NameKind::Class, None));
        let mut names: Vec<String> = names.map(String::from).collect();
        names.sort();
        names.dedup();
        names
    }

    /// An entry without a package is for the program of that name in any package.
    pub(super) fn entries_in_model(&self, started: &LaunchedNode) -> Option<Found> {
        name_kinds(started).iter().find_map(|&kind| {
            let mut entries = self
                .entries
                .modelled
                .with_name(kind, started.program.text());
            entries.retain(|entry| {
                kind == NameKind::Class
                    || entry.package.is_none()
                    || entry.package == started.package
            });
            (!entries.is_empty()).then_some(Found { entries, kind })
        })
    }

    pub(super) fn entries_in_catalogue(&mut self, started: &LaunchedNode) -> Option<Found> {
        let name = started.program.text();
        let catalogue = &mut self.entries.catalogue;

        name_kinds(started).iter().find_map(|&kind| {
            let entries = match kind {
                NameKind::Class => catalogue.class(name, self.sources),
                _ => catalogue
                    .package(started.package.as_deref()?, self.sources)?
                    .with_name(kind, name),
            };
            (!entries.is_empty()).then_some(Found { entries, kind })
        })
    }

    /// Evaluates an entry, once for each distinct way in which it is started.
    pub(super) fn instantiate(
        &mut self,
        found: &Found,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Rc<Instance> {
        // A controller is started later, and its values have had no say in which releases are likely.
        let mut candidates = self.entries.candidates.clone();
        if found.kind == NameKind::Class {
            candidates.likely.clear();
        }

        let remaps = started.remaps.iter();
        let key = InstanceKey {
            entry: Arc::as_ptr(&found.entries[0]),
            program: started.program.clone(),
            candidates,
            is_managed: started.managed,
            name: started.name.clone(),
            has_unknown_name: started.unknown_name,
            namespace: started.namespace.clone(),
            is_component: started.container.is_some(),
            arguments: known_arguments(started),
            remaps: remaps.map(|it| [it.from.clone(), it.to.clone()]).collect(),
        };

        let holds = |cached: &&CachedInstance| {
            let mut requests = cached.requests.iter();
            requests.all(|request| request.given == values(request.full_name.as_deref()))
        };
        let earlier = self.entries.instances.get(&key).into_iter().flatten();
        if let Some(cached) = earlier.rev().take(MAX_COMPARED_INSTANCES).find(holds) {
            return cached.instance.clone();
        }

        let start = start_of(started, found.kind, key.arguments.as_deref());
        let mut host = Host::new(self, started, values);
        let instance = template::instantiate(&found.entries, &key.candidates, &start, &mut host);
        let requests = host.requests;

        let instance = Rc::new(instance);
        let cached = CachedInstance {
            instance: instance.clone(),
            requests,
        };
        self.entries.instances.entry(key).or_default().push(cached);
        self.diagnostics
            .append(&mut self.entries.catalogue.diagnostics);
        instance
    }
}
