//! Expands xacro without running it, and reads URDF.
//!
//! An [`Invocation`] is one run of `xacro`. [`expand`] gives its [`Expansion`]: the text that `xacro`
//! would print, and the same as a tree of [`Tag`]s that know where each part is written. Plain XML
//! becomes such a tree through [`parse_xml`]. [`read_robot`] reads the tree as urdfdom and
//! `ros2_control` do.
//!
//! What `xacro` would refuse is an error. What cannot be known, such as a file of a package that is
//! not at hand, is left out, and the expansion says so.
//!
//! [`Tag`]: roswright_model::robot::Tag

mod dom;
mod expand;
mod invocation;
mod rules;
mod urdf;

pub use dom::parse_xml;
pub use expand::{Expansion, FileUse, Unknown, UnknownKind, Workspace, expand};
pub use invocation::Invocation;
pub use rules::{INVALID, RULES};
pub use urdf::{RobotReading, read_robot};
