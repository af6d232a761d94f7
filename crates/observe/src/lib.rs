//! Measures a running ROS 2 system, or a recording of one, and judges it against a model.
//!
//! 1. A source gives a [`Snapshot`](snapshot::Snapshot) of the graph, and an [`Arrival`] for each
//!    message. The source is [`Watch`] for a running system, and [`offline`] for a bag.
//! 2. [`resources`] adds what the processes and the hosts use.
//! 3. The `monitor` makes a [`Report`](report::Report) of each window, and one of the whole run.
//! 4. The [`recorder`] can write all of these to a bag.
//!
//! The monitor does no I/O and reads no clock, so a recording gives the same reports as the run that
//! made it. [`metric`] lists what a report can hold. [`agent`], [`replay`] and [`doctor`] are the
//! logic of the commands with those names.
//!
//! Watching must not disturb the system: readers are best-effort unless the user asks otherwise, and
//! heavy topics are not pulled from other hosts. This crate prints nothing.
//!
//! A time without a unit in its name is in nanoseconds, and an instant counts from 1970.

pub mod agent;
mod arrival;
mod diagnostics;
pub mod doctor;
mod finding;
pub mod metric;
mod model;
mod monitor;
pub mod offline;
pub mod recorder;
pub mod replay;
pub mod report;
pub mod resources;
pub mod snapshot;
mod types;
mod watch;

pub use arrival::Arrival;
pub use model::{CheckRules, Model};
pub use types::TypeCache;
pub use watch::{RecordingContents, RecordingOptions, Watch, WatchOptions};

/// The version of the JSON that recordings hold and agents send.
pub const FORMAT_VERSION: u32 = 1;
