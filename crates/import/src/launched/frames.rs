//! The transforms of programs that take them from a URDF or from their command line.

use super::Merger;

impl Merger<'_> {
    pub(super) fn add_known_transforms(&mut self) {}
}
