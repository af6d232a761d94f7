//! Reads a URDF as urdfdom and `ros2_control` do.
//!
//! The checks follow urdfdom 3.0 (Humble) to 6.0 (Lyrical), and `component_parser.cpp` of `ros2_control`.
//! Nothing is concluded from the absence of a part that xacro may have left out.

mod control;
mod joints;
mod links;
mod reader;
#[cfg(test)]
mod tests;
mod tree;

use crate::INVALID;
use reader::{Reader, Version, attribute_gap};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::origin::Incomplete;
use roswright_model::robot::{Robot, Tag, TagPart};

#[derive(Debug, Default)]
pub struct RobotReading {
    /// `None` where urdfdom refuses the description.
    pub robot: Option<Robot>,
    /// What urdfdom refuses or logs.
    pub findings: Vec<Diagnostic>,
    /// What `ros2_control` refuses. It matters only where a controller manager gets the description.
    pub control_findings: Vec<Diagnostic>,
}

/// Without a `distro`, only what every release refuses is an error.
pub fn read_robot(root: &Tag, distro: Option<Distro>) -> RobotReading {
    // `robot_state_publisher` reads these through plugins, and they are not judged here.
    if matches!(root.name.as_str(), "sdf" | "COLLADA") {
        return RobotReading::default();
    }
    if let Some(fault) = fault_of_root(root) {
        return RobotReading {
            findings: vec![fault],
            ..RobotReading::default()
        };
    }

    let mut reader = Reader::new(distro);
    reader.incomplete = root.gap_in(&TagPart::Content).cloned();
    reader.read_version(root);

    let links = reader.read_links(root);
    let joints = reader.read_joints(root);
    reader.check_tree(root, &links, &joints);
    if reader.is_refused() {
        return RobotReading {
            findings: reader.findings,
            ..RobotReading::default()
        };
    }

    let findings = std::mem::take(&mut reader.findings);
    let hardware = reader.read_hardware(root, &joints);
    let robot = Robot {
        name: root
            .attribute("name")
            .map(|name| name.value.clone())
            .unwrap_or_default(),
        span: root.span,
        links,
        joints,
        hardware,
        gazebo: root.children_named("gazebo").cloned().collect(),
        incomplete: reader.incomplete,
    };

    RobotReading {
        robot: Some(robot),
        findings,
        control_findings: reader.findings,
    }
}

/// Why the document is no robot at all. Its other faults then say nothing more.
fn fault_of_root(root: &Tag) -> Option<Diagnostic> {
    if root.name != "robot" {
        let message = format!(
            "the root of a URDF is `<robot>`, and this is `<{}>`",
            root.name
        );
        return Some(INVALID.at(root.span, message));
    }

    let message = if root.child("link").is_none() && root.gap_in(&TagPart::Content).is_none() {
        "this robot has no link"
    } else if root.attribute("name").is_none() && attribute_gap(root, "name").is_none() {
        "this robot has no name"
    } else {
        return None;
    };

    let help = if root
        .children
        .iter()
        .any(|child| child.name.starts_with("xacro:"))
    {
        "the file must go through `xacro` first"
    } else {
        "if this is a part of a robot, give the file that includes it"
    };
    Some(INVALID.at(root.span, message).help(help))
}

impl Reader {
    fn read_version(&mut self, root: &Tag) {
        let Some(written) = root.attribute("version") else {
            return;
        };

        let numbers = written
            .value
            .split('.')
            .map(|number| number.trim_start().parse().ok());
        let version = match Vec::from_iter(numbers)[..] {
            [Some(1_u32), Some(0)] => return,
            [Some(1), Some(1)] => Version::V1_1,
            [Some(1), Some(2)] => Version::V1_2,
            _ => {
                let message = format!("urdfdom knows no version `{}` of URDF", written.value);
                return self.refuse(root, INVALID.at(written.span, message));
            }
        };

        self.version = version;
        if self.distro.is_some_and(|distro| distro < Distro::Lyrical) {
            let message = "before Lyrical, urdfdom takes only version `1.0` of URDF";
            self.refuse(root, INVALID.at(written.span, message));
        }
    }

    /// Notes that a link, a joint or a part of the hardware is left out.
    fn lacks(&mut self, cause: Option<&Incomplete>) {
        if self.incomplete.is_none() {
            self.incomplete = cause.cloned();
        }
    }
}
