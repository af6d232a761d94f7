//! Text, JSON and pages for the results of `verify`, `bench` and `compare`.

pub mod delivery;
pub mod runs;
