//! Checks every data file, and the search for entries.

use crate::{Catalogue, files, package_names};
use roswright_lang::template::{
    Candidates, Entry, EntryKind, FoundPlugin, Given, Instance, NameKind, PluginRequest, Provider,
    Start, instantiate,
};
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use std::collections::BTreeSet;
use std::slice::from_ref;
use std::sync::Arc;

#[derive(Default)]
struct Fixture {
    catalogue: Catalogue,
    sources: Sources,
    given: Given,
}

impl Provider for Fixture {
    fn values(&mut self, _full_name: Option<&str>, _is_child: bool) -> Given {
        self.given.clone()
    }

    fn part(&mut self, package: Option<&str>, name: &str) -> Option<Arc<Entry>> {
        let entries = self.catalogue.package(package?, &mut self.sources)?;
        entries.declared(EntryKind::Part, name).cloned()
    }

    fn plugin(&mut self, request: &PluginRequest) -> FoundPlugin {
        match self.catalogue.class(request.class, &mut self.sources) {
            entries if entries.is_empty() => FoundPlugin::Misspelt,
            entries => FoundPlugin::Described(entries),
        }
    }
}

impl Fixture {
    /// The nodes and plugins of all files.
    fn entries(&mut self) -> Vec<Arc<Entry>> {
        let mut entries = Vec::new();
        for package in package_names() {
            let file = self.catalogue.package(package, &mut self.sources);
            entries.extend_from_slice(&file.unwrap().all);
        }
        entries.retain(|entry| entry.kind != EntryKind::Part);
        entries
    }

    /// With no value known, both branches of every condition are taken.
    fn start(&mut self, entry: &Arc<Entry>, distro: Distro, knows_values: bool) -> Instance {
        self.given.unknown.any = !knows_values;
        let start = Start {
            name: Some("node"),
            arguments: knows_values.then_some(&[]),
            ..Start::default()
        };
        instantiate(from_ref(entry), &Candidates::of(Some(distro)), &start, self)
    }

    fn fault(&self, span: Span, message: &str) -> String {
        format!("{}: {message}", self.sources.describe(span))
    }
}

#[track_caller]
fn assert_none(faults: BTreeSet<String>) {
    assert!(faults.is_empty(), "\n{}", Vec::from_iter(faults).join("\n"));
}

#[test]
fn every_file_is_valid() {
    let mut fixture = Fixture::default();
    fixture.entries();

    let diagnostics = fixture.catalogue.diagnostics.iter();
    let faults = diagnostics.map(|found| fixture.fault(found.span(), &found.whole_message()));
    assert_none(faults.collect());
}

#[test]
fn every_file_is_formatted() {
    let unformatted = files::all()
        .iter()
        .filter(|file| roswright_syntax::format(file.text).is_ok_and(|text| text != file.text));
    assert_none(unformatted.map(|file| file.package.into()).collect());
}

#[test]
fn every_entry_says_its_releases_and_can_be_found() {
    let mut fixture = Fixture::default();
    let mut faults = BTreeSet::new();
    for entry in fixture.entries() {
        let kinds: Vec<NameKind> = entry.names.iter().map(|name| name.kind).collect();

        if entry.distros.is_empty() {
            faults.insert(fixture.fault(entry.span, "it lacks `distros`"));
        }
        if kinds
            .iter()
            .all(|kind| matches!(kind, NameKind::DefaultName | NameKind::DefaultNamespace))
        {
            faults.insert(fixture.fault(entry.span, "it has no executable or class"));
        }
        if entry.kind == EntryKind::Plugin && entry.base.is_none() {
            faults.insert(fixture.fault(entry.span, "it lacks `base`"));
        }
    }
    assert_none(faults);
}

#[test]
fn every_name_and_part_is_declared() {
    let mut fixture = Fixture::default();
    let mut faults = BTreeSet::new();

    for entry in fixture.entries() {
        for &distro in &entry.distros {
            let open = fixture.start(&entry, distro, false);
            if open.lacks_part {
                faults.insert(fixture.fault(entry.span, "it includes a part that does not exist"));
            }

            // A plugin may use what its host declares, and which host that is is not written.
            let is_of_host = |name: &str| {
                let declarations = [format!("param {name}:"), format!("let {name} =")];
                let mut texts = crate::texts();
                entry.kind == EntryKind::Plugin
                    && texts.any(|text| declarations.iter().any(|it| text.contains(it)))
            };
            for (name, span) in open.unresolved {
                if !is_of_host(name.trim_start_matches('.')) {
                    let message = format!("`{name}` is not declared before this in {distro}");
                    faults.insert(fixture.fault(span, &message));
                }
            }
        }
    }
    assert_none(faults);
}

#[test]
fn every_default_plugin_loads() {
    let mut fixture = Fixture::default();
    let mut faults = BTreeSet::new();

    for entry in fixture.entries() {
        for &distro in &entry.distros {
            for plugin in fixture.start(&entry, distro, true).unloadable {
                let message = format!("`{}` does not load in {distro}", plugin.class);
                faults.insert(fixture.fault(plugin.span, &message));
            }
        }
    }
    assert_none(faults);
}

#[test]
fn a_class_is_found_without_parsing_every_file() {
    let Fixture {
        mut catalogue,
        mut sources,
        ..
    } = Fixture::default();

    let entries = catalogue.class("nav2_costmap_2d::DenoiseLayer", &mut sources);
    assert_eq!(entries.len(), 1);
    assert_eq!(
        Vec::from_iter(catalogue.parsed.keys()),
        [&"nav2_costmap_2d"]
    );

    assert_eq!(
        catalogue.classes_near("nav2_costmap_2d::DenoseLayer", &mut sources),
        ["nav2_costmap_2d::DenoiseLayer"]
    );
    assert!(
        catalogue
            .classes_near("my_layers::DenoiseLayer", &mut sources)
            .is_empty()
    );
    assert_eq!(catalogue.parsed.len(), 1);
}
