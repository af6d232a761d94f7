//! Plain figures of samples.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn deviation(values: &[f64]) -> f64 {
    let middle = mean(values);
    let spread = (values
        .iter()
        .map(|value| (value - middle).powi(2))
        .sum::<f64>()
        / values.len() as f64)
        .sqrt();
    // The mean of equal numbers can be off by a rounding.
    if spread > 1e-12 * middle.abs() {
        spread
    } else {
        0.0
    }
}

pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
        .get((share * (sorted.len() as f64 - 1.0)).round() as usize)
        .copied()
        .unwrap_or(f64::NAN)
}

/// 0 where one of them is constant.
pub fn correlation(one: &[f64], other: &[f64]) -> f64 {
    let (means, scale) = (
        [mean(one), mean(other)],
        deviation(one) * deviation(other) * one.len() as f64,
    );
    if scale > 0.0 {
        one.iter()
            .zip(other)
            .map(|(a, b)| (a - means[0]) * (b - means[1]))
            .sum::<f64>()
            / scale
    } else {
        0.0
    }
}

/// Joins the columns that correlate most, by average linkage, until `count` groups are left.
pub fn clusters(columns: &[Vec<f64>], count: usize) -> Vec<Vec<usize>> {
    let mut near: Vec<Vec<f64>> = columns
        .iter()
        .map(|one| {
            columns
                .iter()
                .map(|other| correlation(one, other).abs())
                .collect()
        })
        .collect();
    let mut groups: Vec<Vec<usize>> = (0..columns.len()).map(|column| vec![column]).collect();
    while groups.len() > count.max(1) {
        let pairs =
            (0..groups.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        let Some((kept, gone)) = pairs.max_by(|a, b| near[a.0][a.1].total_cmp(&near[b.0][b.1]))
        else {
            break;
        };
        let share = groups[kept].len() as f64 / (groups[kept].len() + groups[gone].len()) as f64;
        let joined: Vec<f64> = near[kept]
            .iter()
            .zip(&near[gone])
            .map(|(one, other)| share * one + (1.0 - share) * other)
            .collect();
        near.iter_mut()
            .zip(&joined)
            .for_each(|(row, &value)| row[kept] = value);
        near[kept] = joined;
        near.remove(gone);
        near.iter_mut().for_each(|row| _ = row.remove(gone));
        let members = groups.remove(gone);
        groups[kept].extend(members);
    }
    groups
}
