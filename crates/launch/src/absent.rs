//! Paths into packages that are not at hand.
//!
//! The share folder of such a package is `/…/share/NAME`. A launch file can build paths on it as on any
//! other, so that an include still tells which file it means. Such a path is a gap only where it is
//! read, or given to a node.

use crate::evaluator::Evaluator;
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
