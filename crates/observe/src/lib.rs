//! Measures a running system, or a recording of one, and judges it against a model.
//!
//! `Watch` turns the wire into arrivals and snapshots of the graph, and `offline` does the same for a bag.
//! `Monitor` makes a report of those for each window, and knows nothing of where they come from.

pub mod doctor;
mod meter;
pub mod metric;
mod monitor;
pub mod offline;
pub mod recorder;
pub mod replay;
pub mod report;
mod requirements;
pub mod resources;
mod services;
pub mod snapshot;
mod statistics;
mod status;
mod types;
mod watch;

pub use meter::Arrival;
pub use monitor::{Model, Monitor};
pub use types::Types;
pub use watch::{Contents, Options, Watch};

/// Of the JSON that recordings and agents hold.
pub const FORMAT_VERSION: u32 = 1;
