//! The one definition of a percentile.

/// The value below which `fraction` (from 0 to 1) of `values` lie, or NaN if there are none.
///
/// It is the element at index `round(fraction * (n - 1))` of the sorted sample, with halves rounded
/// up. Nothing is interpolated, so a percentile is always a value that was observed.
///
/// The live monitor cannot keep every delay, and reads its percentiles from an HDR histogram
/// instead. That takes the element at index `ceil(fraction * n) - 1`, which is at most one rank
/// from this one, and reports the upper edge of its bucket, which is less than 1 % higher.
pub fn percentile(values: &[f64], fraction: f64) -> f64 {
    percentile_in_place(&mut values.to_vec(), fraction)
}

/// [`percentile`] without a copy. It reorders `values`.
pub fn percentile_in_place(values: &mut [f64], fraction: f64) -> f64 {
    let Some(index) = rank(values.len(), fraction) else {
        return f64::NAN;
    };
    let (_, value, _) = values.select_nth_unstable_by(index, f64::total_cmp);
    *value
}

/// [`percentile`] of values that are in ascending order.
pub fn percentile_of_sorted(sorted: &[f64], fraction: f64) -> f64 {
    rank(sorted.len(), fraction).map_or(f64::NAN, |index| sorted[index])
}

/// The 50th [`percentile`]: of an even number of values, the greater of the middle two.
pub fn median(values: &[f64]) -> f64 {
    percentile(values, 0.5)
}

/// The index of a percentile among `count` sorted values.
fn rank(count: usize, fraction: f64) -> Option<usize> {
    let index = (fraction * (count as f64 - 1.0)).round() as usize;
    (index < count).then_some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_nearest_rank_without_interpolating() {
        let values = [50.0, 10.0, 40.0, 20.0, 30.0];

        assert_eq!(percentile(&values, 0.0), 10.0);
        assert_eq!(percentile(&values, 0.3), 20.0);
        assert_eq!(percentile(&values, 0.4), 30.0);
        assert_eq!(percentile(&values, 1.0), 50.0);
    }

    #[test]
    fn median_of_an_even_count_is_the_upper_middle() {
        assert_eq!(median(&[4.0, 1.0, 3.0, 2.0]), 3.0);
    }

    #[test]
    fn all_forms_agree() {
        let mut values: Vec<f64> = (1..=100).map(f64::from).collect();
        assert_eq!(percentile_of_sorted(&values, 0.99), 99.0);

        values.reverse();
        assert_eq!(percentile(&values, 0.99), 99.0);
        assert_eq!(percentile_in_place(&mut values, 0.99), 99.0);
    }

    #[test]
    fn empty_sample_gives_nan() {
        assert!(median(&[]).is_nan());
        assert!(percentile_of_sorted(&[], 0.0).is_nan());
    }
}
