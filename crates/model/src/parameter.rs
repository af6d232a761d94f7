//! Parameters: their declarations and values.

use crate::names::section_matches;
use crate::origin::Origin;
use crate::source::Span;
use crate::words::{count, one_of};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Integer(i64),
    Double(f64),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    pub fn number(&self) -> Option<f64> {
        match *self {
            Value::Integer(integer) => Some(integer as f64),
            Value::Double(double) => Some(double),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Integers compare exactly, also past 2^53.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
            _ => self.number()?.partial_cmp(&other.number()?),
        }
    }

    /// The nearest number above or below, which makes an open bound a closed one.
    pub fn beyond(&self, up: bool) -> Value {
        match *self {
            Value::Integer(whole) => Value::Integer(whole.saturating_add(if up { 1 } else { -1 })),
            Value::Double(double) => Value::Double(if up {
                double.next_up()
            } else {
                double.next_down()
            }),
            _ => self.clone(),
        }
    }

    /// The items of a list, or the value itself.
    pub fn items(&self) -> &[Value] {
        if let Value::List(items) = self {
            items
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Value::Bool(_) => Some(Scalar::Bool),
            Value::Integer(_) => Some(Scalar::Integer),
            Value::Double(_) => Some(Scalar::Double),
            Value::Text(_) => Some(Scalar::Text),
            Value::List(_) => None,
        }
    }

    /// Whether ROS has a type for it: a list must hold scalars of one type.
    pub fn is_uniform(&self) -> bool {
        let items = self.items();
        items
            .iter()
            .all(|item| item.scalar().is_some() && item.scalar() == items[0].scalar())
    }

    pub fn describe_type(&self) -> String {
        match (self.scalar(), self.items().first().and_then(Value::scalar)) {
            (Some(scalar), _) => scalar.noun().into(),
            (None, Some(scalar)) if self.is_uniform() => format!("a list of {}", scalar.name()),
            (None, _) if self.items().is_empty() => "an empty list".into(),
            (None, _) => "a list of mixed types".into(),
        }
    }
}

/// As the model language writes it.
impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Integer(integer) => write!(f, "{integer}"),
            Value::Double(double) if double.is_nan() => f.write_str("nan"),
            Value::Double(double) => write!(f, "{double:?}"),
            Value::Text(text) => f.write_str(&crate::words::quoted(text)),
            Value::List(items) => {
                write!(
                    f,
                    "[{}]",
                    items
                        .iter()
                        .map(Value::to_string)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Integer,
    Double,
    Text,
}

impl Scalar {
    pub fn name(self) -> &'static str {
        match self {
            Scalar::Bool => "bool",
            Scalar::Integer => "int64",
            Scalar::Double => "float64",
            Scalar::Text => "string",
        }
    }

    pub fn whole_range(self) -> (Value, Value) {
        match self {
            Scalar::Integer => (Value::Integer(i64::MIN), Value::Integer(i64::MAX)),
            _ => (
                Value::Double(f64::NEG_INFINITY),
                Value::Double(f64::INFINITY),
            ),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Scalar::Bool => "a bool",
            Scalar::Integer => "an integer",
            Scalar::Double => "a double",
            Scalar::Text => "a string",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueType {
    pub scalar: Scalar,
    pub list: bool,
}

impl ValueType {
    pub const fn one(scalar: Scalar) -> Self {
        ValueType {
            scalar,
            list: false,
        }
    }

    pub const fn list_of(scalar: Scalar) -> Self {
        ValueType { scalar, list: true }
    }

    /// `None` for an empty list, and for one that ROS has no type for.
    pub fn of(value: &Value) -> Option<Self> {
        let scalar = value.items().first()?.scalar()?;
        let list = matches!(value, Value::List(_));
        value.is_uniform().then_some(ValueType { scalar, list })
    }

    pub fn accepts(self, value: &Value) -> bool {
        matches!(value, Value::List(_)) == self.list
            && value
                .items()
                .iter()
                .all(|item| item.scalar() == Some(self.scalar))
    }

    pub fn zero(self) -> Value {
        match self.scalar {
            _ if self.list => Value::List(Vec::new()),
            Scalar::Bool => Value::Bool(false),
            Scalar::Integer => Value::Integer(0),
            Scalar::Double => Value::Double(0.0),
            Scalar::Text => Value::Text(String::new()),
        }
    }
}

impl std::fmt::Display for ValueType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}{}",
            self.scalar.name(),
            if self.list { "[]" } else { "" }
        )
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// With dots between its groups.
    pub name: String,
    pub doc: String,
    pub span: Span,
    /// `None` where it takes any type, or where the source does not tell.
    pub value_type: Option<ValueType>,
    pub origin: Origin,
    pub default: Option<Assignment>,
    /// Both ends are included. In a list, this and `choices` hold for each item.
    pub range: Option<(Value, Value)>,
    pub choices: Vec<Value>,
    /// The fewest and the most items of a list, or bytes of a string.
    pub length: Option<(u32, u32)>,
    pub dynamic: bool,
    /// The node does not start without a value. An external node may have a default that is not known.
    pub required: bool,
}

