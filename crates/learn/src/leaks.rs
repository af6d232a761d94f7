//! Detects steady growth, over spans from half a minute to hours.
//!
//! At each time scale, samples are grouped into buckets, and only the minimum of each is kept. A
//! peak that is given back therefore never looks like growth.

use roswright_observe::metric::Metric;
use std::collections::VecDeque;

/// The number of samples in a bucket, at each time scale.
const BUCKET_SAMPLES: [u32; 5] = [4, 16, 64, 256, 1024];
const SCALES: usize = BUCKET_SAMPLES.len();
/// Growth is steady if each of this many buckets is above the one before.
const BUCKETS: usize = 5;
/// A node may grow by this multiple of what it did in training.
const HEALTHY_GROWTH_FACTOR: f64 = 2.0;

pub struct Leakable {
    pub metric: Metric,
    /// Less growth is never a leak.
    min_growth: f64,
}

/// Stored models have their healthy growth in this order.
pub const LEAKABLE: [Leakable; 3] = [
    Leakable {
        metric: Metric::Rss,
        min_growth: 1e6,
    },
    Leakable {
        metric: Metric::Threads,
        min_growth: 3.0,
    },
    Leakable {
        metric: Metric::OpenFds,
        min_growth: 3.0,
    },
];

impl Leakable {
    /// The growth that is no leak at `scale`, given the `healthy` growth at each scale.
    pub fn allowed_growth(&self, healthy: &[f64], scale: usize) -> f64 {
        // Training may have been too short for this scale, so the shorter ones count too.
        let greatest_healthy = healthy.iter().take(scale + 1).copied().fold(0.0, f64::max);
        f64::max(
            HEALTHY_GROWTH_FACTOR * greatest_healthy,
            self.min_growth * (1.0 + scale as f64),
        )
    }
}

/// A steady rise at one time scale, from the minimum of its first bucket to that of its last.
#[derive(Debug, PartialEq)]
pub struct Growth {
    /// The index of the scale, from the shortest.
    pub scale: usize,
    pub from: f64,
    pub to: f64,
}

impl Growth {
    pub fn amount(&self) -> f64 {
        self.to - self.from
    }
}

/// Follows one metric of one process.
#[derive(Default)]
pub struct Trend {
    sample_count: u32,
    scales: [Buckets; SCALES],
}

#[derive(Default)]
struct Buckets {
    /// The minimum of the bucket that is being filled.
    open: Option<f64>,
    /// The minima of the last full buckets, from the oldest.
    full: VecDeque<f64>,
}

impl Trend {
    /// Adds a sample, and returns the steady growth at each scale that now shows one.
    pub fn add(&mut self, value: f64) -> Vec<Growth> {
        self.sample_count = self.sample_count.wrapping_add(1);
        let mut growths = Vec::new();

        for (scale, buckets) in self.scales.iter_mut().enumerate() {
            buckets.open = Some(buckets.open.map_or(value, |min| min.min(value)));
            if self.sample_count.is_multiple_of(BUCKET_SAMPLES[scale]) {
                buckets.close();
            }

            if buckets.rise_up_to(value) {
                growths.push(Growth {
                    scale,
                    from: buckets.full[0],
                    to: buckets.full[BUCKETS - 1],
                });
            }
        }
        growths
    }
}

impl Buckets {
    fn close(&mut self) {
        self.full.extend(self.open.take());
        if self.full.len() > BUCKETS {
            self.full.pop_front();
        }
    }

    /// Whether each bucket is above the one before, and `current` has given none of that back.
    fn rise_up_to(&self, current: f64) -> bool {
        self.full.len() == BUCKETS
            && (1..BUCKETS).all(|index| self.full[index] > self.full[index - 1])
            && current >= self.full[BUCKETS - 1]
    }
}

/// The greatest steady growth in any of the series, at each scale.
pub fn greatest_growth(all_series: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    let mut greatest = vec![0.0; SCALES];

    for series in all_series {
        let mut trend = Trend::default();
        for growth in series.into_iter().flat_map(|value| trend.add(value)) {
            greatest[growth.scale] = growth.amount().max(greatest[growth.scale]);
        }
    }
    greatest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steady_rise_shows_after_five_buckets_and_until_it_is_given_back() {
        let mut trend = Trend::default();
        for value in 0..19 {
            assert_eq!(trend.add(value.into()), []);
        }

        assert_eq!(
            trend.add(19.0),
            [Growth {
                scale: 0,
                from: 0.0,
                to: 16.0
            }]
        );
        assert_eq!(trend.add(2.0), []);
    }

    #[test]
    fn rising_peaks_and_single_steps_are_no_growth() {
        let peaks = (0..200)
            .map(|second| f64::from(second % 2 * second))
            .collect();
        let step = (0..200)
            .map(|second| if second < 100 { 0.0 } else { 50.0 })
            .collect();

        assert_eq!(greatest_growth([peaks, step].into_iter()), [0.0; SCALES]);
    }

    #[test]
    fn allowance_is_twice_the_healthy_growth_or_grows_with_the_scale() {
        let threads = Leakable {
            metric: Metric::Threads,
            min_growth: 3.0,
        };
        let healthy = [0.0, 5.0, 0.0, 0.0, 0.0];

        let allowed = [0, 1, 2, 3].map(|scale| threads.allowed_growth(&healthy, scale));
        assert_eq!(allowed, [3.0, 10.0, 10.0, 12.0]);
    }
}
