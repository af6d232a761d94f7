//! Paths into packages that are not at hand.
//!
//! The share folder of such a package is `/…/share/NAME`. A launch file can build paths on it as on any
//! other, so that an include still tells which file it means. Such a path is a gap only where it is
//! read, or given to a node.

use crate::evaluator::Evaluator;
use roswright_files::absolute;
use roswright_python::AbsentPath;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop, gap};
use std::path::PathBuf;

impl Evaluator<'_, '_> {
    /// The folder that stands for the share folder of an absent package. `cause` says that it is absent.
    pub fn absent_share(&mut self, name: &str, cause: Gap) -> PathBuf {
        cause.span.set(Some(self.here));
        self.host.absent_packages.insert(name.into(), cause);
        AbsentPath::share_of(name).into()
    }

    /// Fails where a Python module is that of an absent package on which the current file's depends.
    pub fn check_module_at_hand(&mut self, dotted: &str) -> Outcome<()> {
        let name = dotted.split('.').next().unwrap_or(dotted);

        // Its source would not help, because it is compiled in part and talks to a running system.
        if name == "rclpy" {
            return Ok(());
        }

        let python = &mut *self.python;
        let file = absolute(python.sources.path(python.here.file));
        let builds = &python.host.builds;
        let Some(package) = builds.around(&file, python.sources) else {
            return Ok(());
        };

        let reached = builds.with_dependencies(&package, python.packages, python.sources);
        let mut dependencies = reached
            .iter()
            .flat_map(|package| &package.manifest.dependencies);
        if dependencies.any(|dependency| dependency == name) {
            self.package_share(name)?;
        }
        Ok(())
    }

    /// Fails where a text holds a path into an absent package.
    pub fn check_at_hand(&self, text: &str) -> Outcome<()> {
        let Some(path) = AbsentPath::find(text) else {
            return Ok(());
        };

        let cause = self.host.absent_packages.get(path.package).cloned();
        Err(Stop::Gap(cause.unwrap_or_else(|| {
            let message = "this path is beside a package that was not found; add it with `--path`";
            gap(GapKind::PackageAbsent, message)
        })))
    }
}
