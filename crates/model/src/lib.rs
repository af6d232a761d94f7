//! The types that every other crate shares: the system graph, ROS names, QoS, units, message
//! layouts and diagnostics.
//!
//! Readers (models, launch files, source code, bags, the live system) fill a [`graph::Library`] and
//! one [`graph::Graph`] for each system. [`channel::Channels`] groups a graph's endpoints by topic,
//! service and action. Rules, pictures and generators read those, and report through
//! [`diagnostic::Diagnostic`], which points into [`source::Sources`].
//!
//! This crate does no I/O and knows no file format but `.msg`. It never invents a fact: what an
//! input does not say is `None` or `Setting::Unknown`, and not a default.

pub mod bench;
pub mod channel;
pub mod command;
pub mod diagnostic;
pub mod distro;
mod endpoint_id;
pub mod frames;
pub mod graph;
pub mod interface;
pub mod names;
pub mod node_type;
pub mod origin;
pub mod output_file;
pub mod parameter;
pub mod process;
pub mod qos;
pub mod recording;
pub mod requirement;
pub mod robot;
pub mod source;
pub mod system;
pub mod task;
pub mod units;
pub mod words;
