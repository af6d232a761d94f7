//! A stream of blocks from a publisher to a subscriber, after Lu, Li, Guan, Wang and Shi (2021).
//!
//! The two register with a global data space, which pairs them. Then a reliable publisher sends each
//! block until it is acknowledged or its retries are used up, and a best-effort one sends it once.
//!
//! A [`Stream`] holds the parameters. `protocol` turns it into a model for the checker, with one file
//! for each party, and `analysis` computes its figures and curves.

mod analysis;
mod channels;
mod data_space;
mod parameters;
mod protocol;
mod publisher;
mod subscriber;
#[cfg(test)]
mod tests;
mod variables;

pub use analysis::{Curve, StreamResult};
pub use parameters::{Fault, Joiner, Stream, TimeRange, Timing};
pub use protocol::Figure;
