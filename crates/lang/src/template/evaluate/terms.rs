//! Evaluates terms. `None` is a value that is not known.

use super::state::in_group;
use super::{Evaluator, Mode};
use crate::template::steps::{Function, Operator, Term, TermKind};
use roswright_model::node_type::NamePart;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_model::source::Span;
use std::cmp::Ordering;

/// A longer string is no name. The limit keeps a repeated `let a = a + a` small.
const MAX_TEXT_BYTES: usize = 4096;
/// Likewise for lists that are built in a description, and for the parameters behind one value.
const MAX_ITEMS: usize = 256;

#[derive(Clone, PartialEq)]
pub struct Known {
    pub value: Value,
    /// The parameters that it is made from, in order.
    pub causes: Vec<Cause>,
    /// A string as the parameters that it is joined from, so that a finding can point at their values.
    pub parts: Option<Vec<NamePart>>,
}

#[derive(Clone, PartialEq)]
pub struct Cause {
    pub parameter: String,
    /// Where the value is written.
    pub span: Span,
    /// The value is the user's, and no default.
    pub is_given: bool,
}

impl Known {
    pub fn plain(value: Value) -> Self {
        Known {
            value,
            causes: Vec::new(),
            parts: None,
        }
    }

    pub fn text(text: String) -> Self {
        Known::plain(Value::Text(text))
    }

    /// Another value with the same causes.
    pub fn derive(&self, value: Value) -> Self {
        Known {
            value,
            causes: self.causes.clone(),
            parts: None,
        }
    }

    /// Another node does not have the parameters that the parts name.
    pub fn for_other_node(&self) -> Self {
        self.derive(self.value.clone())
    }

    pub fn is_true(&self) -> bool {
        match &self.value {
            Value::Bool(truth) => *truth,
            Value::Text(text) => !text.is_empty(),
            Value::List(items) => !items.is_empty(),
            number => number.number() != Some(0.0),
        }
    }

    pub fn as_text(&self) -> Option<String> {
        match &self.value {
            Value::Text(text) => Some(text.clone()),
            Value::List(_) => None,
            other => Some(other.to_string()),
        }
    }

    /// The cause that the user would edit: the last one that is given, or else the last default.
    pub fn main_cause(&self) -> Option<&Cause> {
        let given = self.causes.iter().rfind(|cause| cause.is_given);
        given.or(self.causes.last())
    }
}

fn truth(truth: bool) -> Known {
    Known::plain(Value::Bool(truth))
}