impl Parameter {
    pub fn new(name: String, span: Span, value_type: Option<ValueType>) -> Self {
        let (doc, choices) = Default::default();
        Parameter {
            name,
            doc,
            span,
            value_type,
            origin: Origin::Description,
            default: None,
            range: None,
            choices,
            length: None,
            dynamic: false,
            required: false,
        }
    }

    /// In its name, `*` stands for any one group.
    pub fn covers(&self, name: &str) -> bool {
        let mut parts = name.split('.');
        self.name
            .split('.')
            .all(|own| parts.next().is_some_and(|part| own == part || own == "*"))
            && parts.next().is_none()
    }

    /// What is wrong with a value of the right type, and what would be right.
    pub fn refusal(&self, value: &Value) -> Option<(String, String)> {
        let (length, unit) = if let Value::Text(text) = value {
            (text.len(), "letter")
        } else {
            (value.items().len(), "item")
        };
        if let Some((fewest, most)) = self
            .length
            .filter(|&(fewest, most)| !(fewest as usize..=most as usize).contains(&length))
        {
            let allowed = match (fewest, most) {
                _ if fewest == most => count(most as usize, unit),
                (_, u32::MAX) => format!("at least {}", count(fewest as usize, unit)),
                (0, _) => format!("at most {}", count(most as usize, unit)),
                _ => format!("from {fewest} to {most} {unit}s"),
            };
            return Some((count(length, unit), format!("{allowed} long")));
        }
        value.items().iter().find_map(|item| {
            let allowed = match &self.range {
                Some((low, high))
                    if !(item.compare(low).is_some_and(Ordering::is_ge)
                        && item.compare(high).is_some_and(Ordering::is_le)) =>
                {
                    describe_range(low, high)
                }
                _ => (!self.choices.is_empty() && !self.choices.contains(item))
                    .then(|| one_of(&self.choices))?,
            };
            Some((item.to_string(), allowed))
        })
    }
}

/// An open bound is kept as the next double inside it, which is far longer to write.
fn describe_range(low: &Value, high: &Value) -> String {
    let end = |bound: &Value, outward: fn(f64) -> f64, [closed, open]: [&str; 2]| match *bound {
        Value::Integer(i64::MIN | i64::MAX) => None,
        Value::Double(double) if double.is_infinite() => None,
        Value::Double(double)
            if outward(double).to_string().len() + 8 < double.to_string().len() =>
        {
            Some(format!("{open} {:?}", outward(double) + 0.0))
        }
        _ => Some(format!("{closed} {bound}")),
    };
    match (
        end(low, f64::next_down, ["at least", "above"]),
        end(high, f64::next_up, ["at most", "below"]),
    ) {
        (Some(from), Some(to)) if !(from.starts_with("at ") && to.starts_with("at ")) => {
            format!("{from} and {to}")
        }
        (Some(only), None) | (None, Some(only)) => only,
        _ => format!("from {low} to {high}"),
    }
}

/// A value given to a parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub name: String,
    pub name_span: Span,
    pub value: Value,
    pub span: Span,
}

/// A `ros__parameters` block of a parameter file.
#[derive(Clone, Debug)]
pub struct Section {
    /// As it is written. ROS merges the sections that have the same one.
    pub key: String,
    /// Absolute, and may hold the wildcards `*` and `**`.
    pub pattern: String,
    pub span: Span,
    pub values: Vec<Assignment>,
}

/// A parameter file, and the nodes that are given it.
#[derive(Clone, Debug)]
pub struct ParameterFile {
    pub sections: Vec<Section>,
    pub nodes: Vec<usize>,
    /// For each section, whether it covers one of the nodes.
    pub used: Vec<bool>,
    /// The nodes that find nothing in it, each with the place of its only section.
    pub unserved: Vec<(usize, Span)>,
    /// The sections of each pattern; all those with wildcards are under the empty one.
    by_pattern: FxHashMap<String, Vec<usize>>,
}

impl ParameterFile {
    pub fn new(sections: Vec<Section>) -> Self {
        let mut by_pattern: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (index, section) in sections.iter().enumerate() {
            let key = if section.pattern.contains('*') {
                ""
            } else {
                &section.pattern
            };
            by_pattern.entry(key.into()).or_default().push(index);
        }
        ParameterFile {
            used: vec![false; sections.len()],
            sections,
            nodes: Vec::new(),
            unserved: Vec::new(),
            by_pattern,
        }
    }

    /// The values that the file holds for a node, in the order of the file.
    pub fn give_to(&mut self, node: usize, full_name: &str) -> Vec<Assignment> {
        self.nodes.push(node);
        let candidates = ["", full_name]
            .into_iter()
            .filter_map(|key| self.by_pattern.get(key))
            .flatten()
            .copied();
        let mut covering: Vec<usize> = candidates
            .filter(|&index| section_matches(&self.sections[index].pattern, full_name))
            .collect();
        covering.sort_unstable();
        covering.iter().for_each(|&index| self.used[index] = true);
        covering
            .into_iter()
            .flat_map(|index| self.sections[index].values.iter().cloned())
            .collect()
    }
}
