//! The profile files of Fast DDS.

use super::Merger;
use crate::descriptions::Descriptions;
use roswright_model::diagnostic::Rule;

pub static RULES: &[&Rule] = &[];

impl Merger<'_> {
    pub(super) fn apply_dds_profiles(&mut self, _descriptions: &mut Descriptions) {}
}
