//! Arithmetic on figures that may be known only in part.

use roswright_model::units::Dimension;

/// A figure, or a lower bound on it where a part is unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub exact: bool,
}

impl Estimate {
    pub const ZERO: Estimate = Estimate::exactly(0.0);
    pub const UNKNOWN: Estimate = Estimate::at_least(0.0);

    pub const fn exactly(value: f64) -> Self {
        Estimate { value, exact: true }
    }

    pub const fn at_least(value: f64) -> Self {
        Estimate {
            value,
            exact: false,
        }
    }

    pub fn known(self) -> Option<f64> {
        self.exact.then_some(self.value)
    }

    pub fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        Estimate {
            value: change(self.value),
            ..self
        }
    }

    /// The result is exact only if both are, and is never infinite.
    pub fn combine(self, other: Estimate, with: impl FnOnce(f64, f64) -> f64) -> Self {
        Estimate {
            value: with(self.value, other.value).min(f64::MAX),
            exact: self.exact && other.exact,
        }
    }

    /// Such as `10 Hz`, `at least 10 Hz` or `unknown`.
    pub fn text(self, dimension: Dimension) -> String {
        match self {
            Estimate { exact: true, value } => dimension.format_rounded(value),
            Estimate { value: 0.0, .. } => "unknown".into(),
            Estimate { value, .. } => format!("at least {}", dimension.format_rounded(value)),
        }
    }
}

impl std::ops::Add for Estimate {
    type Output = Estimate;

    fn add(self, other: Estimate) -> Estimate {
        self.combine(other, |a, b| a + b)
    }
}

impl std::ops::AddAssign for Estimate {
    fn add_assign(&mut self, other: Estimate) {
        *self = *self + other;
    }
}

impl std::ops::Mul for Estimate {
    type Output = Estimate;

    /// Nothing times an unknown is still nothing.
    fn mul(self, other: Estimate) -> Estimate {
        if self == Estimate::ZERO || other == Estimate::ZERO {
            Estimate::ZERO
        } else {
            self.combine(other, |a, b| a * b)
        }
    }
}

impl std::iter::Sum for Estimate {
    fn sum<I: Iterator<Item = Estimate>>(parts: I) -> Estimate {
        parts.fold(Estimate::ZERO, |total, part| total + part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_part_makes_a_sum_a_lower_bound() {
        let sum = Estimate::exactly(10.0) + Estimate::UNKNOWN;
        assert_eq!(sum.text(Dimension::Frequency), "at least 10 Hz");
    }

    #[test]
    fn zero_times_unknown_is_exactly_zero() {
        assert_eq!((Estimate::ZERO * Estimate::UNKNOWN).known(), Some(0.0));
    }
}
