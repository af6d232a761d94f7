//! Interval arithmetic, for the numbers of a relaxed state.

use crate::state::apply_operator;
use crate::state::fluent::encode_bool;
use roswright_model::task::Operator;

/// A bound that has moved this often jumps to infinity. A counter would otherwise grow for ever.
const MAX_BOUND_MOVES: u32 = 16;

/// The numbers from `low` to `high`, inclusive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNBOUNDED: Interval = Interval {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };
    const EMPTY: Interval = Interval {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub fn point(value: f64) -> Interval {
        Interval {
            low: value,
            high: value,
        }
    }

    /// The smallest interval with all these values. NaN, as from ∞ − ∞, could be anything.
    pub fn hull(values: impl IntoIterator<Item = f64>) -> Interval {
        let mut hull = Interval::EMPTY;
        for value in values {
            if value.is_nan() {
                return Interval::UNBOUNDED;
            }
            hull.low = hull.low.min(value);
            hull.high = hull.high.max(value);
        }
        hull
    }

    pub fn bounds(self) -> [f64; 2] {
        [self.low, self.high]
    }

    /// The results that an arithmetic operator may have.
    pub fn apply(self, operator: Operator, right: Interval) -> Interval {
        let may_divide_by_zero =
            operator == Operator::Divide && right.low <= 0.0 && right.high >= 0.0;

        if may_divide_by_zero {
            Interval::UNBOUNDED
        } else {
            Interval::hull(self.at_corners(operator, right))
        }
    }

    /// Whether a comparison has this outcome for some pair of values.
    pub fn may_compare(self, operator: Operator, right: Interval, outcome: bool) -> bool {
        if operator == Operator::Equal && outcome {
            // Two values can be equal inside the intervals, though no two bounds are.
            self.low <= right.high && right.low <= self.high
        } else {
            self.at_corners(operator, right)
                .contains(&encode_bool(outcome))
        }
    }

    /// The operator's result for each pair of bounds. It takes its extremes there.
    fn at_corners(self, operator: Operator, right: Interval) -> [f64; 4] {
        [
            apply_operator(operator, self.low, right.low),
            apply_operator(operator, self.low, right.high),
            apply_operator(operator, self.high, right.low),
            apply_operator(operator, self.high, right.high),
        ]
    }
}

/// An interval that can only grow, and only a bounded number of times.
pub struct WideningInterval {
    pub interval: Interval,
    low_moves: u32,
    high_moves: u32,
}

impl WideningInterval {
    pub fn new(value: f64) -> WideningInterval {
        WideningInterval {
            interval: Interval::point(value),
            low_moves: 0,
            high_moves: 0,
        }
    }

    /// Grows to include `other`, and returns whether it had to.
    pub fn include(&mut self, other: Interval) -> bool {
        let is_lower = other.low < self.interval.low;
        if is_lower {
            self.low_moves += 1;
            self.interval.low = if self.low_moves > MAX_BOUND_MOVES {
                f64::NEG_INFINITY
            } else {
                other.low
            };
        }

        let is_higher = other.high > self.interval.high;
        if is_higher {
            self.high_moves += 1;
            self.interval.high = if self.high_moves > MAX_BOUND_MOVES {
                f64::INFINITY
            } else {
                other.high
            };
        }

        is_lower || is_higher
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(low: f64, high: f64) -> Interval {
        Interval { low, high }
    }

    #[test]
    fn a_product_takes_its_extremes_at_the_corners() {
        let product = interval(-2.0, 3.0).apply(Operator::Multiply, interval(-5.0, 4.0));

        assert_eq!(product, interval(-15.0, 12.0));
    }

    #[test]
    fn what_may_be_undefined_is_unbounded() {
        let quotient = Interval::point(1.0).apply(Operator::Divide, interval(-1.0, 1.0));
        let product = Interval::point(0.0).apply(Operator::Multiply, interval(1.0, f64::INFINITY));

        assert_eq!(quotient, Interval::UNBOUNDED);
        assert_eq!(product, Interval::UNBOUNDED);
    }

    #[test]
    fn equality_may_hold_between_the_bounds() {
        let range = interval(0.0, 10.0);

        assert!(range.may_compare(Operator::Equal, Interval::point(5.0), true));
        assert!(!range.may_compare(Operator::Equal, Interval::point(11.0), true));
        assert!(!range.may_compare(Operator::AtMost, Interval::point(10.0), false));
    }

    #[test]
    fn a_bound_that_keeps_moving_becomes_infinite() {
        let mut counter = WideningInterval::new(0.0);
        for count in 1..=16 {
            assert!(counter.include(Interval::point(count.into())));
        }
        assert_eq!(counter.interval, interval(0.0, 16.0));

        assert!(counter.include(Interval::point(17.0)));
        assert_eq!(counter.interval, interval(0.0, f64::INFINITY));
        assert!(!counter.include(Interval::point(18.0)));
    }
}
