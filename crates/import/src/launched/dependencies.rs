//! Packages that a launch file uses, and that the `package.xml` beside it does not reach.

use crate::descriptions::Descriptions;
use crate::rules::DEPENDENCY_UNDECLARED;
use roswright_launch::PackageUse;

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

/// Packages of another family that a well-known dependency brings along, by the starts of their names.
const BROUGHT_ALONG: [(&str, &[&str]); 9] = [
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

/// The first word of a name, or the first two where that is only `ros`.
fn family(name: &str) -> &str {
    let skipped = if name.starts_with("ros_") || name.starts_with("ros2_") {
        1
    } else {
        0
    };
    name.match_indices('_')
        .nth(skipped)
        .map_or(name, |(end, _)| &name[..end])
}

/// Whether a dependency that is not at hand is likely to depend on `used`.
fn may_bring(dependency: &str, used: &str) -> bool {
    let brings = |(start, others): &(&str, &[&str])| {
        dependency.starts_with(start) && others.iter().any(|other| used.starts_with(other))
    };
    let is_plain_library = dependency.ends_with("_msgs")
        || used == format!("{dependency}_gui")
        || family(dependency) == "robot";
    BROUGHT_ALONG.iter().any(brings) || family(dependency) == family(used) && !is_plain_library
}

pub fn check(uses: &[PackageUse], descriptions: &mut Descriptions) {
    let builds = descriptions.builds.clone();
    for used in uses
        .iter()
        .filter(|used| !BASE_PACKAGES.contains(&used.name.as_str()))
    {
        if !descriptions
            .checked_uses
            .insert((used.span.file, used.name.clone()))
        {
            continue;
        }
        let file = descriptions.sources.path(used.span.file).to_path_buf();
        let Some(owner) = builds.around(&file, descriptions.sources) else {
            continue;
        };
        // An installed package has no build file, and is not the user's to mend.
        if owner.manifest.fault.is_some() || !owner.build_file().exists() {
            continue;
        }

        let reached =
            builds.with_dependencies(&owner, &descriptions.packages, descriptions.sources);
        let is_at_hand = |name: &String| reached.iter().any(|package| package.name == *name);
        let is_used_at_hand = !descriptions.packages.folders(&used.name).is_empty();
        let reaches = |name: &String| {
            *name == used.name
                || !is_used_at_hand && !is_at_hand(name) && may_bring(name, &used.name)
        };
        let mut dependencies = reached
            .iter()
            .flat_map(|package| &package.manifest.dependencies);

        let is_new = |descriptions: &mut Descriptions| {
            descriptions
                .checked_uses
                .insert((owner.manifest.span.file, used.name.clone()))
        };
        if owner.name != used.name && !dependencies.any(reaches) && is_new(descriptions) {
            let finding = DEPENDENCY_UNDECLARED
                .at(
                    used.span,
                    format!(
                        "this uses `{}`, on which the `package.xml` of `{}` does not depend",
                        used.name, owner.name
                    ),
                )
                .help(format!("add `<exec_depend>{}</exec_depend>`", used.name));
            descriptions.findings.push(finding);
        }
    }
}
