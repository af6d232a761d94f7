//! Checks the model of a stream, for its figures or for a curve.

use super::parameters::Stream;
use super::protocol::Figure;
use crate::checker::{Bounds, CheckError, Optimum, StateSpace, Step, check};

/// Each point of a curve over the number of blocks needs a model of its own.
const MAX_CURVE_POINTS: i32 = 40;

pub struct StreamResult {
    /// Times are in milliseconds.
    pub figures: Vec<(Figure, Bounds)>,
    /// A shortest trace to a deadlock, if there is one.
    pub deadlock: Option<Vec<Step>>,
    pub state_count: usize,
    pub step_ms: f64,
}

/// What to plot. Each shows the worst case over all schedulers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    /// The expected number of blocks that have arrived, against milliseconds.
    BlocksOverTime,
    /// The probability of success, against the number of blocks.
    SuccessOverBlocks,
    /// The expected milliseconds, against the number of blocks.
    TimeOverBlocks,
}

impl Figure {
    /// The end of `bounds` that is worse for the user.
    pub fn worst_case(self, bounds: Bounds) -> f64 {
        match self {
            Figure::Failure | Figure::ExpectedTime => bounds.max,
            Figure::Success
            | Figure::ExpectedBlocks
            | Figure::SuccessWithin
            | Figure::BlocksWithin => bounds.min,
        }
    }
}

impl Stream {
    /// Computes all figures, and looks for a deadlock.
    pub fn analyse(&self) -> Result<StreamResult, CheckError> {
        let model = self.model();
        let solution = check(&model)?;

        Ok(StreamResult {
            figures: self.name_bounds(solution.bounds).collect(),
            deadlock: solution.space.find_deadlock(),
            state_count: solution.space.state_count(),
            step_ms: self.timing.step_ms(),
        })
    }

    /// The points of a curve, as `(x, y)`.
    pub fn curve(&self, curve: Curve) -> Result<Vec<(f64, f64)>, CheckError> {
        match curve {
            Curve::BlocksOverTime => self.blocks_over_time(),
            Curve::SuccessOverBlocks => self.figure_over_blocks(Figure::Success),
            Curve::TimeOverBlocks => self.figure_over_blocks(Figure::ExpectedTime),
        }
    }

    fn blocks_over_time(&self) -> Result<Vec<(f64, f64)>, CheckError> {
        let model = self.model();
        let query = self.query(Figure::BlocksWithin);
        let blocks = StateSpace::explore(&model)?.solve_over_time(Optimum::Min, query)?;

        let step_ms = self.timing.step_ms();
        let times = (0..).map(|step| f64::from(step) * step_ms);
        Ok(times.zip(blocks).collect())
    }

    fn figure_over_blocks(&self, plotted: Figure) -> Result<Vec<(f64, f64)>, CheckError> {
        let mut stream = *self;
        stream.timing.within = None;

        let stride = 1 + (self.blocks - 1) / MAX_CURVE_POINTS;
        let mut points = Vec::new();
        for blocks in (1..=self.blocks).step_by(stride as usize) {
            stream.blocks = blocks;
            let mut figures = stream.name_bounds(check(&stream.model())?.bounds);
            if let Some((_, bounds)) = figures.find(|(figure, _)| *figure == plotted) {
                points.push((f64::from(blocks), plotted.worst_case(bounds)));
            }
        }
        Ok(points)
    }

    /// Pairs the checker's results with their figures, and turns steps into milliseconds.
    fn name_bounds(&self, results: Vec<Bounds>) -> impl Iterator<Item = (Figure, Bounds)> + use<> {
        let step_ms = self.timing.step_ms();

        self.figures()
            .into_iter()
            .zip(results)
            .map(move |(figure, mut bounds)| {
                if figure == Figure::ExpectedTime {
                    bounds.min *= step_ms;
                    bounds.max *= step_ms;
                }
                (figure, bounds)
            })
    }
}