impl Evaluator<'_> {
    pub(super) fn evaluate(&mut self, term: &Term) -> Option<Known> {
        match &term.kind {
            TermKind::Unknown => None,
            TermKind::Literal(value) => Some(Known::plain(value.clone())),
            TermKind::Reference(name) => {
                let name = self.evaluate_text(name)?;
                self.look_up(&name, term.span)
            }
            TermKind::Join(terms) => join(self.evaluate_all(terms)?),
            TermKind::List(terms) => list(self.evaluate_all(terms)?),
            TermKind::Index(list, index) => {
                let list = self.evaluate(list)?;
                let Value::Integer(index) = self.evaluate(index)?.value else {
                    return None;
                };
                let item = list.value.items().get(usize::try_from(index).ok()?);
                Some(list.derive(item.cloned().unwrap_or(Value::Text(String::new()))))
            }
            TermKind::Not(operand) => Some(truth(!self.evaluate(operand)?.is_true())),
            TermKind::Binary(left, operator, right) => {
                let left = self.evaluate(left);
                apply(*operator, left, self.evaluate(right)).map(truth)
            }
            TermKind::Call(function, arguments) => {
                let arguments = self.evaluate_all(arguments)?;
                self.call(*function, arguments.first()?, arguments.get(1))
            }
        }
    }

    /// All are evaluated even if one is unknown, so that each unresolved name is found.
    fn evaluate_all(&mut self, terms: &[Term]) -> Option<Vec<Known>> {
        let values: Vec<_> = terms.iter().map(|term| self.evaluate(term)).collect();
        values.into_iter().collect()
    }

    pub(super) fn evaluate_text(&mut self, term: &Term) -> Option<String> {
        self.evaluate(term)?.as_text()
    }

    /// The name of a parameter or a prefix. A group that has an unknown piece becomes `*`.
    pub(super) fn evaluate_pattern(&mut self, term: &Term) -> String {
        let pieces = match &term.kind {
            TermKind::Join(pieces) => pieces.as_slice(),
            _ => std::slice::from_ref(term),
        };
        let text: String = pieces
            .iter()
            .map(|piece| self.evaluate_text(piece).unwrap_or("*".into()))
            .collect();

        let groups = text.split('.').map(|group| match group {
            "**" => group,
            _ if group.contains('*') => "*",
            _ => group,
        });
        groups.collect::<Vec<_>>().join(".")
    }

    /// The full names that `name` may stand for here, from the innermost.
    pub(super) fn candidate_names(&self, name: &str) -> Vec<String> {
        if let Some(absolute) = name.strip_prefix('.') {
            return vec![absolute.into()];
        }
        let prefixes = self.scope.prefixes.iter().rev().map(String::as_str);
        prefixes
            .chain([""])
            .map(|prefix| in_group(prefix, name))
            .collect()
    }

    fn look_up(&mut self, name: &str, span: Span) -> Option<Known> {
        if let Some(value) = self.scope.variables.get(name) {
            return value.clone();
        }

        let node = &self.node;
        let candidates = self.candidate_names(name);
        for full_name in &candidates {
            if let Some(parameter) = node.declaration(full_name).or(node.dormant.get(full_name)) {
                return self.value_of(full_name, parameter);
            }
        }

        // Every node has this one.
        if name == "use_sim_time" {
            let parameter = Parameter::new(name.into(), span, None);
            let is_set = node.given_value(name).is_some() || node.given.unknown.may_set(name);
            return match is_set {
                true => self.value_of(name, &parameter),
                false => Some(truth(false)),
            };
        }

        if self.mode != Mode::Dormant {
            self.result.unresolved.push((name.into(), span));
        }
        let given = candidates.iter().find_map(|name| node.given_value(name))?;
        Some(from_assignment(given, true))
    }

    fn value_of(&self, name: &str, parameter: &Parameter) -> Option<Known> {
        let node = &self.node;
        let Some(given) = node.given_value(name) else {
            if node.given.unknown.may_set(name) || name.contains('*') {
                return None;
            }
            let mut known = from_assignment(parameter.default.as_ref()?, false);
            known.causes[0].parameter = name.into();
            return Some(known);
        };

        // A value of the wrong type stops the node, which is reported elsewhere.
        let is_number = |value_type| {
            value_type == ValueType::one(Scalar::Double) && given.value.number().is_some()
        };
        if let Some(value_type) = parameter.value_type
            && !value_type.accepts(&given.value)
            && !is_number(value_type)
        {
            return None;
        }

        let mut known = from_assignment(given, true);
        if given.value.text().is_some() && node.declared.contains_key(name) && is_plain_name(name) {
            known.parts = Some(vec![NamePart::Parameter(name.into())]);
        }
        Some(known)
    }

    fn call(&mut self, function: Function, first: &Known, second: Option<&Known>) -> Option<Known> {
        let text = first.value.text();
        let other_text = second.and_then(|second| second.value.text());
        let derived = |text: &str| first.derive(Value::Text(text.into()));

        Some(match (function, &first.value) {
            (Function::Given, _) => truth(self.is_given(&self.scope.qualify(text?))?),
            (Function::Contains, Value::List(items)) => {
                let wanted = &second?.value;
                truth(items.iter().any(|item| are_equal(item, wanted)))
            }
            (Function::Contains, _) => truth(text?.contains(other_text?)),
            (Function::StartsWith, _) => truth(text?.starts_with(other_text?)),
            (Function::EndsWith, _) => truth(text?.ends_with(other_text?)),
            (Function::Trim, _) => {
                let letters = other_text?;
                derived(text?.trim_matches(|letter| letters.contains(letter)))
            }
            (Function::Lower, _) => derived(&text?.to_lowercase()),
            (Function::Length, Value::Text(text)) => {
                Known::plain(Value::Integer(text.len() as i64))
            }
            (Function::Length, value) => Known::plain(Value::Integer(value.items().len() as i64)),
            (Function::Parent, _) => derived(text?.rsplit_once('/').map_or("", |(head, _)| head)),
            (Function::Resolved, _) => derived(&self.resolve_name(text?)?),
        })
    }

    /// Whether the node is given a value for this full name, or for one below it.
    pub(super) fn is_given(&self, name: &str) -> Option<bool> {
        let node = &self.node;
        let group = format!("{name}.");
        let is_meant = |given: &String| given == name || given.starts_with(&group);

        let first_below = node.last_given.range(group.clone()..).next();
        let is_given = node.last_given.contains_key(name)
            || first_below.is_some_and(|(given, _)| is_meant(given))
            || node.given.unknown.names.iter().any(is_meant);
        let is_open = node.given.unknown.any || name.contains('*');
        (is_given || !is_open).then_some(is_given)
    }

    /// The full name after remapping. The rule then counts as used, even if no endpoint has that name.
    fn resolve_name(&mut self, name: &str) -> Option<String> {
        if self.node.name.is_none() && name.starts_with('~') {
            return None;
        }
        let node = self.node.node_name();
        let full_name = node.expand(name).ok()?;

        let mut remaps = self.start.remaps.iter();
        match remaps.find(|remap| node.expand(&remap.from).is_ok_and(|from| from == full_name)) {
            Some(remap) => {
                self.node.definition.dormant_names.push(full_name);
                node.expand(&remap.to).ok()
            }
            None => Some(full_name),
        }
    }
}

