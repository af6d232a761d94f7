//! Test statistics, and the approximations that put them on the scale of the normal distribution.

/// The `z` that a standard normal variable exceeds with probability `tail`, which is at most 0.5.
///
/// This is formula 26.2.23 of Abramowitz and Stegun.
pub fn normal_upper_quantile(tail: f64) -> f64 {
    let t = (-2.0 * tail.ln()).sqrt();
    let numerator = 2.515517 + t * (0.802853 + t * 0.010328);
    let denominator = 1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308));
    t - numerator / denominator
}

/// The normal score with about the same tail probability as Student's `t` (Wallace, 1959).
pub fn t_to_normal_score(t: f64, degrees_of_freedom: f64) -> f64 {
    let magnitude = (degrees_of_freedom * (t * t / degrees_of_freedom).ln_1p()).sqrt();
    t.signum() * magnitude * (8.0 * degrees_of_freedom + 1.0) / (8.0 * degrees_of_freedom + 3.0)
}

/// The greatest gap between the empirical distribution functions of two samples, from 0 to 1.
pub fn kolmogorov_smirnov_distance(first: &[f64], second: &[f64]) -> f64 {
    /// At `value`, the gap between the two functions changes by `height`.
    struct Step {
        value: f64,
        height: f64,
    }

    let mut steps = Vec::with_capacity(first.len() + second.len());
    for (sample, sign) in [(first, 1.0), (second, -1.0)] {
        let height = sign / sample.len() as f64;
        steps.extend(sample.iter().map(|&value| Step { value, height }));
    }
    steps.sort_by(|a, b| a.value.total_cmp(&b.value));

    // Both functions jump at once at a value that they share, so ties are one step.
    let mut gap = 0.0;
    let mut max_gap = 0.0;
    for ties in steps.chunk_by(|a, b| a.value == b.value) {
        gap += ties.iter().map(|step| step.height).sum::<f64>();
        max_gap = f64::max(max_gap, gap.abs());
    }
    max_gap
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_quantiles_match_the_table() {
        for (tail, z) in [(0.5, 0.0), (0.025, 1.96), (0.001, 3.0902)] {
            assert!((normal_upper_quantile(tail) - z).abs() < 5e-4, "{tail}");
        }
    }

    #[test]
    fn critical_values_of_t_map_to_that_of_the_normal() {
        // The 97.5th percentiles of Student's t.
        assert!((t_to_normal_score(2.228, 10.0) - 1.96).abs() < 0.01);
        assert!((t_to_normal_score(-2.042, 30.0) + 1.96).abs() < 0.01);
    }

    #[test]
    fn distance_is_the_greatest_gap_between_distributions() {
        let sample = [1.0, 2.0, 3.0, 4.0];
        let distance_to = |other: &[f64]| kolmogorov_smirnov_distance(&sample, other);

        assert_eq!(distance_to(&sample), 0.0);
        assert_eq!(distance_to(&[3.0, 4.0, 5.0, 6.0]), 0.5);
        assert_eq!(distance_to(&[9.0]), 1.0);
    }
}
