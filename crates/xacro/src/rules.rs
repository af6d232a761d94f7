//! The rules on robot descriptions.

use roswright_model::diagnostic::{Rule, Severity};

pub static RULES: &[&Rule] = &[&INVALID];

pub static INVALID: Rule = Rule {
    name: "urdf-invalid",
    severity: Severity::Error,
    summary: "xacro, urdfdom or ros2_control would refuse a robot description",
    explanation: "\
`xacro` stops at XML that is not well formed, an undefined property, macro or argument, a call with
the wrong parameters, a file that is missing, or an expression that raises. The diagnostic shows the
calls and includes that lead there.

urdfdom, and so `robot_state_publisher`, refuses a name that is used twice, a joint between links that
do not exist, several roots or none, an unknown joint type, a revolute or prismatic joint without
limits, and a bad number in a joint. `ros2_control` refuses a `<ros2_control>` tag that is malformed,
and from Jazzy on one that names a joint that the URDF lacks.

It is a warning where urdfdom only logs the fault and goes on, as with a bad `<visual>`.",
};
