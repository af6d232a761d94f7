//! QoS profiles, and whether two of them match.

mod matching;
mod policy;
mod profile;

pub use matching::{Verdict, weakest_offer};
pub use policy::{Kind, Policy, PolicySpec, Setting, Values};
pub use profile::{Profile, Qos};
