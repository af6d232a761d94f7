//! Tests of the binary that need no ROS.

mod aadl;
mod budgets;
mod cases;
mod commands;
mod descriptions;
mod language;
mod launch;
mod logging;
mod markdown;
mod project;
mod regeneration;
mod robots;
mod round_trip;
mod rule_fixtures;
mod rules_endpoints;
mod rules_system;
mod snapshots;
mod tasks;
