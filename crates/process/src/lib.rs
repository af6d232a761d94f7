//! Roswright's dealings with Linux processes.
//!
//! - [`launcher`] starts a program so that it and its descendants end when Roswright ends, even by `kill -9`.
//! - [`procfs`] reads `/proc` into typed values, for the monitor, the load tester and the planner's memory limit.
//!
//! Other crates start no long-running process and parse no file of `/proc` themselves. This crate knows nothing of
//! ROS or of reports, and must not depend on another crate of Roswright.

pub mod launcher;
pub mod procfs;
