//! What the `<ros2_control>` tags of a robot offer, and whether their plugins can be loaded.

use super::classes::near_class;
use super::managers::{Host, Manager};
use super::{CONTROLLER_INVALID, Merger};
use crate::descriptions::Descriptions;
use roswright_model::node_type::HardwareNeed;
use roswright_model::robot::{Hardware, HardwarePart, HardwarePartKind, Named, Robot};

const MOCK_PLUGINS: [&str; 2] = [
    "mock_components/GenericSystem",
    "fake_components/GenericSystem",
];

/// These have a base class of their own, so only the simulator's manager can load them.
const GAZEBO_PLUGINS: [&str; 3] = [
    "gz_ros2_control/GazeboSimSystem",
    "ign_ros2_control/IgnitionSystem",
    "gazebo_ros2_control/GazeboSystem",
];

/// On Humble, Gazebo adds this to the name of a joint that mimics another.
const MIMIC_SUFFIX: &str = "_mimic";

/// Gazebo Classic exports the command interface `position_pid` as `position`.
const PID_SUFFIX: &str = "_pid";

/// Whether an interface is one of a joint, as `hardware_interface` defines them.
pub fn is_standard(interface: &str) -> bool {
    matches!(
        interface,
        "position" | "velocity" | "acceleration" | "effort"
    )
}

fn is_one_of(hardware: &Hardware, classes: &[&str]) -> bool {
    let plugin = hardware.plugin.as_ref();
    plugin.is_some_and(|plugin| classes.contains(&plugin.name.as_str()))
}

/// The interfaces of a robot's hardware.
pub struct Offer<'r> {
    pub robot: &'r Robot,
}

impl<'r> Offer<'r> {
    /// Whether the hardware has no interfaces beyond those of its tags, and makes no nodes.
    pub fn is_exact(&self) -> bool {
        let is_known = |hardware: &Hardware| {
            is_one_of(hardware, &MOCK_PLUGINS) || is_one_of(hardware, &GAZEBO_PLUGINS)
        };
        self.robot.incomplete.is_none() && self.robot.hardware.iter().all(is_known)
    }

    pub fn lists_joints(&self) -> bool {
        self.parts()
            .any(|part| part.kind == HardwarePartKind::Joint)
    }

    pub fn parts(&self) -> impl Iterator<Item = &'r HardwarePart> + use<'r> {
        let components = self.robot.hardware.iter();
        components.flat_map(|hardware| &hardware.parts)
    }

    /// Several components may share a joint.
    pub fn parts_named<'n>(
        &self,
        name: &'n str,
    ) -> impl Iterator<Item = &'r HardwarePart> + use<'r, 'n> {
        let mimicking = name.strip_suffix(MIMIC_SUFFIX);
        self.parts()
            .filter(move |part| part.name == name || Some(part.name.as_str()) == mimicking)
    }

    pub fn interfaces_of(part: &HardwarePart, is_command: bool) -> &[Named] {
        if is_command {
            &part.command_interfaces
        } else {
            &part.state_interfaces
        }
    }

    pub fn has(&self, need: &HardwareNeed) -> bool {
        self.robot.hardware.iter().any(|hardware| {
            let mut parts = hardware.parts.iter();
            parts.any(|part| offers(hardware, part, need))
        })
    }
}

fn offers(hardware: &Hardware, part: &HardwarePart, need: &HardwareNeed) -> bool {
    let Some(rest) = need.name.strip_prefix(&part.name) else {
        return false;
    };
    let rest = rest.strip_prefix(MIMIC_SUFFIX).unwrap_or(rest);
    let Some(wanted) = rest.strip_prefix('/') else {
        return false;
    };

    let is_simulated = is_one_of(hardware, &GAZEBO_PLUGINS);
    let is_wanted = |listed: &Named| {
        listed.name == wanted
            || (is_simulated && listed.name.strip_suffix(PID_SUFFIX) == Some(wanted))
    };
    let lists = |is_command: bool| Offer::interfaces_of(part, is_command).iter().any(is_wanted);

    // With `mock_sensor_commands` or `mock_gpio_commands`, the mock lets controllers write such states.
    let is_mock = is_one_of(hardware, &MOCK_PLUGINS);
    let has_writable_states = is_mock && part.kind != HardwarePartKind::Joint;
    lists(need.is_command) || (has_writable_states && lists(false))
}

impl Merger<'_> {
    /// Returns whether the robot has hardware that controllers can be compared with.
    pub(super) fn check_hardware(
        &mut self,
        manager: &Manager,
        robot: &Robot,
        descriptions: &mut Descriptions,
    ) -> bool {
        let node = &self.graph.nodes[manager.node];
        if robot.hardware.is_empty() {
            if robot.incomplete.is_none() && manager.host != Host::Custom {
                let message = format!("the robot of {node} has no `<ros2_control>` tag");
                let diagnostic = CONTROLLER_INVALID
                    .at(robot.span, message)
                    .label(
                        node.span,
                        "this manager has no hardware, and does not start",
                    )
                    .help("add the tag, or include the file that has it");
                self.findings.push(diagnostic);
            }
            return false;
        }

        for plugin in robot.hardware.iter().filter_map(|it| it.plugin.as_ref()) {
            if manager.host == Host::Stock && GAZEBO_PLUGINS.contains(&plugin.name.as_str()) {
                let message = format!("only Gazebo can load `{}`, and not {node}", plugin.name);
                let diagnostic = CONTROLLER_INVALID
                    .at(node.span, message)
                    .label(plugin.span, "its robot has this hardware")
                    .help("in simulation, Gazebo's plugin is the manager, so do not start another");
                self.findings.push(diagnostic);
                continue;
            }

            let known = [&MOCK_PLUGINS[..], &GAZEBO_PLUGINS[..]].concat();
            let slip = near_class(plugin, &known, "hardware plugin", descriptions);
            self.findings.extend(slip.map(|slip| slip.diagnostic));
        }
        true
    }
}
