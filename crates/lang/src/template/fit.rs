//! Measures how well the values of a start suit one release, compared with the others.

use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fit {
    /// What would stop the program: a class that does not load, or a value that is missing or refused.
    pub refusals: usize,
    /// How many of the given parameters it declares.
    pub known_names: usize,
}

impl Fit {
    /// The best fit is the least. A robot that starts at all is likelier than one with no stray parameter.
    pub(super) fn rank(self) -> (usize, Reverse<usize>) {
        (self.refusals, Reverse(self.known_names))
    }
}

/// What one evaluation has counted.
#[derive(Default)]
pub struct Tally {
    pub known_names: usize,
    /// The executables and classes that do not load.
    pub failures: usize,
    /// The required parameters without a value.
    pub missing: usize,
    /// The locations of the given values that a declaration takes, and of those that it refuses.
    pub accepted: FxHashSet<Span>,
    pub refused: Vec<Span>,
}

impl Tally {
    /// A refused value speaks against a release only if another takes it. One that just ignores the name
    /// is no better for that, or a slip would always be explained away.
    pub fn fit(&self, all: &[&Tally]) -> Fit {
        let is_taken = |value: &&Span| all.iter().any(|other| other.accepted.contains(value));
        let refused = self.refused.iter().filter(is_taken).count();

        // A program that gets none of its values, as under a misspelt section, says nothing of its release.
        let has_values = all.iter().any(|other| other.known_names > 0);
        let missing = if has_values { self.missing } else { 0 };

        Fit {
            refusals: self.failures + refused + missing,
            known_names: self.known_names,
        }
    }
}
