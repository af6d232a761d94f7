//! xacro and URDF.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
