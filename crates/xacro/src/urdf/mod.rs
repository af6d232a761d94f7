//! Reads a URDF as urdfdom and `ros2_control` do.

use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::robot::{Robot, Tag};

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
pub fn read_robot(_root: &Tag, _distro: Option<Distro>) -> RobotReading {
    RobotReading::default()
}
