//! A source tree stands in for an install, so a file is looked up where the build takes it from.

use crate::PackageUse;
use crate::evaluator::Evaluator;
use crate::rules::NOT_INSTALLED;
use roswright_files::{normalised, shown_path};
use roswright_packages::Package;
use roswright_python::stop::{Outcome, Stop};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The ways in which a launch file can name its own folder.
const LAUNCH_FOLDER_WORDS: [&str; 3] = ["__file__", "$(dirname)", "ThisLaunchFile"];

impl Evaluator<'_, '_> {
    /// Notes that the launch file needs a package.
    pub fn use_package(&mut self, name: &str) {
        let span = self.first_line(self.here);
        self.host.launched.package_uses.push(PackageUse {
            name: name.into(),
            span,
        });
    }

    /// A package's share folder, which is its source folder where it is not installed.
    pub fn share_of(&mut self, name: &str) -> Outcome<PathBuf> {
        self.use_package(name);
        let share = match self.package_share(name) {
            Err(Stop::Gap(cause)) => return Ok(self.absent_share(name, cause)),
            found => found?,
        };
        self.host.shares.insert(share.clone(), name.into());
        Ok(share)
    }

    /// For a path into a share folder that launch has asked for: its package, and the rest of the path.
    fn split_share_path(&mut self, path: &Path) -> Option<(Rc<Package>, PathBuf)> {
        let path = normalised(path);
        let launch = &self.python.host;
        let (share, name) = path
            .ancestors()
            .find_map(|above| launch.shares.get_key_value(above))?;

        let relative = path.strip_prefix(share).ok()?.to_path_buf();
        let package = launch.builds.at(name, share, self.python.sources);
        Some((package, relative))
    }

    /// The path itself, unless only the build puts a file there.
    pub fn source_of(&mut self, path: &Path) -> PathBuf {
        self.source_of_missing(path).unwrap_or_else(|| path.into())
    }

    /// For a path that is not in the source tree, the file that its package installs under that name.
    fn source_of_missing(&mut self, path: &Path) -> Option<PathBuf> {
        let existing = path.ancestors().find(|above| above.exists())?;
        if existing == path {
            return None;
        }

        // `around` takes a file, and looks from that file's folder.
        let builds = &self.python.host.builds;
        let package = builds.around(&existing.join("file"), self.python.sources)?;

        let real_folder = existing.canonicalize().ok()?;
        let existing_part = real_folder.strip_prefix(&package.folder).ok()?;
        let missing_part = path.strip_prefix(existing).ok()?;
        package.source_of_shared(&existing_part.join(missing_part))
    }

    /// Reports a file that is in the source tree, and that launch will not find in the install.
    pub fn check_installed(&mut self, path: &Path) {
        let Some((package, relative)) = self.split_share_path(path).filter(|_| path.is_file())
        else {
            return;
        };

        let may_be_installed = package.unknown_files.is_some()
            || package.source_of_shared(&relative).is_some()
            || relative == Path::new("package.xml");
        let source = package.folder.join(&relative);
        if may_be_installed || self.may_be_found_beside_launch_file(&package, &source) {
            return;
        }

        let message = format!(
            "`{}` is used from the share folder of `{}`, which does not install it",
            relative.display(),
            package.name
        );
        let build_file = shown_path(&package.build_file());
        let mut finding = NOT_INSTALLED
            .at(self.first_line(self.here), message)
            .primary_label("launch will not find it")
            .help(format!("install it in `{}`", build_file.display()));
        if let Some(destination) = package.destination_of(&source) {
            finding = finding.note(format!("it is installed as `{}`", destination.display()));
        }

        if self.host.uninstalled.insert(source) {
            self.host.launched.findings.push(finding);
        }
    }

    /// Whether the path may come from the launch file's own folder, and not from `share`.
    fn may_be_found_beside_launch_file(&self, package: &Package, source: &Path) -> bool {
        let launch_file = roswright_files::absolute(self.sources.path(self.here.file));
        let text = self.sources.text(self.here.file);
        let uses_its_folder =
            text.is_some_and(|text| LAUNCH_FOLDER_WORDS.iter().any(|word| text.contains(word)));

        // Either the launch file runs from the source tree, or both files are installed.
        let stay_together = package.destination_of(&launch_file).is_none()
            || package.destination_of(source).is_some();

        launch_file.starts_with(&package.folder) && uses_its_folder && stay_together
    }
}
