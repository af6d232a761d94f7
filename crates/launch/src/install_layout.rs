//! A source tree stands in for an install, so a file is looked up where the build takes it from.

use crate::PackageUse;
use crate::evaluator::Evaluator;
use crate::rules::NOT_INSTALLED;
use roswright_files::{normalised, shown_path};
use roswright_model::source::Span;
use roswright_packages::Package;
use roswright_python::stop::{Outcome, Stop, reported_gap};
use roswright_xacro::FileUse;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The ways in which a launch file can name its own folder.
const LAUNCH_FOLDER_WORDS: [&str; 3] = ["__file__", "$(dirname)", "ThisLaunchFile"];

pub struct SharedFile {
    pub package: Rc<Package>,
    /// The path within its share folder.
    pub relative: PathBuf,
}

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
        self.check_known(name)?;
        self.use_package(name);

        let share = self.find_share(name);
        self.host.shares.insert(share.clone(), name.into());
        Ok(share)
    }

    /// The share folder, or what stands for it if the package is absent.
    pub fn find_share(&mut self, name: &str) -> PathBuf {
        match self.package_share(name) {
            Ok(share) => share,
            Err(Stop::Gap(cause) | Stop::Raise(_, cause)) => self.absent_share(name, cause),
            Err(Stop::Fatal(_)) => self.absent_share(name, reported_gap()),
        }
    }

    /// For a path into a share folder that launch has asked for.
    pub fn split_share_path(&mut self, path: &Path) -> Option<SharedFile> {
        let path = normalised(path);
        let launch = &self.python.host;
        let (share, name) = path
            .ancestors()
            .find_map(|above| launch.shares.get_key_value(above))?;

        let relative = path.strip_prefix(share).ok()?.to_path_buf();
        let package = launch.builds.at(name, share, self.python.sources);
        Some(SharedFile { package, relative })
    }

    /// The path itself, unless only the build puts a file there.
    pub fn source_of(&mut self, path: &Path) -> PathBuf {
        let python = &mut *self.python;
        python.host.builds.source_of(path, python.sources)
    }

    /// Whether a file is at hand, and launch will find it in the install too.
    pub fn will_be_found(&mut self, path: &str) -> Outcome<bool> {
        self.check_known(path)?;
        let path = Path::new(path);
        Ok(self.source_of(path).is_file() && self.find_uninstalled(path).is_none())
    }

    /// Reports a file that is in the source tree, and that launch will not find in the install.
    pub fn check_installed(&mut self, path: &Path) {
        self.check_installed_at(path, self.first_line(self.here), "launch will not find it");
    }

    pub fn check_installed_at(&mut self, path: &Path, span: Span, effect: &str) {
        if let Some(file) = self.find_uninstalled(path) {
            self.report_uninstalled(file, span, effect);
        }
    }

    /// For the files that `xacro` reads. One folder that is not installed is one fault, so the first counts.
    pub fn check_parts_installed(&mut self, files: &[FileUse]) {
        for used in files {
            if let Some(file) = self.find_uninstalled(&used.path) {
                self.report_uninstalled(file, used.span, "`xacro` will not find it");
                return;
            }
        }
    }

    fn find_uninstalled(&mut self, path: &Path) -> Option<SharedFile> {
        let file = self.split_share_path(path).filter(|_| path.is_file())?;
        let SharedFile { package, relative } = &file;

        // The package's Python module is imported from `site-packages`, and not from `share`.
        let in_module = relative.strip_prefix("src").unwrap_or(relative);
        let is_module =
            in_module.starts_with(&package.name) && relative.extension() == Some("py".as_ref());

        let may_be_installed = is_module
            || package.unknown_files.is_some()
            || package.source_of_shared(relative).is_some()
            || relative == Path::new("package.xml");
        let source = package.folder.join(relative);
        let may_be_found =
            may_be_installed || self.may_be_found_beside_launch_file(package, &source);
        (!may_be_found).then_some(file)
    }

    fn report_uninstalled(&mut self, file: SharedFile, span: Span, effect: &str) {
        let SharedFile { package, relative } = file;
        let source = package.folder.join(&relative);

        let message = format!(
            "`{}` is used from the share folder of `{}`, which does not install it",
            relative.display(),
            package.name
        );
        let build_file = shown_path(&package.build_file());
        let mut finding = NOT_INSTALLED
            .at(span, message)
            .primary_label(effect)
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
