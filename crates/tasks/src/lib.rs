//! Plans a robot's tasks and runs them, after Adam, Butting, Heim, Kautz, Rumpe and Wortmann (2016).
//!
//! `State` gives a model its meaning. A planner is never trusted: each plan is replayed on states before it is used,
//! and a goal is called impossible only on a proof made here.

pub mod execute;
mod ground;
pub mod pddl;
mod plan;
pub mod planner;
mod relax;
mod relevance;
mod request;
mod state;

pub use plan::{NoPlan, plan, validate};
pub use request::{GoalInstance, Request};
pub use roswright_model::task::{Domain, Fact, Literal, Observation};
pub use state::{State, Step};

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Tells long work when to stop.
#[derive(Clone)]
pub struct Watch {
    pub cancel: Arc<AtomicBool>,
    pub deadline: Instant,
}

impl Watch {
    pub fn new(cancel: &Arc<AtomicBool>, limit: Duration) -> Watch {
        Watch {
            cancel: cancel.clone(),
            deadline: Instant::now() + limit.min(Duration::from_secs(1 << 30)),
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    pub fn should_stop(&self) -> bool {
        self.is_cancelled() || Instant::now() >= self.deadline
    }

    /// Asks again and again until there is an answer. `None` if it should stop first.
    pub fn wait_for<T>(&self, mut answer: impl FnMut() -> Option<T>) -> Option<T> {
        loop {
            match answer() {
                None if !self.should_stop() => std::thread::sleep(Duration::from_millis(1)),
                found => return found,
            }
        }
    }
}
