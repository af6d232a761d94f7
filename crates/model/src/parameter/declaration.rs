//! A declared parameter, and the values that it accepts.

use super::value::{Assignment, Value, ValueType};
use crate::origin::Origin;
use crate::source::Span;
use crate::words::{count, one_of};
use std::cmp::Ordering;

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
    /// It can be changed while the node runs.
    pub dynamic: bool,
    /// The node does not start without a value. An external node may have a default that is not known.
    pub required: bool,
}

/// Why a parameter does not accept a value, in words for a message.
#[derive(Debug)]
pub struct Refusal {
    /// The offending item, or the value's length, such as `3 items`.
    pub given: String,
    /// Completes "it must be".
    pub allowed: String,
}

impl Parameter {
    pub fn new(name: String, span: Span, value_type: Option<ValueType>) -> Self {
        Parameter {
            name,
            doc: String::new(),
            span,
            value_type,
            origin: Origin::Description,
            default: None,
            range: None,
            choices: Vec::new(),
            length: None,
            dynamic: false,
            required: false,
        }
    }

    /// Whether it declares `name`. In its own name, `*` stands for any one group, and a final `**`
    /// for one or more.
    pub fn covers(&self, name: &str) -> bool {
        let mut groups = name.split('.');
        for declared in self.name.split('.') {
            let Some(group) = groups.next() else {
                return false;
            };
            if declared == "**" {
                return true;
            }
            if declared != group && declared != "*" {
                return false;
            }
        }
        groups.next().is_none()
    }

    /// Whether it only says that any name under a prefix may be declared.
    pub fn is_open_prefix(&self) -> bool {
        self.name.ends_with("**")
    }

    /// Why a value of the right type is not accepted, if it is not.
    pub fn refusal(&self, value: &Value) -> Option<Refusal> {
        self.length_violation(value).or_else(|| {
            value
                .items()
                .iter()
                .find_map(|item| self.item_violation(item))
        })
    }

    fn length_violation(&self, value: &Value) -> Option<Refusal> {
        let (min, max) = self.length?;
        let (length, unit) = match value {
            Value::Text(text) => (text.len(), "letter"),
            _ => (value.items().len(), "item"),
        };
        if (min as usize..=max as usize).contains(&length) {
            return None;
        }

        let allowed = if min == max {
            count(max as usize, unit)
        } else if max == u32::MAX {
            format!("at least {}", count(min as usize, unit))
        } else if min == 0 {
            format!("at most {}", count(max as usize, unit))
        } else {
            format!("from {min} to {max} {unit}s")
        };
        Some(Refusal {
            given: count(length, unit),
            allowed: format!("{allowed} long"),
        })
    }

    fn item_violation(&self, item: &Value) -> Option<Refusal> {
        if let Some((low, high)) = &self.range {
            // NaN compares with nothing, so it is in no range.
            let is_in_range = item.compare(low).is_some_and(Ordering::is_ge)
                && item.compare(high).is_some_and(Ordering::is_le);
            if !is_in_range {
                return Some(Refusal {
                    given: item.to_string(),
                    allowed: describe_range(low, high),
                });
            }
        }

        if !self.choices.is_empty() && !self.choices.contains(item) {
            return Some(Refusal {
                given: item.to_string(),
                allowed: one_of(&self.choices),
            });
        }
        None
    }
}

/// One end of a range, as the user wrote it.
enum Bound<'a> {
    Closed(&'a Value),
    Open(f64),
}

impl Bound<'_> {
    /// `None` where that end is unlimited. `outward` gives the next double outside the range.
    fn of(value: &Value, outward: fn(f64) -> f64) -> Option<Bound<'_>> {
        match *value {
            Value::Integer(i64::MIN | i64::MAX) => None,
            Value::Double(double) if double.is_infinite() => None,
            // An open bound is stored as the next double inside it, which is far longer to write.
            Value::Double(double)
                if outward(double).to_string().len() + 8 < double.to_string().len() =>
            {
                // Adding zero turns -0.0 into 0.0.
                Some(Bound::Open(outward(double) + 0.0))
            }
            _ => Some(Bound::Closed(value)),
        }
    }

    fn describe(&self, closed_words: &str, open_words: &str) -> String {
        match self {
            Bound::Closed(value) => format!("{closed_words} {value}"),
            Bound::Open(double) => format!("{open_words} {double:?}"),
        }
    }
}

fn describe_range(low: &Value, high: &Value) -> String {
    let describe_low = |bound: Bound| bound.describe("at least", "above");
    let describe_high = |bound: Bound| bound.describe("at most", "below");

    match (
        Bound::of(low, f64::next_down),
        Bound::of(high, f64::next_up),
    ) {
        (Some(Bound::Closed(_)), Some(Bound::Closed(_))) | (None, None) => {
            format!("from {low} to {high}")
        }
        (Some(from), Some(to)) => format!("{} and {}", describe_low(from), describe_high(to)),
        (Some(from), None) => describe_low(from),
        (None, Some(to)) => describe_high(to),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    fn parameter(name: &str) -> Parameter {
        let span = Span::whole(Sources::default().add_binary("a"));
        Parameter::new(name.into(), span, None)
    }

    #[test]
    fn a_star_covers_exactly_one_group() {
        let gains = parameter("gains.*.p");

        assert!(gains.covers("gains.left.p"));
        assert!(!gains.covers("gains.p"));
        assert!(!gains.covers("gains.left.p.extra"));
    }

    #[test]
    fn two_stars_cover_all_that_is_below() {
        let planner = parameter("ompl.**");

        assert!(planner.covers("ompl.arm.range"));
        assert!(!planner.covers("ompl"));
        assert!(!planner.covers("chomp.range"));
    }

    #[test]
    fn ranges_read_as_they_were_written() {
        let describe = |low, high| describe_range(&Value::Double(low), &Value::Double(high));

        assert_eq!(describe(0.0, 1.0), "from 0.0 to 1.0");
        assert_eq!(describe(0f64.next_up(), 1.0), "above 0.0 and at most 1.0");
        assert_eq!(describe(f64::NEG_INFINITY, 2f64.next_down()), "below 2.0");
    }

    #[test]
    fn a_range_holds_for_each_item_of_a_list() {
        let mut speeds = parameter("speeds");
        speeds.range = Some((Value::Double(0.0), Value::Double(1.0)));
        let list = |last| Value::List(vec![Value::Double(0.5), Value::Double(last)]);

        assert!(speeds.refusal(&list(1.0)).is_none());
        assert!(speeds.refusal(&list(1.5)).is_some());
        assert!(speeds.refusal(&list(f64::NAN)).is_some());
    }
}
