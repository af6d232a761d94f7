//! A workspace as a set of systems: one for each launch file that no other includes, and one for each
//! program that nothing launches.

mod discovery;
mod entry_points;
mod root;
#[cfg(test)]
mod tests;
mod top_level;

pub use entry_points::system_name;
pub use root::root_around;

use crate::descriptions::Descriptions;
use crate::rules::{UNREAD, with_severity};
use crate::{Config, Options};
use discovery::LaunchFile;
use entry_points::EntryPoint;
use roswright_files::{Packages, ReadError, find_packages, is_ignored};
use roswright_model::diagnostic::Severity;
use roswright_model::graph::Graph;
use roswright_model::names::claim_unique;
use roswright_packages::{BuildType, Package};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use tracing::debug;

/// A folder of packages and launch files. It may be just a part of a colcon workspace.
pub struct Workspace {
    pub config: Config,
    /// The name and the folder of each package that is checked.
    packages: Vec<(String, PathBuf)>,
    launch_files: Vec<LaunchFile>,
    root: PathBuf,
}

/// The systems of a workspace.
pub struct Systems {
    /// Those that the options ask for.
    pub selected: Vec<Graph>,
    /// The names that `--system` could ask for.
    pub all_names: Vec<String>,
}

impl Workspace {
    /// Finds the packages and launch files below `root`, and adds the packages to `packages`.
    pub fn open(root: &Path, config: Config, packages: &mut Packages) -> Workspace {
        debug!(?root, "searching for the packages to check");
        let checked = find_packages(root, &|path| config.excludes(path));
        packages.add_workspace(&checked);

        // The excluded packages and those around `root` are not checked, but the others may use them.
        let outer_root = root_around(root);
        debug!(root = ?outer_root, "searching for the packages that they may use");
        let mut others = find_packages(&outer_root, &|_| false);
        others.retain(|(name, _)| checked.iter().all(|(checked_name, _)| checked_name != name));
        packages.add_workspace(&others);

        // The search for launch files follows no links, so a linked package is searched separately.
        let mut launch_files = discovery::launch_files(root, &config);
        for (_, folder) in &checked {
            if !folder.starts_with(root) {
                launch_files.extend(discovery::launch_files(folder, &config));
            }
        }
        let mut seen = FxHashSet::default();
        launch_files.retain(|file| seen.insert(file.path.clone()));

        Workspace {
            config,
            packages: checked,
            launch_files,
            root: root.into(),
        }
    }

    /// Whether `roswright.toml` excludes a file, or colcon would ignore its folder.
    pub fn is_skipped(&self, path: &Path) -> bool {
        let mut folders = path
            .ancestors()
            .skip(1)
            .take_while(|folder| *folder != self.root);
        self.config.excludes(path) || folders.any(is_ignored)
    }

    pub fn is_empty(&self) -> bool {
        self.packages.is_empty() && self.launch_files.is_empty()
    }

    pub fn package_count(&self) -> usize {
        self.packages.len()
    }

    /// Reads the build files, the launch files and the source of the programs.
    pub fn read(
        &self,
        options: &Options,
        descriptions: &mut Descriptions,
    ) -> Result<Systems, ReadError> {
        let packages = self.read_packages(descriptions);
        let mut entries = self.evaluate_launch_files(options, descriptions)?;
        entries.extend(entry_points::lone_programs(
            &packages,
            &entries,
            descriptions,
        ));

        // All are named before any is selected, so that a name does not depend on the options.
        let mut taken = FxHashSet::default();
        for entry in &mut entries {
            entry.name = claim_unique(&entry.name, &mut taken);
        }
        let all_names = entries.iter().map(|entry| entry.name.clone()).collect();

        let entries = entry_points::select(entries, options, &self.root);
        self.parse_sources(&entries, descriptions);

        let is_only_system = entries.len() == 1;
        let mut selected = Vec::new();
        for entry in entries {
            debug!(system = entry.name, path = ?entry.path, "building a system");
            selected.extend(entry.into_graph(is_only_system, descriptions));
        }

        // These faults belong to no system, so they are left out if one system is asked for.
        if options.system.is_none() {
            for package in &packages {
                descriptions.prefer_packages_near(&package.folder);
                descriptions.check_registrations(package);
            }
        }
        Ok(Systems {
            selected,
            all_names,
        })
    }

    /// Returns the packages of ROS 2, and reports those that are not fully understood.
    fn read_packages(&self, descriptions: &mut Descriptions) -> Vec<Rc<Package>> {
        let mut packages = Vec::new();
        for (name, folder) in &self.packages {
            let package = descriptions.builds.at(name, folder, descriptions.sources);
            let manifest = &package.manifest;
            let gap = package
                .unknown_programs
                .as_ref()
                .or(package.unknown_files.as_ref());

            if let Some((span, cause)) = &manifest.fault {
                let message = format!("colcon cannot read this `package.xml`: {cause}");
                let finding = with_severity(UNREAD.at(*span, message), Severity::Error);
                descriptions.findings.push(finding);
            } else if manifest.build_type == BuildType::Catkin {
                debug!(package = name, "skipping a package of ROS 1");
                let message = format!("`{name}` is a package of ROS 1");
                descriptions
                    .findings
                    .push(UNREAD.at(manifest.span, message));
                continue;
            } else if let Some(gap) = gap {
                let message = format!("what `{name}` installs is not fully known: {}", gap.reason);
                descriptions.findings.push(UNREAD.at(gap.span, message));
            }

            packages.push(package);
        }
        packages
    }

    /// Evaluates the launch files that `roswright.toml` lists, or else the top-level ones.
    fn evaluate_launch_files(
        &self,
        options: &Options,
        descriptions: &mut Descriptions,
    ) -> Result<Vec<EntryPoint>, ReadError> {
        if self.config.entries.is_empty() {
            return Ok(top_level::launch_all(
                &self.launch_files,
                &options.arguments,
                descriptions,
            ));
        }

        debug!("only the launch files that `roswright.toml` lists are systems");
        let mut entries = Vec::new();
        for listed in &self.config.entries {
            if !listed.file.starts_with(&self.root) {
                debug!(path = ?listed.file, "skipping a launch file outside the folder that is read");
                continue;
            }

            // The last value of an argument counts, so the command line wins.
            let arguments = [&listed.arguments[..], &options.arguments].concat();
            entries.push(EntryPoint::launch(&listed.file, &arguments, descriptions)?);
        }
        Ok(entries)
    }

    /// Parses the source of all the programs ahead of their evaluation, to use all cores.
    fn parse_sources(&self, entries: &[EntryPoint], descriptions: &mut Descriptions) {
        let mut programs = Vec::new();
        for entry in entries {
            descriptions.prefer_packages_near(&entry.path);
            programs.extend(descriptions.code_of_all(&entry.launched));
        }

        // If packages share a name, the header that an `#include` means depends on the package that
        // includes it. Each package is then a batch. Otherwise one batch holds them all.
        let has_unique_names = self.has_unique_package_names();
        let batches =
            programs.chunk_by(|(left, _), (right, _)| has_unique_names || Rc::ptr_eq(left, right));
        for batch in batches {
            let (package, _) = &batch[0];
            descriptions.prefer_packages_near(&package.folder);
            descriptions.parse_in_parallel(batch);
        }
    }

    fn has_unique_package_names(&self) -> bool {
        let mut names = FxHashSet::default();
        self.packages.iter().all(|(name, _)| names.insert(name))
    }
}
