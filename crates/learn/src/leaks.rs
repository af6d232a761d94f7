//! Steady growth, from half a minute to hours. It follows the least values, so that a peak is no growth.

use std::collections::VecDeque;

/// Each metric, with the least growth that counts.
pub const LEAKING: [(usize, f64); 3] = [(1, 1e6), (2, 3.0), (3, 3.0)];
/// The samples in a bucket, at each scale.
const SCALES: [u32; 5] = [4, 16, 64, 256, 1024];
const BUCKETS: usize = 5;

#[derive(Clone, Default)]
pub struct Trend {
    samples: u32,
    /// At each scale, the least value of the open bucket, and those of the last full ones.
    troughs: [(Option<f64>, VecDeque<f64>); SCALES.len()],
}

impl Trend {
    /// At each scale at which every bucket is above the last and nothing has been given back: the first and the last.
    pub fn add(&mut self, value: f64) -> [Option<[f64; 2]>; SCALES.len()] {
        self.samples = self.samples.wrapping_add(1);
        std::array::from_fn(|scale| {
            let (open, full) = &mut self.troughs[scale];
            *open = Some(open.map_or(value, |least| least.min(value)));
            full.extend(open.take_if(|_| self.samples.is_multiple_of(SCALES[scale])));
            full.drain(..full.len().saturating_sub(BUCKETS));
            let rises = full.len() == BUCKETS
                && full
                    .iter()
                    .zip(full.iter().skip(1))
                    .all(|(one, next)| next > one)
                && value >= full[BUCKETS - 1];
            rises.then(|| [full[0], full[BUCKETS - 1]])
        })
    }
}

/// The growth that is allowed at a scale, given what healthy runs have shown at each.
pub fn allowance(healthy: &[f64], scale: usize, least: f64) -> f64 {
    (2.0 * healthy.iter().take(scale + 1).copied().fold(0.0, f64::max))
        .max(least * (1.0 + scale as f64))
}

pub fn greatest_growth<'s>(runs: impl Iterator<Item = &'s Vec<f64>>) -> Vec<f64> {
    let mut most = vec![0.0f64; SCALES.len()];
    for run in runs {
        let mut trend = Trend::default();
        for &value in run {
            most.iter_mut()
                .zip(trend.add(value))
                .for_each(|(most, ends)| *most = most.max(ends.map_or(0.0, |own| own[1] - own[0])));
        }
    }
    most
}
