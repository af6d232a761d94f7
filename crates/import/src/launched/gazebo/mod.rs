//! What Gazebo and its bridges add to a system.

use super::Merger;
use crate::descriptions::Descriptions;
use roswright_model::diagnostic::Rule;

pub static RULES: &[&Rule] = &[];

impl Merger<'_> {
    pub(super) fn add_simulation(&mut self, _descriptions: &mut Descriptions) {}
}
