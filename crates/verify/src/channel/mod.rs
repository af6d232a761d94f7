//! One publisher, one subscriber and the links between them, over real RTPS. `docs/verification.md` gives the method.

mod cyclone;
mod exact;
mod fast_dds;
mod history;
mod network;
mod predict;
mod simulate;
mod suggest;
mod system;
mod verdict;

pub use exact::first_attempt;
pub use predict::{Figure, Method, Prediction, predict};
pub use suggest::{Change, Suggestion, suggest};
pub use system::{Channel, channels};
pub use verdict::{Verdict, judge};

use roswright_model::system::Middleware;

/// All that a prediction depends on. Times are in seconds, and sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub middleware: Middleware,
    pub is_reliable: bool,
    /// The publisher keeps what is acknowledged.
    pub is_latched: bool,
    pub depth: u32,
    pub reader_depth: u32,
    pub lifespan: Option<f64>,
    pub deadline: Option<f64>,
    /// `None` for the vendor's.
    pub heartbeat: Option<f64>,
    pub datagram: Option<u32>,
    /// `None` where it is not known.
    pub rate: Option<f64>,
    pub size: u32,
    pub loss: f64,
    /// The mean length of an outage. Without one, each packet is lost by itself.
    pub burst: Option<f64>,
    pub delay: f64,
    pub mtu: u32,
    /// Bits per second that other traffic leaves to it.
    pub bandwidth: f64,
    /// Its share of the receiving kernel's memory for IP fragments.
    pub reassembly_share: f64,
}

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Loss,
    Depth,
    Size,
    Rate,
}

impl Setup {
    pub fn with(mut self, parameter: Parameter, value: f64) -> Setup {
        match parameter {
            Parameter::Loss => self.loss = value,
            Parameter::Depth => {
                (self.depth, self.reader_depth) =
                    (value as u32, self.reader_depth.max(value as u32))
            }
            Parameter::Size => self.size = value as u32,
            Parameter::Rate => self.rate = Some(value),
        }
        self
    }
}
