//! Reports executables and classes that the catalogue shows to be misspelt, or to belong to another release.

use super::{Found, name_kinds};
use crate::descriptions::Descriptions;
use crate::rules::{EXECUTABLE_MISSING, PLUGIN_MISSING};
use roswright_lang::template::{Entry, Instance, NameKind, UnloadablePlugin};
use roswright_launch::LaunchedNode;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::distro::Distro;
use roswright_model::source::Span;
use roswright_model::words::{nearest, some_of, typo_of};
use std::sync::Arc;

impl Descriptions<'_> {
    /// For a class that nothing describes.
    pub(super) fn is_misspelt_class(
        &mut self,
        class: &str,
        base: Option<&str>,
        span: Span,
    ) -> bool {
        if self.missing_plugin(class, span).is_some() {
            return true;
        }
        if self.classes_near(class).is_empty() && self.siblings_of(class, base).is_empty() {
            return false;
        }

        // An installed package may be newer than the catalogue.
        let installed = base.map(|base| self.exported_plugins(base));
        let mut installed = installed.iter().flatten();
        !installed.any(|exported| exported.plugin.name == class)
    }

    fn classes_near(&mut self, class: &str) -> Vec<String> {
        let catalogued = self.entries.catalogue.classes_near(class, self.sources);
        let modelled = self.entries.modelled.all.iter();
        let modelled = modelled.flat_map(|entry| entry.names_in(NameKind::Class, None));

        let near = catalogued.into_iter().chain(typo_of(class, modelled));
        near.filter(|near| !differs_only_in_digits(class, near))
            .map(String::from)
            .collect()
    }

    /// The plugins of this base class in the package of the catalogue that `class` starts with.
    fn siblings_of(&mut self, class: &str, base: Option<&str>) -> Vec<Arc<Entry>> {
        let package = class.split([':', '/']).next().unwrap_or_default();
        let Some(entries) = self.entries.catalogue.package(package, self.sources) else {
            return Vec::new();
        };

        let is_sibling = |entry: &&Arc<Entry>| entry.base.is_some() && entry.has_base(base);
        let mut siblings: Vec<_> = entries.all.iter().filter(is_sibling).cloned().collect();

        // A server's package is named for a whole kind of plugin, of which it may hold none.
        if siblings.is_empty() {
            siblings.clone_from(&entries.all);
        }
        siblings
    }

    /// Reports what would keep an instance from starting.
    pub(in crate::descriptions) fn check_instance(
        &mut self,
        found: &Found,
        instance: &Instance,
        started: &LaunchedNode,
    ) {
        for plugin in &instance.unloadable {
            let finding = self.unloadable(plugin, &instance.distros);
            self.findings.push(finding);
        }

        // Whoever starts a pluginlib class as a node knows where it is named, and reports it.
        let name = started.program.text();
        if found.kind != NameKind::Class
            && !names_in(&found.entries, found.kind, &instance.distros).contains(&name)
        {
            let finding = missing_program(started, found.kind);
            let finding =
                self.renamed(finding, &found.entries, found.kind, name, &instance.distros);
            self.findings.push(finding);
        }
    }

    fn unloadable(&mut self, plugin: &UnloadablePlugin, distros: &[Distro]) -> Diagnostic {
        let class = plugin.class.as_str();
        let entries = self.entries_of_class(class);
        if entries.is_empty() {
            return self.misspelt_class(plugin, distros);
        }

        let base = plugin.base.as_deref();
        if let Some(wanted) = base
            && !entries.iter().any(|entry| entry.has_base(base))
        {
            let actual = entries[0].base.as_deref().unwrap_or_default();
            let message = format!("`{class}` is a `{actual}`, and this needs a `{wanted}`");
            let finding = PLUGIN_MISSING.at(plugin.span, message);
            return finding.note(self.assumption(distros));
        }

        let finding = PLUGIN_MISSING.at(plugin.span, format!("there is no plugin `{class}`"));
        self.renamed(finding, &entries, NameKind::Class, class, distros)
    }

    fn entries_of_class(&mut self, class: &str) -> Vec<Arc<Entry>> {
        let mut entries = self.entries.modelled.with_name(NameKind::Class, class);
        if entries.is_empty() {
            entries = self.entries.catalogue.class(class, self.sources);
        }
        entries
    }

    fn misspelt_class(&mut self, plugin: &UnloadablePlugin, distros: &[Distro]) -> Diagnostic {
        let class = plugin.class.as_str();
        if let Some(finding) = self.missing_plugin(class, plugin.span) {
            return finding;
        }

        // The nearest name may be that of another release, so all the names of its entry are offered.
        let mut entries = Vec::new();
        for near in self.classes_near(class) {
            entries.append(&mut self.entries_of_class(&near));
        }
        if entries.is_empty() {
            return self.absent_class(plugin, distros);
        }

        let mut names = names_in(&entries, NameKind::Class, distros);
        if names.is_empty() {
            names = names_in(&entries, NameKind::Class, &[]);
        }

        PLUGIN_MISSING
            .at(plugin.span, format!("there is no plugin `{class}`"))
            .suggest(class, names)
            .note(self.assumption(distros))
    }

    /// A class under the prefix of a described package, which lacks it. Other packages export classes under
    /// such a prefix too, as `nav2_costmap_2d/NonPersistentVoxelLayer`, so a warning needs a namesake.
    fn absent_class(&mut self, plugin: &UnloadablePlugin, distros: &[Distro]) -> Diagnostic {
        let class = plugin.class.as_str();
        let base = plugin.base.as_deref();

        if let Some(meant) = self.namesake(class, base, distros) {
            let message = format!("there is no plugin `{class}`");
            let mut finding = PLUGIN_MISSING.at(plugin.span, message);
            finding.severity = Severity::Warning;

            let help = format!("did you mean `{meant}`?");
            return finding.note(self.assumption(distros)).help(help);
        }

        let message =
            format!("the plugin `{class}` is not in the package that its name starts with");
        let mut finding = PLUGIN_MISSING.at(plugin.span, message);
        finding.severity = Severity::Note;

        let mut siblings = self.siblings_of(class, base);
        siblings.retain(|entry| entry.has_base(base));
        let names = names_in(&siblings, NameKind::Class, distros);
        if !names.is_empty() {
            let quoted = names.iter().map(|name| format!("`{name}`"));
            finding = finding.note(format!("its package has {}", some_of(quoted)));
        }

        let help = "if another package exports it, add that with `--path`, or describe it with `external plugin`";
        finding.note(self.assumption(distros)).help(help)
    }

    /// A described class of this base whose name, apart from its prefix, is that of `class` or a typo of it.
    fn namesake(&mut self, class: &str, base: Option<&str>, distros: &[Distro]) -> Option<String> {
        let entries = self.entries.catalogue.plugins_of_base(base?, self.sources);
        let mut names = names_in(&entries, NameKind::Class, distros);

        // Where releases differ in the separator, the one that is written tells which is meant.
        names.sort_by_key(|name| name.contains('/') != class.contains('/'));

        let written = without_prefix(class);
        let is_same = |name: &&&str| without_prefix(name).eq_ignore_ascii_case(written);
        let is_near = |name: &&&str| {
            let name = without_prefix(name);
            typo_of(written, [name]).is_some() && !differs_only_in_digits(written, name)
        };

        let meant = names.iter().find(is_same).or(names.iter().find(is_near))?;
        Some(meant.to_string())
    }

    /// Completes the finding for a name that only other releases have.
    fn renamed(
        &self,
        mut finding: Diagnostic,
        entries: &[Arc<Entry>],
        kind: NameKind,
        name: &str,
        distros: &[Distro],
    ) -> Diagnostic {
        let names = names_in(entries, kind, distros);
        let present = nearest(name, names.iter().copied()).or(names.first().copied());
        if let Some(present) = present {
            finding = finding.help(format!("write `{present}`"));
        }

        let mut others = Vec::new();
        for entry in entries {
            let has_name = |distro: &&Distro| entry.has_name(kind, name, Some(**distro));
            others.extend(entry.distros.iter().filter(has_name));
        }
        if !others.is_empty() {
            finding = finding.note(format!("that is its name in {}", titles(&others)));
        }

        // It is certain only if the user names a release that is described.
        if self.distro.is_none_or(|distro| distros != [distro]) {
            finding.severity = Severity::Warning;
        }
        finding.note(self.assumption(distros))
    }

    /// Reports a program that its package lacks in the catalogue, and that is near one that it has.
    pub(in crate::descriptions) fn check_uncatalogued(&mut self, started: &LaunchedNode) {
        let kind = name_kinds(started)[0];
        let name = started.program.text();
        let package = started.package.as_deref().unwrap_or_default();
        let Some(entries) = self.entries.catalogue.package(package, self.sources) else {
            return;
        };

        let names = names_in(&entries.all, kind, &[]);
        let near = typo_of(name, names).filter(|near| !differs_only_in_digits(name, near));
        let Some(near) = near else {
            return;
        };

        let described = entries.with_name(kind, near);
        let mut distros: Vec<Distro> = described.iter().flat_map(|it| it.distros.clone()).collect();
        distros.sort();
        distros.dedup();

        let finding = missing_program(started, kind).suggest(name, [near]);
        self.findings.push(finding.note(self.assumption(&distros)));
    }

    fn assumption(&self, distros: &[Distro]) -> String {
        let releases = titles(distros);
        match self.distro {
            Some(_) => format!("this assumes ROS 2 {releases}, as the catalogue describes it"),
            None => format!(
                "this assumes ROS 2 {releases}, as the catalogue describes it; \
                 `distro` in `roswright.toml` names your release"
            ),
        }
    }
}

