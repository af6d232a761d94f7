//! Requirements on a connection. A new metric is one new row of `METRICS`.

use crate::source::Span;
use crate::units::Dimension;

#[derive(Debug, PartialEq)]
pub struct Metric {
    pub name: &'static str,
    pub dimension: Dimension,
}

pub const METRICS: &[Metric] = &[
    Metric {
        name: "delay",
        dimension: Dimension::Time,
    },
    Metric {
        name: "jitter",
        dimension: Dimension::Time,
    },
    Metric {
        name: "loss_rate",
        dimension: Dimension::Ratio,
    },
    Metric {
        name: "error_rate",
        dimension: Dimension::Ratio,
    },
    Metric {
        name: "data_rate",
        dimension: Dimension::DataRate,
    },
    Metric {
        name: "availability",
        dimension: Dimension::Ratio,
    },
    Metric {
        name: "rate",
        dimension: Dimension::Frequency,
    },
];

impl Metric {
    pub fn named(name: &str) -> Option<&'static Metric> {
        METRICS.iter().find(|metric| metric.name == name)
    }

    /// No metric is negative, and a ratio is at most 1.
    pub fn highest(&self) -> f64 {
        if self.dimension == Dimension::Ratio {
            1.0
        } else {
            f64::MAX
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    /// In an order whose reverse swaps the two sides, `==` and `!=` aside.
    const SYMBOLS: [(Relation, &str); 6] = [
        (Relation::Less, "<"),
        (Relation::AtMost, "<="),
        (Relation::Equal, "=="),
        (Relation::Unequal, "!="),
        (Relation::AtLeast, ">="),
        (Relation::Greater, ">"),
    ];

    pub fn from_symbol(symbol: &str) -> Option<Relation> {
        Self::SYMBOLS
            .iter()
            .find(|(_, known)| *known == symbol)
            .map(|&(relation, _)| relation)
    }

    pub fn symbol(self) -> &'static str {
        Self::SYMBOLS[self as usize].1
    }

    /// The relation with its two sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Equal | Relation::Unequal => self,
            _ => Self::SYMBOLS[Self::SYMBOLS.len() - 1 - self as usize].0,
        }
    }

    pub fn holds(self, value: f64, bound: f64) -> bool {
        match self {
            Relation::Less => value < bound,
            Relation::AtMost => value <= bound,
            Relation::Equal => value == bound,
            Relation::Unequal => value != bound,
            Relation::AtLeast => value >= bound,
            Relation::Greater => value > bound,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub metric: &'static Metric,
    pub relation: Relation,
    /// In the base unit of the metric's dimension.
    pub bound: f64,
    pub span: Span,
}

impl std::fmt::Display for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} {} {}",
            self.metric.name,
            self.relation.symbol(),
            self.metric.dimension.exact(self.bound)
        )
    }
}

#[derive(Clone, Debug)]
pub enum Condition {
    Compare(Comparison),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// `None` where the answer depends on a metric that `value` does not know.
    pub fn evaluate(&self, value: &impl Fn(&Metric) -> Option<f64>) -> Option<bool> {
        let (parts, decisive) = match self {
            Condition::Compare(c) => return Some(c.relation.holds(value(c.metric)?, c.bound)),
            Condition::Not(inner) => return inner.evaluate(value).map(|holds| !holds),
            Condition::All(parts) => (parts, false),
            Condition::Any(parts) => (parts, true),
        };
        let mut answer = Some(!decisive);
        for part in parts {
            match part.evaluate(value) {
                Some(holds) if holds == decisive => return Some(decisive),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }

    pub fn comparisons(&self) -> Vec<&Comparison> {
        match self {
            Condition::Compare(comparison) => vec![comparison],
            Condition::Not(inner) => inner.comparisons(),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().flat_map(Condition::comparisons).collect()
            }
        }
    }

    /// The conditions that must each hold.
    pub fn clauses(&self) -> Vec<&Condition> {
        match self {
            Condition::All(parts) => parts.iter().flat_map(Condition::clauses).collect(),
            other => vec![other],
        }
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (parts, operator) = match self {
            Condition::Compare(comparison) => return comparison.fmt(f),
            Condition::Not(inner) => return write!(f, "!({inner})"),
            Condition::All(parts) => (parts, " && "),
            Condition::Any(parts) => (parts, " || "),
        };
        let text = |part: &Condition| match (self, part) {
            (Condition::All(_), Condition::Any(_)) => format!("({part})"),
            _ => part.to_string(),
        };
        f.write_str(&parts.iter().map(text).collect::<Vec<_>>().join(operator))
    }
}

#[derive(Clone, Debug)]
pub struct Requirement {
    /// `None` for one that is written in place.
    pub name: Option<String>,
    pub span: Span,
    pub condition: Condition,
}
