//! The parameters that switch a node's broadcasts on and off, such as `publish_tf`.
//!
//! Source code tests such a flag in a callback, where the reader cannot trust it, since another callback may
//! have changed it. So the broadcast is conditional whatever the value, and only the name ties the two together.

use super::words_of;
use crate::graph::Node;
use crate::parameter::{Scalar, Value};
use crate::source::Span;

const SUBJECTS: [&str; 4] = ["tf", "tfs", "transform", "transforms"];
const VERBS: [&str; 9] = [
    "broadcast",
    "broadcaster",
    "enable",
    "enabled",
    "provide",
    "pub",
    "publish",
    "publishing",
    "send",
];
/// A period or a rate of 0 switches publishing off.
const TIMINGS: [&str; 3] = ["frequency", "period", "rate"];
/// These say how a transform is sent, as in `tf_frame_prefix_enable` and `broadcast_utm_transform_as_parent_frame`.
const MODIFIERS: [&str; 4] = ["as", "inverse", "inverted", "prefix"];
const NEGATIONS: [&str; 4] = ["disable", "dont", "no", "not"];

pub struct Switch<'a> {
    pub parameter: &'a str,
    /// `None` where its value is not known.
    pub is_on: Option<bool>,
    /// It is a boolean, and no period or rate.
    pub is_flag: bool,
    /// Its value, or else its declaration.
    pub span: Span,
}

pub fn switches(node: &Node) -> Vec<Switch<'_>> {
    let mut found = Vec::new();
    for parameter in &node.definition.parameters {
        let words = words_of(&parameter.name);
        let has = |choices: &[&str]| words.iter().any(|word| choices.contains(&word.as_str()));
        if !has(&SUBJECTS) || !has(&VERBS) || has(&MODIFIERS) {
            continue;
        }

        let assignment = node.assignment(&parameter.name);
        let declared = parameter.value_type.map(|value_type| value_type.scalar);
        let is_on = match assignment.map(|assignment| &assignment.value) {
            Some(Value::Bool(flag)) => Some(*flag != has(&NEGATIONS)),
            Some(other) if has(&TIMINGS) => other.number().map(|number| number > 0.0),
            None if matches!(declared, None | Some(Scalar::Bool)) || has(&TIMINGS) => None,
            _ => continue,
        };

        found.push(Switch {
            parameter: &parameter.name,
            is_on,
            is_flag: !has(&TIMINGS),
            span: assignment.map_or(parameter.span, |assignment| assignment.span),
        });
    }
    found
}

/// Whether the parameters ask for a node's conditional broadcast. `None` where they do not tell.
pub(super) fn is_switched_on(node: &Node) -> Option<bool> {
    let mut switches = switches(node);

    // A rate means nothing while its flag is off.
    if switches.iter().any(|switch| switch.is_flag) {
        switches.retain(|switch| switch.is_flag || switch.is_on == Some(false));
    }

    let Some(first) = switches.first() else {
        return has_no_flags(node).then_some(true);
    };
    let all_agree = switches.iter().all(|switch| switch.is_on == first.is_on);
    first.is_on.filter(|_| all_agree)
}

/// Whether the node has no boolean parameter that could be a switch under another name.
fn has_no_flags(node: &Node) -> bool {
    let definition = &node.definition;
    let mut types = definition.parameters.iter().map(|known| known.value_type);

    definition.unknown_parameters.is_none()
        && types.all(|value_type| value_type.is_some_and(|known| known.scalar != Scalar::Bool))
}
