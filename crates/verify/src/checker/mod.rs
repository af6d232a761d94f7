//! A probabilistic model checker for Markov decision processes with discrete time.
//!
//! A [`Model`] is a set of modules with guarded commands, as in PRISM. `explore` builds its
//! [`StateSpace`], `graph` finds the strongly connected components of that, and `solve` and `bounded`
//! answer each [`Query`]. Where several commands are enabled, a scheduler chooses, so every answer
//! is a range: the least and the greatest value over all schedulers.

mod bounded;
mod deadlock;
mod error;
mod explore;
mod expr;
mod graph;
mod model;
mod prism;
mod solve;
mod space;
#[cfg(test)]
mod tests;

pub use deadlock::Step;
pub use error::CheckError;
pub use expr::{Expr, Update, Var};
pub use model::{Branch, FINISHED, Model, Module, Optimum, Query, TICK};
pub use space::StateSpace;

use crate::parallel_map;

/// The least and the greatest value of a property, over all schedulers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: f64,
    pub max: f64,
}

/// The result of checking a model.
pub struct Solution<'m> {
    pub space: StateSpace<'m>,
    /// For each property, in the order in which they were added.
    pub bounds: Vec<Bounds>,
}

/// Builds the state space of a model, and computes all its properties.
pub fn check(model: &Model) -> Result<Solution<'_>, CheckError> {
    let space = StateSpace::explore(model)?;

    let jobs: Vec<(Optimum, Query)> = model
        .properties
        .iter()
        .flat_map(|property| Optimum::BOTH.map(|optimum| (optimum, property.query)))
        .collect();
    let values: Vec<f64> = parallel_map(&jobs, |&(optimum, query)| space.solve(optimum, query))
        .into_iter()
        .collect::<Result<_, _>>()?;

    let (pairs, _) = values.as_chunks();
    let bounds = pairs
        .iter()
        .map(|&[min, max]| Bounds { min, max })
        .collect();
    Ok(Solution { space, bounds })
}
