//! Descriptions of common ROS programs and plugins, for workspaces that lack their source.

use roswright_model::diagnostic::Rule;

pub static RULES: &[&Rule] = &[];
