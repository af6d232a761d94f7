//! A summary of a stream of values that are not kept.

/// The count, mean, spread and range of one or more values, in constant space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunningSummary {
    count: u64,
    mean: f64,
    /// The sum of squared deviations from `mean`.
    squared_deviations: f64,
    min: f64,
    max: f64,
}

impl RunningSummary {
    /// The summary of a single value.
    #[inline]
    pub fn of(value: f64) -> Self {
        Self {
            count: 1,
            mean: value,
            squared_deviations: 0.0,
            min: value,
            max: value,
        }
    }

    #[inline]
    pub fn add(&mut self, value: f64) {
        self.merge(&Self::of(value));
    }

    /// Adds all the values of `other`, by the pairwise update of Chan, Golub and LeVeque.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        let count = self.count as f64;
        let other_count = other.count as f64;
        let total = count + other_count;
        let shift = other.mean - self.mean;

        let within = self.squared_deviations + other.squared_deviations;
        let between = shift * shift * count * other_count / total;

        self.count += other.count;
        self.mean += shift * other_count / total;
        self.squared_deviations = within + between;
        self.min = self.min.min(other.min);
        self.max = self.max.max(other.max);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The population standard deviation, which divides by `n`.
    pub fn standard_deviation(&self) -> f64 {
        (self.squared_deviations / self.count as f64).sqrt()
    }

    pub fn min(&self) -> f64 {
        self.min
    }

    pub fn max(&self) -> f64 {
        self.max
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summarize(values: &[f64]) -> RunningSummary {
        let mut summary = RunningSummary::of(values[0]);
        for &value in &values[1..] {
            summary.add(value);
        }
        summary
    }

    #[test]
    fn merged_parts_describe_the_whole_sample() {
        let mut summary = summarize(&[4.0, 9.0, 4.0]);
        summary.merge(&summarize(&[5.0, 2.0, 5.0, 7.0, 4.0]));

        assert_eq!(summary.count(), 8);
        assert_eq!(summary.min(), 2.0);
        assert_eq!(summary.max(), 9.0);
        assert!((summary.mean() - 5.0).abs() < 1e-12);
        assert!((summary.standard_deviation() - 2.0).abs() < 1e-12);
    }
}
