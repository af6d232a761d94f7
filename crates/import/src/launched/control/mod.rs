//! The controllers of `ros2_control`, as nodes.

use super::Merger;
use crate::descriptions::Descriptions;
use roswright_model::diagnostic::Rule;

pub static RULES: &[&Rule] = &[];

impl Merger<'_> {
    pub(super) fn add_controllers(&mut self, _descriptions: &mut Descriptions) {}
}
