//! Code that reads a parameter as another type than it has.

use super::parameters::PARAMETER_TYPE;
use crate::{Analysis, Report};
use roswright_model::parameter::ValueType;

pub fn check(analysis: &Analysis, report: &mut Report) {
    for (index, node) in analysis.graph.nodes.iter().enumerate() {
        let reads = &node.definition.parameter_reads;
        for read in reads.iter().filter(|read| read.is_certain) {
            let Some(parameter) = node.definition.parameter(&read.name) else {
                continue;
            };
            let assignment = node.assignment(&read.name);
            let Some(actual) = parameter
                .value_type
                .or_else(|| ValueType::of(&assignment?.value))
            else {
                continue;
            };

            // Code that tries several types is ready for each.
            let is_also_read_right = || {
                reads
                    .iter()
                    .any(|other| other.name == read.name && other.value_type == actual)
            };
            if actual == read.value_type || is_also_read_right() {
                continue;
            }

            // Where the declaration has no type of its own, the given value is the cause.
            let given = assignment
                .filter(|_| parameter.default.is_none())
                .map(|given| given.span);
            let message = format!(
                "`{}` of {node} is a `{actual}`, and is read as a `{}`",
                read.name, read.value_type
            );
            let found = PARAMETER_TYPE
                .at(read.span, message)
                .primary_label(format!("this reads a `{}`", read.value_type))
                .label(
                    given.unwrap_or(parameter.span),
                    format!("this makes it a `{actual}`"),
                )
                .help("use one type in both places");
            report.add(found.on_nodes([index]));
        }
    }
}
