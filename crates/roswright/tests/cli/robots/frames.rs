//! The tree of TF frames.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
