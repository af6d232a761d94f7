//! Classes that nodes load with pluginlib.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
