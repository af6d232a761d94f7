//! The result of a comparison, which is also the JSON of `compare`.

use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Comparison {
    /// Whether any test is a regression.
    pub regression: bool,
    /// The highest score of any test.
    pub score: f64,
    pub warnings: Vec<String>,
    pub tests: Vec<Test>,
}

impl Comparison {
    pub fn new(tests: Vec<Test>, warnings: Vec<String>) -> Comparison {
        Comparison {
            regression: tests.iter().any(|test| test.regression),
            score: tests.iter().map(|test| test.score).fold(f64::MIN, f64::max),
            warnings,
            tests,
        }
    }
}

/// One metric of one subject, on both sides.
#[derive(Clone, Debug, Serialize)]
pub struct Test {
    /// A process, a service or a topic.
    pub subject: String,
    /// The name of a metric, which for a leak follows `growth_of_`.
    pub metric: String,
    /// What was compared: a phase with its parameter values, a case, or `all phases`.
    #[serde(rename = "place")]
    pub scope: String,
    /// The mean in the baseline.
    pub baseline: f64,
    /// The mean in the runs under judgement.
    #[serde(rename = "value")]
    pub candidate: f64,
    /// The difference as a fraction of the baseline, where that has a meaning.
    pub change: Option<f64>,
    pub direction: Option<Direction>,
    /// The evidence for a regression, on the method's own scale.
    pub score: f64,
    /// Whether the difference is significant, for better or for worse.
    pub changed: bool,
    pub regression: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    /// The direction of a difference, unless it is 0.
    pub(super) fn of(difference: f64) -> Option<Direction> {
        if difference == 0.0 {
            None
        } else if difference > 0.0 {
            Some(Direction::Up)
        } else {
            Some(Direction::Down)
        }
    }
}

/// The value of [`Test::change`].
pub(super) fn relative_change(baseline: f64, candidate: f64) -> Option<f64> {
    (baseline > 0.0).then(|| candidate / baseline - 1.0)
}
