//! Expands xacro without running it, and reads URDF.

use roswright_model::diagnostic::Rule;

pub static RULES: &[&Rule] = &[];
