//! The checker's limits, and why a model cannot be checked.

pub(super) const MAX_STATES: usize = 10_000_000;
/// How often one computation may update the value of a state.
pub(super) const MAX_UPDATES: usize = 2_000_000_000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CheckError {
    #[error(
        "a state of this model needs {bits} bits, and the limit is {}",
        u128::BITS
    )]
    StateTooWide { bits: u32 },
    #[error("the model has more than {MAX_STATES} states, which is the limit")]
    TooManyStates,
    #[error("{states} states for {steps} steps of time are past the limit of {MAX_UPDATES} in all")]
    TooManySteps { states: usize, steps: usize },
    #[error("`{action}` takes `{variable}` to {value}, which is out of its range")]
    OutOfRange {
        action: &'static str,
        variable: &'static str,
        value: i32,
    },
    #[error("this property has no bound on time")]
    NoTimeBound,
    #[error("the model has a cycle in which no time passes")]
    TimelessCycle,
    #[error("the least reward is not computed where a cycle has no reward")]
    RewardlessCycle,
    #[error("the values of a cycle do not converge")]
    NoConvergence,
}
