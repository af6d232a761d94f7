//! Runs tasks. A [`Controller`] takes them from a [`TaskQueue`], plans, and drives a robot.
//!
//! A robot is a [`StateProvider`] and an [`ActionExecutor`]: a [`Simulation`], ROS nodes behind a [`ros::Bridge`], or
//! a user's own code. All that happens becomes an [`Event`], which the queue writes to its [`Journal`] and passes on.

mod controller;
mod event;
mod event_loop;
mod journal;
mod queue;
pub mod ros;
mod simulation;
#[cfg(test)]
mod tests;

pub use controller::{Controller, Limits, MAX_CONSECUTIVE_FAILURES};
pub use event::{Event, EventKind};
pub use event_loop::EventLoop;
pub use journal::{JOURNAL_VERSION, Journal, Unfinished};
pub use queue::{QueuedTask, TaskQueue};
pub use simulation::Simulation;

// The names of version 0.1.
pub use {
    EventKind as Kind, MAX_CONSECUTIVE_FAILURES as MOST_FAILURES, QueuedTask as Order,
    TaskQueue as Desk,
};

use crate::{Observation, Step, Watch};

pub trait StateProvider {
    /// Reads the objects and all properties. It must fail once `watch` says to stop.
    fn observe(&mut self, watch: &Watch) -> Result<Observation, String>;
}

pub trait ActionExecutor {
    /// Returns when the action has ended. It must stop the action, and fail, once `watch` says to stop.
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String>;

    /// Stops the action with this index, which an earlier executor may have left running.
    fn abandon(&mut self, _action: usize) {}
}
