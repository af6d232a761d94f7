//! The catalogue of common programs.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
