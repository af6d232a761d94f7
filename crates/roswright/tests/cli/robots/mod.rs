//! Tests of what real robots are built from.

mod catalogue;
mod control;
mod dry_run;
mod frames;
mod middleware;
mod plugins;
mod severity;
mod spelling;
mod urdf_sources;
mod xacro;

use crate::rule_fixtures::Fixture;

/// The inputs that break the rules of each area.
pub const FIXTURES: &[&[Fixture]] = &[
    catalogue::FIXTURES,
    control::FIXTURES,
    dry_run::FIXTURES,
    frames::FIXTURES,
    middleware::FIXTURES,
    plugins::FIXTURES,
    spelling::FIXTURES,
    xacro::FIXTURES,
];
