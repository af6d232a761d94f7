//! The ROS 2 wire: RTPS over UDP and IPv4, with the conventions of `rmw_fastrtps` and
//! `rmw_cyclonedds` on top. Section numbers (§) are those of the DDSI-RTPS specification, 2.3.
//!
//! A [`Participant`] has no thread. Its owner calls [`Participant::poll`], and a datagram goes
//! this way:
//!
//! 1. `network` takes it from a socket.
//! 2. `wire` splits it into submessages.
//! 3. `reader` joins fragments and puts samples in order, or `writer` answers an ACKNACK.
//! 4. `participant` uses discovery data itself, as `discovery` parses it, and returns the rest as
//!    [`Sample`]s.
//!
//! `names` and `node_info` map ROS to DDS, and `service` and `action` build calls from samples.
//!
//! Anyone on the network can send us anything. So no input may cause a panic or unbounded
//! allocation, or make us send to another host than the one that it came from. The crate measures
//! nothing and prints nothing; its `tracing` events explain discovery.

mod action;
mod discovery;
pub mod fuzz;
mod ids;
mod names;
mod network;
mod node_info;
mod participant;
mod reader;
mod service;
mod settings;
mod sockets;
mod wire;
mod writer;

pub use action::{ActionClient, ActionServer, GoalEvent, GoalId, GoalStatus};
pub use discovery::{Endpoint, Peer};
pub use ids::{EntityId, Guid, GuidPrefix, Hex, Vendor};
pub use names::{Channel, RosNames, Topic};
pub use network::MULTICAST_GROUP;
pub use node_info::NodeInfo;
pub use participant::{Participant, ReaderId, Sample, WriterId};
pub use service::{Request, ServiceClient, ServiceServer};
pub use settings::{DiscoveryRange, Settings, SettingsError};
pub use sockets::granted_buffer;

/// Nanoseconds since 1970, the clock of every timestamp on the wire.
pub fn now() -> i64 {
    std::time::SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |since| since.as_nanos() as i64)
}
