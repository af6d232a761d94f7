//! `ros2_control`.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
