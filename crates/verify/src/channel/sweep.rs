//! Varies one parameter of a channel over a range.

use super::setup::Setup;
use roswright_model::units::round_to_significant;

const SWEEP_STEPS: u32 = 10;

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Loss,
    Depth,
    Size,
    Rate,
}

impl Parameter {
    pub const ALL: [Parameter; 4] = [
        Parameter::Loss,
        Parameter::Depth,
        Parameter::Size,
        Parameter::Rate,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Parameter::Loss => "loss",
            Parameter::Depth => "depth",
            Parameter::Size => "size",
            Parameter::Rate => "rate",
        }
    }

    pub(super) fn apply(self, mut setup: Setup, value: f64) -> Setup {
        match self {
            Parameter::Loss => setup.loss = value,
            Parameter::Depth => setup.set_depth(value as u32),
            Parameter::Size => setup.message_size = value as u32,
            Parameter::Rate => setup.rate = Some(value),
        }
        setup
    }
}

#[derive(Clone, Debug)]
pub struct Sweep {
    pub(super) parameter: Parameter,
    pub(super) values: Vec<f64>,
}

impl Sweep {
    /// Loss goes in equal steps. The other parameters go by equal factors, so they must be positive.
    pub fn new(parameter: Parameter, from: f64, to: f64) -> Sweep {
        let value_at = |step: u32| {
            let fraction = f64::from(step) / f64::from(SWEEP_STEPS);
            let geometric = || from * (to / from).powf(fraction);

            match parameter {
                Parameter::Loss => round_to_significant(from + fraction * (to - from), 6),
                Parameter::Rate => round_to_significant(geometric(), 4),
                Parameter::Depth | Parameter::Size => geometric().round(),
            }
        };

        // Rounding can make neighbours equal.
        let mut values: Vec<f64> = (0..=SWEEP_STEPS).map(value_at).collect();
        values.dedup();
        Sweep { parameter, values }
    }
}
