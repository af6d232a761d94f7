//! Predicts how likely messages are to arrive over a lossy link, and how late.
//!
//! - [`checker`] is a probabilistic model checker. It knows nothing of ROS.
//! - [`stream`] models an abstract publish-subscribe protocol for the checker (`verify-stream`).
//! - [`channel`] takes the topics of a system that cross a link, predicts what Fast DDS or Cyclone
//!   delivers on each, and judges that against the system's requirements (`verify`).
//!
//! This crate does no I/O, and its results must be reproducible: every simulation is seeded. Its
//! protocol constants come from the vendors' source and from Linux's; none may be fitted to a measurement.

pub mod channel;
pub mod checker;
mod parallel;
pub mod stream;

pub use parallel::parallel_map;
