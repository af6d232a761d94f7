//! Finds the pluginlib class that a `type` names, or the one that it nearly names.

use super::CONTROLLER_INVALID;
use super::spelling::misspelling_of;
use crate::descriptions::Descriptions;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::robot::Named;

const CONTROLLER_BASE: &str = "controller_interface::ControllerInterface";

/// The class to describe a controller by.
pub struct Class {
    pub name: String,
    /// Set where its source is at hand.
    pub package: Option<String>,
}

/// A class that cannot be loaded.
pub struct Slip {
    pub diagnostic: Diagnostic,
    meant: Option<String>,
}

/// A misspelt class is reported, and the one that was meant takes its place.
pub fn resolve(
    written: &Named,
    descriptions: &mut Descriptions,
    findings: &mut Vec<Diagnostic>,
) -> Class {
    let mut name = written.name.clone();
    if let Some(slip) = controller_slip(written, descriptions) {
        findings.push(slip.diagnostic);
        name = slip.meant.unwrap_or(name);
    }

    let package = descriptions.package_of_plugin(&name);
    Class {
        name,
        package: package.map(|package| package.name.clone()),
    }
}

fn controller_slip(written: &Named, descriptions: &mut Descriptions) -> Option<Slip> {
    let known = descriptions.catalogued_classes(CONTROLLER_BASE);
    let known: Vec<&str> = known.iter().map(String::as_str).collect();
    near_class(written, &known, "controller", descriptions)
}

/// `None` where the class exists, or may be in a package that is not at hand.
pub fn near_class(
    written: &Named,
    known: &[&str],
    noun: &str,
    descriptions: &mut Descriptions,
) -> Option<Slip> {
    let name = written.name.as_str();
    if known.contains(&name) {
        return None;
    }
    if name.trim().is_empty() {
        let message = format!("the class of this {noun} is empty");
        return Some(Slip {
            diagnostic: CONTROLLER_INVALID.at(written.span, message),
            meant: None,
        });
    }

    // pluginlib takes the C++ name of a class only where the manifest gives it no other.
    let exported = descriptions.package_of_plugin(name).and_then(|package| {
        let mut plugins = package.plugins.iter();
        let by_name = plugins.clone().find(|plugin| plugin.name == name);
        let plugin = by_name.or_else(|| plugins.find(|plugin| plugin.class == name))?;
        Some(plugin.name.clone())
    });
    if exported.as_deref() == Some(name) {
        return None;
    }

    let Some(meant) = exported.or_else(|| nearest_class(name, known).map(String::from)) else {
        let found = descriptions.missing_plugin(name, written.span)?;
        let meant = found
            .fix
            .as_ref()
            .map(|fix| name.replace(&fix.old, &fix.new));
        let diagnostic = Diagnostic {
            rule: &CONTROLLER_INVALID,
            ..found
        };
        return Some(Slip { diagnostic, meant });
    };

    let diagnostic = CONTROLLER_INVALID
        .at(
            written.span,
            format!("there is no {noun} of the class `{name}`"),
        )
        .help(format!("did you mean `{meant}`?"))
        .fix(name, &meant, false);
    Some(Slip {
        diagnostic,
        meant: Some(meant),
    })
}

fn nearest_class<'k>(name: &str, known: &[&'k str]) -> Option<&'k str> {
    let with_slash = name.replace("::", "/");
    let mut classes = known.iter().copied();
    if let Some(same) = classes.find(|class| class.eq_ignore_ascii_case(&with_slash)) {
        return Some(same);
    }

    // ROS 1 had some classes in other packages, as `position_controllers/JointTrajectoryController`.
    let in_other_package = || {
        let (package, class) = name.split_once('/')?;
        let is_known_package = known
            .iter()
            .any(|other| other.split('/').next() == Some(package));
        let mut namesakes = known
            .iter()
            .filter(|other| other.rsplit('/').next() == Some(class));
        match (namesakes.next(), namesakes.next()) {
            (Some(&only), None) if is_known_package => Some(only),
            _ => None,
        }
    };
    misspelling_of(name, known.iter().copied()).or_else(in_other_package)
}

#[cfg(test)]
mod tests {
    use super::nearest_class;

    const KNOWN: [&str; 2] = ["drive_controller/Drive", "arm_controllers/Group"];

    #[test]
    fn a_class_is_near_by_a_slip_a_separator_or_its_package() {
        for name in [
            "drive_controler/Drive",
            "drive_controller::Drive",
            "arm_controllers/Drive",
        ] {
            assert_eq!(nearest_class(name, &KNOWN), Some(KNOWN[0]), "{name}");
        }
    }

    #[test]
    fn a_fork_is_not_near() {
        assert_eq!(nearest_class("my_drive_controller/Drive", &KNOWN), None);
        assert_eq!(nearest_class("drive_controller2/Drive", &KNOWN), None);
    }
}
