//! Planners: whatever turns a PDDL domain and problem into a plan.

mod embedded;
mod output;
mod program;

pub use embedded::Ferroplan;
pub(crate) use program::CANNOT_RUN_PREFIX;
pub use program::{Program, SupervisedProgram};

use crate::Watch;

pub trait Planner: Sync {
    /// Returns each step as its words, such as `move hall storage`, or `None` if it finds no plan.
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String>;

    /// Whether Roswright may simplify the problem first, and use a plan from its own search where this planner fails.
    ///
    /// A user who names a planner wants to know how that planner does on the whole problem.
    fn may_be_replaced(&self) -> bool {
        true
    }
}
