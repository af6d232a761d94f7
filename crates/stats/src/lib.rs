//! The statistics that all of Roswright shares, so that "the median" means one thing everywhere.
//!
//! Samples come in as slices of `f64`, or one at a time through [`RunningSummary`], and plain
//! numbers come out. A statistic of an empty sample is NaN.
//!
//! This crate knows nothing of ROS, does no I/O and has no dependencies. Stored models and runs
//! hold numbers that were computed here, so a definition must not change.

mod clusters;
mod distributions;
mod moments;
mod percentile;
mod running;

pub use clusters::cluster_by_correlation;
pub use distributions::{kolmogorov_smirnov_distance, normal_upper_quantile, t_to_normal_score};
pub use moments::{correlation, mean, standard_deviation, standard_error, variance};
pub use percentile::{median, percentile, percentile_in_place, percentile_of_sorted};
pub use running::RunningSummary;
