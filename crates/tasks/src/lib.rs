//! Plans a robot's tasks and runs them, after Adam, Butting, Heim, Kautz, Rumpe and Wortmann (2016).
//!
//! 1. An [`Observation`], from a robot or a scene, becomes a [`State`]. A state gives the model its meaning: it
//!    evaluates conditions and applies actions.
//! 2. A [`Request`] such as `Deliver(linen, room_1)` gives one [`GoalInstance`] after another.
//! 3. [`plan`] translates the state and the goal to [`pddl`], and asks a [`planner`] for the [`Step`]s.
//! 4. [`execute::Controller`] performs the steps, observes again, and plans again after a failure.
//!
//! A planner is never trusted: each plan is replayed on states before it is used, and a goal is called impossible
//! only on a proof made here. The crate prints nothing, and reads no model files.
//!
//! Users' programs are built against this crate, so whatever is public must stay compatible. That is why errors are
//! plain text, and why a renamed item keeps its old name as an alias. `interface_tests.rs` pins the interface.

pub mod execute;
mod ground;
pub mod pddl;
mod plan;
pub mod planner;
mod relax;
mod relevance;
mod request;
mod search;
mod state;
mod task_plan;
mod watch;

#[cfg(test)]
mod fixtures;
#[cfg(test)]
mod interface_tests;

pub use plan::{NoPlan, plan, validate};
pub use request::{GoalInstance, Request};
pub use roswright_model::task::{Domain, Fact, Literal, Observation};
pub use state::{State, Step};
pub use task_plan::{PlanReport, PlannedGoal, TaskPlan, TaskPlanError};
pub use watch::Watch;
