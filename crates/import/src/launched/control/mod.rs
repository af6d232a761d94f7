//! The controllers of `ros2_control`, as nodes.

use super::Merger;
use crate::descriptions::Described;
use crate::descriptions::Descriptions;
use roswright_launch::LaunchedNode;
use roswright_model::diagnostic::Rule;
use roswright_source::GivenValues;

pub static RULES: &[&Rule] = &[];

impl Merger<'_> {
    pub(super) fn add_controllers(&mut self, _descriptions: &mut Descriptions) {}
}

/// The nodes that a launched program makes.
pub(super) fn describe(
    started: &LaunchedNode,
    values: &dyn Fn(Option<&str>) -> GivenValues,
    descriptions: &mut Descriptions,
) -> Vec<Described> {
    descriptions.describe(started, values)
}
