//! Gazebo, lifecycle managers, DDS profiles and Zenoh.

use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];
