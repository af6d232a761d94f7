//! Tests of the binary that need no ROS.

mod budgets;
mod cases;
mod commands;
mod language;
mod project;
mod regeneration;
mod rules_endpoints;
mod rules_system;
