//! `dry-run`, and what launch files build with helper libraries.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
