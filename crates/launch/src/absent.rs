//! Paths into packages that are not at hand.
//!
//! The share folder of such a package is `/…/share/NAME`. A launch file can build paths on it as on any
//! other, so that an include still tells which file it means. Such a path is a gap only where it is
//! read, or given to a node.

use crate::evaluator::Evaluator;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop, gap};
use std::path::PathBuf;

/// Stands for the install that would hold an absent package.
pub const ABSENT_SHARES: &str = "/…/share";

/// A file in the share folder of an absent package.
#[derive(Debug, PartialEq)]
pub struct AbsentPath<'t> {
    pub package: &'t str,
    /// What follows the share folder.
    pub rest: &'t str,
}

impl<'t> AbsentPath<'t> {
    /// The first such path in a text.
    pub fn find(text: &'t str) -> Option<Self> {
        let (_, after) = text.split_once(ABSENT_SHARES)?;
        let after = after.trim_start_matches('/');

        let is_in_name = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
        let rest = after.trim_start_matches(is_in_name);
        Some(AbsentPath {
            package: &after[..after.len() - rest.len()],
            rest: rest.trim_start_matches('/'),
        })
    }
}

impl Evaluator<'_, '_> {
    /// The folder that stands for the share folder of an absent package. `cause` says that it is absent.
    pub fn absent_share(&mut self, name: &str, cause: Gap) -> PathBuf {
        cause.span.set(Some(self.here));
        self.host.absent_packages.insert(name.into(), cause);
        format!("{ABSENT_SHARES}/{name}").into()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_package_is_found_within_a_text() {
        let path = AbsentPath::find("-r /…/share/ros_gz_sim//launch/a.py").unwrap();

        assert_eq!(path.package, "ros_gz_sim");
        assert_eq!(path.rest, "launch/a.py");
        assert_eq!(AbsentPath::find("/opt/ros/share/ros_gz_sim"), None);
    }
}