fn missing_program(started: &LaunchedNode, kind: NameKind) -> Diagnostic {
    let (rule, lacks): (&'static Rule, _) = match kind {
        NameKind::Executable => (&EXECUTABLE_MISSING, "has no executable"),
        _ => (&PLUGIN_MISSING, "registers no component"),
    };

    let package = started.package.as_deref().unwrap_or_default();
    let name = started.program.text();
    rule.at(
        started.span,
        format!("the package `{package}` {lacks} `{name}`"),
    )
}

/// The names that entries have in any of `distros`. With none, in any release.
fn names_in<'e>(entries: &'e [Arc<Entry>], kind: NameKind, distros: &[Distro]) -> Vec<&'e str> {
    let names = entries.iter().flat_map(|entry| &entry.names);
    names
        .filter(|name| {
            let is_in_release = name.distros.iter().any(|distro| distros.contains(distro));
            name.kind == kind && (is_in_release || name.distros.is_empty() || distros.is_empty())
        })
        .map(|name| name.text.as_str())
        .collect()
}

fn without_prefix(class: &str) -> &str {
    class.rsplit([':', '/']).next().unwrap_or(class)
}

/// A fork or a later release adds `Planner2` or `lidar_a3` on purpose.
fn differs_only_in_digits(name: &str, other: &str) -> bool {
    let letters = |text: &str| text.replace(|letter: char| letter.is_ascii_digit(), "");
    letters(name) == letters(other)
}

/// `Humble or Jazzy`
fn titles(distros: &[Distro]) -> String {
    let mut titles: Vec<String> = distros.iter().map(|distro| distro.title()).collect();
    match titles.pop() {
        Some(last) if !titles.is_empty() => format!("{} or {last}", titles.join(", ")),
        last => last.unwrap_or_default(),
    }
}
