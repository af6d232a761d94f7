//! The method of Shang et al. (2015): does a metric still follow those that it moved with?
//!
//! Metrics are clustered by their correlation. In each cluster, the one that differs most between
//! the sides is predicted from the others, by a linear model that is fitted to the baseline.

use super::columns::{Column, ColumnScore};
use nalgebra::{DMatrix, DVector};
use roswright_stats::{cluster_by_correlation, mean, standard_deviation};

/// A slight ridge penalty keeps the fit solvable where predictors are collinear.
const RIDGE_PENALTY: f64 = 1e-6;
const MIN_SCALE: f64 = 1e-9;

/// One score for each cluster: the mean relative error of the prediction on the candidate.
pub fn scores(columns: &[Column]) -> Vec<ColumnScore> {
    let varying: Vec<usize> = (0..columns.len())
        .filter(|&index| standard_deviation(&columns[index].all_values()) > 0.0)
        .collect();
    let values: Vec<Vec<f64>> = varying
        .iter()
        .map(|&index| columns[index].all_values())
        .collect();

    cluster_by_correlation(&values, varying.len().div_ceil(2))
        .into_iter()
        .filter_map(|cluster| {
            let members = cluster.into_iter().map(|position| varying[position]);
            score_cluster(columns, members.collect())
        })
        .collect()
}

fn score_cluster(columns: &[Column], mut members: Vec<usize>) -> Option<ColumnScore> {
    members.sort_by(|&a, &b| columns[a].distance().total_cmp(&columns[b].distance()));
    let index = members.pop()?;
    let target = &columns[index].values;

    // Percents and bytes are far apart, so each predictor is divided by its mean.
    let mut baseline_predictors = Vec::new();
    let mut candidate_predictors = Vec::new();
    for column in members.iter().map(|&member| &columns[member]) {
        let scale = mean(&column.all_values()).max(MIN_SCALE);
        let scaled = column
            .values
            .map(|values| values.iter().map(|value| value / scale).collect());
        baseline_predictors.push(scaled.baseline);
        candidate_predictors.push(scaled.candidate);
    }

    let weights = least_squares(
        &design_matrix(&baseline_predictors, target.baseline.len()),
        &target.baseline,
    )?;
    let predicted = design_matrix(&candidate_predictors, target.candidate.len()) * weights;

    let score = mean_relative_error(predicted.as_slice(), &target.candidate);
    score.is_finite().then_some(ColumnScore { index, score })
}

/// A column for each predictor, and a last one of ones for the intercept.
fn design_matrix(predictors: &[Vec<f64>], row_count: usize) -> DMatrix<f64> {
    DMatrix::from_fn(row_count, predictors.len() + 1, |row, column| {
        predictors.get(column).map_or(1.0, |values| values[row])
    })
}

/// Solves the normal equations, `(XᵀX + λI) w = Xᵀy`.
fn least_squares(design: &DMatrix<f64>, targets: &[f64]) -> Option<DVector<f64>> {
    let penalty = DMatrix::identity(design.ncols(), design.ncols()) * RIDGE_PENALTY;
    let gram = design.transpose() * design + penalty;
    let moments = design.transpose() * DVector::from_column_slice(targets);

    Some(gram.cholesky()?.solve(&moments))
}

/// An observed 0 has no relative error, and is left out.
fn mean_relative_error(predicted: &[f64], observed: &[f64]) -> f64 {
    let errors: Vec<f64> = predicted
        .iter()
        .zip(observed)
        .filter(|&(_, &observed)| observed > 0.0)
        .map(|(predicted, observed)| (predicted / observed - 1.0).abs())
        .collect();
    mean(&errors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::sides::Sides;

    fn column(baseline: [f64; 3], candidate: [f64; 3]) -> Column<'static> {
        Column {
            metric: "",
            values: Sides {
                baseline: baseline.into(),
                candidate: candidate.into(),
            },
        }
    }

    #[test]
    fn doubled_metric_is_predicted_at_half_its_value() {
        let load = column([1.0, 2.0, 3.0], [1.0, 2.0, 3.0]);
        let cpu = column([10.0, 20.0, 30.0], [20.0, 40.0, 60.0]);
        let constant = column([5.0; 3], [5.0; 3]);

        let scores = scores(&[constant, cpu, load]);
        assert_eq!(scores.len(), 1);
        assert_eq!(scores[0].index, 1);
        assert!((scores[0].score - 0.5).abs() < 1e-4);
    }
}
