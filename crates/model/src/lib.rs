//! The vocabulary that every other crate shares. Nothing here does I/O.
//!
//! Unknown is a value: a fact that a source does not give is `None` or `Setting::Unknown`, never a
//! default.

pub mod bench;
pub mod channel;
pub mod diagnostic;
pub mod distro;
pub mod graph;
pub mod interface;
pub mod names;
pub mod node_type;
pub mod origin;
pub mod parameter;
pub mod qos;
pub mod recording;
pub mod requirement;
pub mod source;
pub mod system;
pub mod task;
pub mod units;
pub mod words;
