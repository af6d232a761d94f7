//! A model checker for guarded-command modules with discrete clocks, as Markov decision processes.

mod bounded;
mod explore;
mod expr;
mod graph;
mod model;
mod prism;
mod solve;

pub use explore::{MOST_STATES, Space, Step};
pub use expr::{Expr, Var};
pub use model::{Model, Module, Optimum, Property, Query, TICK, Update};
pub use solve::PRECISION;

/// Builds the states, and gives the value of each of the model's properties.
pub fn check(model: &Model) -> Result<(Space<'_>, Vec<f64>), String> {
    let space = Space::build(model)?;
    let values = crate::in_parallel(&model.properties, |property| space.value(property));
    values
        .into_iter()
        .collect::<Result<_, _>>()
        .map(|values| (space, values))
}

#[cfg(test)]
mod tests;
