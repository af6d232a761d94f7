//! Paths into packages that are not at hand.
//!
//! The share folder of such a package is `/…/share/NAME`. Code can build paths on it as on any other,
//! and such a path is a gap only where it is read or handed on.

/// Stands for the install that would hold an absent package.
const ABSENT_SHARES: &str = "/…/share";

/// A file in the share folder of an absent package.
#[derive(Debug, PartialEq)]
pub struct AbsentPath<'t> {
    pub package: &'t str,
    /// What follows the share folder.
    pub rest: &'t str,
}

impl<'t> AbsentPath<'t> {
    /// What stands for the share folder of a package.
    pub fn share_of(package: &str) -> String {
        format!("{ABSENT_SHARES}/{package}")
    }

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
