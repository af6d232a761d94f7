//! Predicts delivery over real RTPS on a *channel*: one publisher, one subscription, and the links
//! between them. `docs/verification.md` gives the method.
//!
//! 1. `system` finds the channels of a graph, and reduces each to a [`Setup`].
//! 2. `predict` turns a setup into a [`Prediction`]. It uses `exact` where nothing is retransmitted,
//!    and otherwise the runs of `simulate`, which `estimate` turns into figures.
//! 3. `verdict` judges a prediction against the requirements, and `suggest` looks for better settings.
//!
//! [`Verifier`] does steps 2 and 3 for each channel.

mod cyclone;
mod estimate;
mod event_queue;
mod exact;
mod fast_dds;
mod network;
mod predict;
mod prediction;
mod reader;
mod setup;
mod simulate;
mod suggest;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod verdict;
mod verifier;
mod world;

pub use exact::prism_files;
pub use predict::predict;
pub use prediction::{Collapse, Estimate, Method, Prediction};
pub use setup::Setup;
pub use suggest::{Change, Suggestion};
pub use sweep::{Parameter, Sweep};
pub use system::{Channel, TooManyChannels, find_channels};
pub use verdict::{Judgement, Verdict};
pub use verifier::{Advice, ChannelResult, SweepPoint, SweepResult, Verifier};
