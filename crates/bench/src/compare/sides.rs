//! The two sides of a comparison.

use crate::run::Run;

/// Something that both the baseline and the revision under judgement have.
#[derive(Clone, Copy, Default)]
pub struct Sides<T> {
    pub baseline: T,
    pub candidate: T,
}

impl<T> Sides<T> {
    pub fn map<'a, U>(&'a self, function: impl Fn(&'a T) -> U) -> Sides<U> {
        Sides {
            baseline: function(&self.baseline),
            candidate: function(&self.candidate),
        }
    }
}

/// At least one run on each side.
pub type Runs<'a> = Sides<&'a [&'a Run]>;

impl<'a> Runs<'a> {
    /// The runs of the baseline, and then those of the candidate.
    pub fn all(self) -> impl Iterator<Item = &'a Run> {
        self.baseline.iter().chain(self.candidate).copied()
    }

    pub fn count(self) -> usize {
        self.baseline.len() + self.candidate.len()
    }
}
