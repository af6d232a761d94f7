//! A source tree stands in for an install, so a file is looked up where the build takes it from.

use crate::PackageUse;
use crate::machine::Machine;
use crate::rules::NOT_INSTALLED;
use roswright_files::{normalised, shown_path};
use roswright_packages::Package;
use roswright_python::stop::Outcome;
use std::path::{Path, PathBuf};
use std::rc::Rc;

impl Machine<'_, '_> {
    /// Notes that the launch file needs a package.
    pub fn use_package(&mut self, name: &str) {
        let span = self.first_line(self.here);
        self.host.launched.package_uses.push(PackageUse {
            name: name.into(),
            span,
        });
    }

    pub fn share_of(&mut self, name: &str) -> Outcome<PathBuf> {
        self.use_package(name);
        let share = self.package_share(name)?;
        self.host.shares.insert(share.clone(), name.into());
        Ok(share)
    }

    /// For a path into a share folder that launch has asked for: its package, and the rest of the path.
    fn in_share(&mut self, path: &Path) -> Option<(Rc<Package>, PathBuf)> {
        let path = normalised(path);
        let (share, name) = path
            .ancestors()
            .find_map(|above| self.host.shares.get_key_value(above))?;
        let rest = path.strip_prefix(share).ok()?.to_path_buf();
        let (share, name) = (share.clone(), name.clone());
        Some((
            self.host.builds.clone().at(&name, &share, self.sources),
            rest,
        ))
    }

    /// The path itself, unless only the build puts a file there.
    pub fn source_of(&mut self, path: &Path) -> PathBuf {
        let mut moved = || {
            let existing = path
                .ancestors()
                .find(|above| above.exists())
                .filter(|existing| *existing != path)?;
            let package = self
                .host
                .builds
                .clone()
                .around(&existing.join("file"), self.sources)?;
            let inside = existing
                .canonicalize()
                .ok()?
                .strip_prefix(&package.folder)
                .ok()?
                .join(path.strip_prefix(existing).ok()?);
            package.source_of_shared(&inside)
        };
        moved().unwrap_or_else(|| path.into())
    }

    /// Reports a file that is in the source tree, and that launch will not find in the install.
    pub fn check_installed(&mut self, path: &Path) {
        let Some((package, rest)) = self.in_share(path).filter(|_| path.is_file()) else {
            return;
        };
        if package.unknown_files.is_some()
            || package.source_of_shared(&rest).is_some()
            || rest == Path::new("package.xml")
        {
            return;
        }

        // The path may come from the launch file's own folder, which moves with it.
        let here = roswright_files::absolute(self.sources.path(self.here.file));
        let own_folder_words = ["__file__", "$(dirname)", "ThisLaunchFile"];
        let knows_own_folder = self
            .sources
            .text(self.here.file)
            .is_some_and(|text| own_folder_words.iter().any(|word| text.contains(word)));
        let moves_along = package.destination_of(&here).is_none()
            || package
                .destination_of(&package.folder.join(&rest))
                .is_some();
        if here.starts_with(&package.folder) && knows_own_folder && moves_along {
            return;
        }

        let name = &package.name;
        let message = format!(
            "`{}` is used from the share folder of `{name}`, which does not install it",
            rest.display()
        );
        let mut finding = NOT_INSTALLED
            .at(self.first_line(self.here), message)
            .here("launch will not find it")
            .help(format!(
                "install it in `{}`",
                shown_path(&package.build_file()).display()
            ));
        if let Some(destination) = package.destination_of(&package.folder.join(&rest)) {
            finding = finding.note(format!("it is installed as `{}`", destination.display()));
        }

        if self.host.uninstalled.insert(package.folder.join(rest)) {
            self.host.launched.findings.push(finding);
        }
    }
}
