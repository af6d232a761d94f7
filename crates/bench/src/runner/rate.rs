//! Keeps count of how well an `at RATE` block holds its rate.

use crate::run::Load;

/// A start that falls this fraction of a period before the end is not due, whatever the rounding.
const END_TOLERANCE: f64 = 1e-3;

/// The totals of one `at RATE` block, over all the times that a phase enters it.
#[derive(Clone, Copy, Default)]
pub struct RateTotals {
    pub wanted_hz: f64,
    /// How long the block has run.
    pub elapsed_s: f64,
    /// How often it has started its body.
    pub starts: u64,
    pub max_lateness_s: f64,
}

impl RateTotals {
    pub fn to_load(self) -> Load {
        // The first start is at once, so the starts that are due are the periods that have begun.
        let due_starts = (self.elapsed_s * self.wanted_hz - END_TOLERANCE)
            .ceil()
            .max(1.0);
        let achieved_share = (self.starts as f64 / due_starts).min(1.0);

        Load {
            wanted_hz: self.wanted_hz,
            achieved_hz: self.wanted_hz * achieved_share,
            late_ms: 1e3 * self.max_lateness_s,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn achieved_of_10_hz(elapsed_s: f64, starts: u64) -> f64 {
        let totals = RateTotals {
            wanted_hz: 10.0,
            elapsed_s,
            starts,
            max_lateness_s: 0.0,
        };
        totals.to_load().achieved_hz
    }

    #[test]
    fn start_at_the_very_end_is_not_due() {
        assert_eq!(achieved_of_10_hz(2.00001, 20), 10.0);
    }

    #[test]
    fn missed_starts_lower_the_rate() {
        assert_eq!(achieved_of_10_hz(2.0, 15), 7.5);
        assert_eq!(achieved_of_10_hz(0.0, 0), 0.0);
    }
}
