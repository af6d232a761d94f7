//! The reference architecture: a controller between a desk of tasks, a planner, a state provider and an action executor.

mod controller;
mod desk;
mod journal;
pub mod ros;
mod simulation;

pub use controller::{Controller, Limits, MOST_FAILURES};
pub use desk::{Desk, Event, Kind, Order};
pub use journal::{JOURNAL_VERSION, Journal, Unfinished};
pub use simulation::Simulation;

use crate::{Observation, Step, Watch};

pub trait StateProvider {
    fn observe(&mut self, watch: &Watch) -> Result<Observation, String>;
}

pub trait ActionExecutor {
    /// Returns when the action has ended. It must stop the action, and fail, once `watch` says so.
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String>;

    /// Stops this action, if an earlier executor has left it running.
    fn abandon(&mut self, _action: usize) {}
}
