//! The data by which participants (SPDP) and endpoints (SEDP) announce themselves (§9.6.2).
//!
//! This module only parses and encodes. The protocols are in `participant`.

mod endpoint;
mod parameters;
mod peer;

pub use endpoint::Endpoint;
pub use parameters::{DiscoveryError, parse_key};
pub use peer::{BuiltinEndpoints, LEASE_DURATION, Peer, Sender, encode_participant};
