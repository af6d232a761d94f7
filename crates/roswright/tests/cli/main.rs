//! Tests of the binary that need no ROS.

mod aadl;
mod budgets;
mod cases;
mod commands;
mod descriptions;
mod language;
mod launch;
mod logging;
mod project;
mod regeneration;
mod round_trip;
mod rules_endpoints;
mod rules_system;
mod snapshots;
mod tasks;
