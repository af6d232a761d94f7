//! Reports packages that ROS could not build.

use super::contents::Package;
use crate::identifiers;
use crate::plan::Plan;
use std::collections::BTreeSet;

pub fn validate(package: &Package, plan: &mut Plan) {
    let Package { name, origin, .. } = package;

    if let Some(language) = identifiers::reserved_in(name) {
        let message = format!("`{name}` is reserved in {language}, and cannot name a package");
        plan.error(*origin, message, "choose another name");
    }

    // rosidl installs a Python package of the same name, which would collide with that of the nodes.
    if !package.interface_files.is_empty() && !package.executables.is_empty() {
        let message = format!("`{name}` cannot hold both interfaces and nodes");
        plan.error(*origin, message, "give `interfaces` another name");
    }

    if let Some(declaration) = package.declaration {
        if !declaration.version.as_deref().is_none_or(is_version) {
            let help = "write three numbers, as in \"1.0.0\"";
            plan.error(*origin, "ROS refuses this `version`", help);
        }
        if !declaration.email.as_deref().is_none_or(is_email_address) {
            let help = "write an address, as in \"name@example.com\"";
            plan.error(*origin, "ROS refuses this `email`", help);
        }
    }

    // Python's `Mode` enum has the names in upper case.
    let upper_case: BTreeSet<String> = package
        .modes
        .iter()
        .map(|mode| mode.to_uppercase())
        .collect();
    if upper_case.len() < package.modes.len() {
        plan.error(
            *origin,
            "two modes differ only in case",
            "rename one of them",
        );
    }
}

/// Whether `text` is `MAJOR.MINOR.PATCH`.
fn is_version(text: &str) -> bool {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.split('.').count() == 3 && text.split('.').all(is_number)
}

fn is_email_address(text: &str) -> bool {
    let Some((user, host)) = text.split_once('@') else {
        return false;
    };
    !user.is_empty() && host.contains('.') && !text.contains(' ')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_three_numbers() {
        assert!(is_version("1.20.0"));
        for text in ["1.0", "1.0.0.0", "1..0", "1.0.0-rc1"] {
            assert!(!is_version(text), "{text}");
        }
    }

    #[test]
    fn an_address_has_a_user_and_a_domain() {
        assert!(is_email_address("a@example.com"));
        for text in ["example.com", "@example.com", "a@host", "a b@example.com"] {
            assert!(!is_email_address(text), "{text}");
        }
    }
}
