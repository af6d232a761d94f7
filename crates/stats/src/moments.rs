//! Means, spreads and correlation.

/// A spread below this fraction of the mean is only the rounding error of the mean.
const ROUNDING_ERROR: f64 = 1e-12;

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The population variance, which divides by `n`.
pub fn variance(values: &[f64]) -> f64 {
    squared_deviations(values, mean(values)) / values.len() as f64
}

/// The population standard deviation. It is exactly 0 for a constant or empty sample, so that
/// callers can test for that, which the square root of [`variance`] does not allow.
pub fn standard_deviation(values: &[f64]) -> f64 {
    let mean = mean(values);
    let deviation = (squared_deviations(values, mean) / values.len() as f64).sqrt();

    if deviation > ROUNDING_ERROR * mean.abs() {
        deviation
    } else {
        0.0
    }
}

/// The standard error of the mean, from the sample variance, which divides by `n - 1`.
pub fn standard_error(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let sample_variance = squared_deviations(values, mean(values)) / (count - 1.0);
    (sample_variance / count).sqrt()
}

/// Pearson's correlation coefficient, or 0 if either sample is constant.
pub fn correlation(xs: &[f64], ys: &[f64]) -> f64 {
    let scale = standard_deviation(xs) * standard_deviation(ys) * xs.len() as f64;
    if scale > 0.0 {
        let x_mean = mean(xs);
        let y_mean = mean(ys);
        let products = xs.iter().zip(ys).map(|(x, y)| (x - x_mean) * (y - y_mean));
        products.sum::<f64>() / scale
    } else {
        0.0
    }
}

fn squared_deviations(values: &[f64], mean: f64) -> f64 {
    values.iter().map(|value| (value - mean).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: [f64; 8] = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0];

    #[test]
    fn moments_of_a_textbook_sample() {
        assert_eq!(mean(&SAMPLE), 5.0);
        assert_eq!(variance(&SAMPLE), 4.0);
        assert_eq!(standard_deviation(&SAMPLE), 2.0);
        assert_eq!(standard_error(&SAMPLE), (4.0_f64 / 7.0).sqrt());
    }

    #[test]
    fn constant_sample_has_no_deviation_despite_rounding() {
        assert!(variance(&[0.1; 3]) > 0.0);
        assert_eq!(standard_deviation(&[0.1; 3]), 0.0);
    }

    #[test]
    fn correlation_of_a_falling_line_is_minus_one() {
        let falling = SAMPLE.map(|x| 1.0 - 3.0 * x);
        assert_eq!(correlation(&SAMPLE, &falling), -1.0);
    }

    #[test]
    fn nothing_correlates_with_a_constant() {
        assert_eq!(correlation(&SAMPLE, &[0.1; 8]), 0.0);
    }
}
