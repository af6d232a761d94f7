//! Packages that a launch file uses, and that the `package.xml` beside it does not reach.

use crate::descriptions::Descriptions;
use crate::rules::{DEPENDENCY_UNDECLARED, misspelt};
use roswright_launch::PackageUse;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::words::slip_of;
use roswright_packages::Package;
use std::rc::Rc;

/// What every install has, because `ros_base` holds it.
const BASE_PACKAGES: [&str; 12] = [
    "launch",
    "launch_ros",
    "launch_testing",
    "launch_xml",
    "launch_yaml",
    "rclcpp_components",
    "robot_state_publisher",
    "rosbag2_transport",
    "ros2bag",
    "tf2_ros",
    "tf2_tools",
    "urdf",
];

/// Well-known dependencies, each with the packages of other families that it depends on. All are
/// prefixes of names, so the empty one stands for any package.
const KNOWN_DEPENDENCIES: [(&str, &[&str]); 9] = [
    ("navigation2", &["nav2_", "opennav_"]),
    ("nav2_bringup", &["navigation2", "opennav_", "slam_toolbox"]),
    ("nav2_rviz_plugins", &["rviz"]),
    ("moveit", &["rviz", "controller_manager"]),
    ("ros2_control", &["controller_manager"]),
    ("gazebo_ros2_control", &["controller_manager"]),
    ("gz_ros2_control", &["controller_manager"]),
    ("ign_ros2_control", &["controller_manager"]),
    ("desktop", &[""]),
];

/// Reports each package that is used and not declared, once for each `package.xml`.
pub fn check(uses: &[PackageUse], descriptions: &mut Descriptions) {
    for used in uses {
        if BASE_PACKAGES.contains(&used.name.as_str()) {
            continue;
        }
        if !descriptions
            .checked_uses
            .insert((used.span.file, used.name.clone()))
        {
            continue;
        }

        let file = descriptions.sources.path(used.span.file).to_path_buf();
        let Some(owner) = descriptions.builds.around(&file, descriptions.sources) else {
            continue;
        };
        // An installed package has no build file, and is not the user's to mend.
        if owner.manifest.fault.is_some() || !owner.build_file().exists() {
            continue;
        }
        if let Some(finding) = misspelt_package(&owner, used, descriptions) {
            descriptions.findings.push(finding);
            continue;
        }
        if depends_on(&owner, &used.name, descriptions) {
            continue;
        }

        let manifest = owner.manifest.span.file;
        if descriptions
            .checked_uses
            .insert((manifest, used.name.clone()))
        {
            let message = format!(
                "this uses `{}`, on which the `package.xml` of `{}` does not depend",
                used.name, owner.name
            );
            let help = format!("add `<exec_depend>{}</exec_depend>`", used.name);
            descriptions
                .findings
                .push(DEPENDENCY_UNDECLARED.at(used.span, message).help(help));
        }
    }
}

/// The warning for a package that nothing knows, and that is one letter from one that is known.
fn misspelt_package(
    owner: &Package,
    used: &PackageUse,
    descriptions: &Descriptions,
) -> Option<Diagnostic> {
    let name = used.name.as_str();
    if !descriptions.packages.folders(name).is_empty() {
        return None;
    }

    let mut known: Vec<&str> = Vec::from(BASE_PACKAGES);
    known.extend(owner.manifest.dependencies.iter().map(String::as_str));
    known.extend(descriptions.packages.names());
    let stock = roswright_catalogue::package_names();
    if known.contains(&name) || stock.clone().any(|package| package == name) {
        return None;
    }

    // A name that several files agree on may be a package that the catalogue lacks.
    let is_in_one_file = || {
        let texts = descriptions.sources.texts();
        texts.filter(|(_, text)| text.contains(name)).count() == 1
    };
    let near_stock = || slip_of(name, stock).filter(|_| is_in_one_file());

    let meant = slip_of(name, known).or_else(near_stock)?;
    let message = format!("there is no package `{name}`, and it is one letter from `{meant}`");
    Some(misspelt(used.span, message, name, meant))
}

/// Whether installing `owner` with rosdep installs `used` too, or is likely to.
fn depends_on(owner: &Rc<Package>, used: &str, descriptions: &mut Descriptions) -> bool {
    let packages = &descriptions.packages;
    let reached = descriptions
        .builds
        .with_dependencies(owner, packages, descriptions.sources);

    // What a missing package depends on can only be guessed. That is done only if `used` is missing
    // too, as both are when a whole stack such as Nav2 is not installed.
    let is_used_missing = packages.folders(used).is_empty();
    let is_missing = |name: &str| reached.iter().all(|package| package.name != name);
    let leads_to_used = |dependency: &String| {
        dependency == used
            || is_used_missing && is_missing(dependency) && is_likely_to_depend(dependency, used)
    };

    let mut dependencies = reached
        .iter()
        .flat_map(|package| &package.manifest.dependencies);
    owner.name == used || dependencies.any(leads_to_used)
}

/// Guesses by their names whether the package `dependency` depends on `used`.
fn is_likely_to_depend(dependency: &str, used: &str) -> bool {
    let is_known_to = KNOWN_DEPENDENCIES.iter().any(|(prefix, others)| {
        dependency.starts_with(prefix) && others.iter().any(|other| used.starts_with(other))
    });

    // Messages depend on no program, and a program not on its GUI. `robot_localization` and
    // `robot_state_publisher` share only a word.
    let is_exception = dependency.ends_with("_msgs")
        || used == format!("{dependency}_gui")
        || family(dependency) == "robot";
    is_known_to || family(dependency) == family(used) && !is_exception
}

/// The first word of a name, or the first two where that is only `ros`.
fn family(name: &str) -> &str {
    let has_generic_start = name.starts_with("ros_") || name.starts_with("ros2_");
    name.match_indices('_')
        .nth(usize::from(has_generic_start))
        .map_or(name, |(end, _)| &name[..end])
}

#[cfg(test)]
mod tests {
    use super::is_likely_to_depend;

    #[test]
    fn missing_package_is_taken_to_depend_on_its_family() {
        assert!(is_likely_to_depend("nav2_bringup", "nav2_amcl"));
        assert!(is_likely_to_depend("nav2_bringup", "slam_toolbox"));
        assert!(is_likely_to_depend("ros_gz", "ros_gz_bridge"));

        assert!(!is_likely_to_depend("nav2_msgs", "nav2_amcl"));
        assert!(!is_likely_to_depend("ros_gz", "ros_testing"));
    }
}