fn from_assignment(assignment: &Assignment, is_given: bool) -> Known {
    let cause = Cause {
        parameter: assignment.name.clone(),
        span: assignment.span,
        is_given,
    };
    Known {
        value: assignment.value.clone(),
        causes: vec![cause],
        parts: None,
    }
}

/// Whether a model can write the name without quotes, as the `name` of an endpoint must be.
fn is_plain_name(name: &str) -> bool {
    name.split('.').all(|group| {
        group.starts_with(|letter: char| letter.is_ascii_alphabetic())
            && group
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    })
}

fn join(pieces: Vec<Known>) -> Option<Known> {
    let mut text = String::new();
    let mut causes = Vec::new();
    let mut parts = Vec::new();
    for piece in pieces {
        let piece_text = piece.as_text()?;
        text += &piece_text;
        causes.extend(piece.causes);
        parts.extend(piece.parts.unwrap_or(vec![NamePart::Text(piece_text)]));
    }
    if text.len() > MAX_TEXT_BYTES || causes.len().max(parts.len()) > MAX_ITEMS {
        return None;
    }

    parts.retain(|part| !matches!(part, NamePart::Text(text) if text.is_empty()));
    let has_parameter = parts
        .iter()
        .any(|part| matches!(part, NamePart::Parameter(_)));
    Some(Known {
        value: Value::Text(text),
        causes,
        parts: has_parameter.then_some(parts),
    })
}

/// ROS has no lists of lists, so a list among the items adds its own items.
fn list(items: Vec<Known>) -> Option<Known> {
    let mut values = Vec::new();
    let mut causes = Vec::new();
    for item in items {
        values.extend_from_slice(item.value.items());
        causes.extend(item.causes);
    }

    (values.len().max(causes.len()) <= MAX_ITEMS).then_some(Known {
        value: Value::List(values),
        causes,
        parts: None,
    })
}

fn apply(operator: Operator, left: Option<Known>, right: Option<Known>) -> Option<bool> {
    // One known operand can decide `&&` and `||`.
    if matches!(operator, Operator::And | Operator::Or) {
        let deciding = operator == Operator::Or;
        let truths = [left, right].map(|operand| operand.map(|known| known.is_true()));
        if truths.contains(&Some(deciding)) {
            return Some(deciding);
        }
        return truths[0].and(truths[1]);
    }

    let left = left?.value;
    let right = right?.value;
    let holds = match operator {
        Operator::Less => Ordering::is_lt,
        Operator::AtMost => Ordering::is_le,
        Operator::Greater => Ordering::is_gt,
        Operator::AtLeast => Ordering::is_ge,
        _ => return Some(are_equal(&left, &right) == (operator == Operator::Equal)),
    };
    Some(left.compare(&right).is_some_and(holds))
}

fn are_equal(left: &Value, right: &Value) -> bool {
    left == right || left.compare(right) == Some(Ordering::Equal)
}
