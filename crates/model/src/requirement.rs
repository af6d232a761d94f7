//! Requirements on a connection. A new metric is one new row of `METRICS`.

use crate::source::Span;
use crate::units::Dimension;

/// A quantity that a requirement can bound.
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
    pub fn max_value(&self) -> f64 {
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
    const ALL: [Relation; 6] = [
        Relation::Less,
        Relation::AtMost,
        Relation::Equal,
        Relation::Unequal,
        Relation::AtLeast,
        Relation::Greater,
    ];

    pub fn from_symbol(symbol: &str) -> Option<Relation> {
        Self::ALL
            .into_iter()
            .find(|relation| relation.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "==",
            Relation::Unequal => "!=",
            Relation::AtLeast => ">=",
            Relation::Greater => ">",
        }
    }

    /// The relation with its two sides swapped.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Greater => Relation::Less,
            Relation::Equal | Relation::Unequal => self,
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

/// Such as `delay < 10 ms`.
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
            self.metric.dimension.format_exact(self.bound)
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
        // One false part decides `All`, and one true part decides `Any`, whatever else is unknown.
        let (parts, decisive) = match self {
            Condition::Compare(comparison) => {
                let measured = value(comparison.metric)?;
                return Some(comparison.relation.holds(measured, comparison.bound));
            }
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

        // `&&` binds more tightly than `||`.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    fn below(metric: &str, bound: f64) -> Condition {
        Condition::Compare(Comparison {
            metric: Metric::named(metric).unwrap(),
            relation: Relation::Less,
            bound,
            span: Span::whole(Sources::default().add_binary("a")),
        })
    }

    #[test]
    fn an_unknown_metric_matters_only_where_it_would_decide() {
        let only_delay = |metric: &Metric| (metric.name == "delay").then_some(2.0);
        let met = vec![below("jitter", 1.0), below("delay", 3.0)];
        let violated = vec![below("jitter", 1.0), below("delay", 1.0)];

        assert_eq!(Condition::All(met.clone()).evaluate(&only_delay), None);
        assert_eq!(Condition::Any(met).evaluate(&only_delay), Some(true));
        assert_eq!(
            Condition::All(violated.clone()).evaluate(&only_delay),
            Some(false)
        );
        assert_eq!(Condition::Any(violated).evaluate(&only_delay), None);
    }

    #[test]
    fn a_mirrored_relation_holds_for_the_swapped_sides() {
        for relation in Relation::ALL {
            for left in [1.0, 2.0, 3.0] {
                assert_eq!(
                    relation.holds(left, 2.0),
                    relation.mirrored().holds(2.0, left)
                );
            }
        }
    }
}
