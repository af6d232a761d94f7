//! ROS actions. Each is three services and two topics under `NAME/_action/`: `send_goal`,
//! `get_result`, `cancel_goal`, `feedback` and `status`.

mod client;
mod protocol;
mod server;

pub use client::ActionClient;
pub use protocol::{GoalEvent, GoalId, GoalStatus};
pub use server::ActionServer;
