//! The ROS 2 wire: RTPS over UDP and IPv4, and the conventions of `rmw_fastrtps` and `rmw_cyclonedds` on it.
//!
//! A participant has no thread. Its owner calls `poll`, and takes the samples that have come. Whatever arrives
//! is checked against its length and against limits, because anyone on the network can send it.

mod announcement;
mod calls;
mod discovery;
mod ids;
mod network;
mod participant;
mod reader;
mod ros;
mod settings;
mod sockets;
mod wire;
mod writer;

pub use announcement::{Endpoint, Peer};
pub use calls::{
    ActionClient, ActionServer, Client, GoalEvent, GoalId, GoalStatus, Request, Server,
};
pub use ids::{Guid, Prefix, Vendor};
pub use participant::{Participant, ReaderId, Sample, WriterId};
pub use ros::{Channel, NodeInfo, Topic};
pub use settings::{Range, Settings};
pub use sockets::granted_buffer;

/// Nanoseconds since 1970, the clock of every stamp on the wire.
pub fn now() -> i64 {
    std::time::SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |since| since.as_nanos() as i64)
}
