//! Builds messages from the formulas of a load test, and matches received ones against them.

use roswright_cdr::{Data, EncodeError, LayoutError};
use roswright_model::bench::{Datum, Formula, FormulaError};
use std::ops::RangeInclusive;

/// The size limit of a message, in bytes of lists and strings.
const MAX_BYTES: usize = 64 << 20;
/// The same limit, for lists whose items each take a [`Data`] in memory.
const MAX_ITEMS: usize = 4 << 20;
const BYTES_PER_ITEM: usize = MAX_BYTES / MAX_ITEMS;
/// Up to here, an `f64` holds every whole number exactly.
const MAX_EXACT_INTEGER: f64 = 1e15;

#[derive(Debug, thiserror::Error)]
pub enum MessageError {
    #[error("a message has at most {MAX_BYTES} bytes in lists, or {MAX_ITEMS} other items")]
    TooLarge,
    #[error("this `random` ends before it begins")]
    EmptyRange,
    #[error("expected a single value")]
    NotScalar,
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Layout(#[from] LayoutError),
    #[error(transparent)]
    Encode(#[from] EncodeError),
}

/// What `random(min, max)` evaluates to.
#[derive(Clone, Copy)]
pub enum RandomMode {
    Draw,
    LowerBound,
    UpperBound,
}

/// Builds one message.
pub struct MessageBuilder<'a> {
    /// The value of each parameter of the bench.
    row: &'a [Datum],
    random: &'a mut fastrand::Rng,
    mode: RandomMode,
    /// The value of `count()`.
    sent_count: u64,
    /// What has been built so far, against [`MAX_BYTES`].
    size: usize,
}

impl<'a> MessageBuilder<'a> {
    pub fn new(
        row: &'a [Datum],
        random: &'a mut fastrand::Rng,
        mode: RandomMode,
        sent_count: u64,
    ) -> Self {
        MessageBuilder {
            row,
            random,
            mode,
            sent_count,
            size: 0,
        }
    }

    pub fn build(&mut self, formula: &Formula) -> Result<Data, MessageError> {
        match formula {
            Formula::Now => Ok(Data::time(roswright_dds::now())),
            Formula::List(items) => {
                let items = items.iter().map(|item| self.build(item));
                items.collect::<Result<_, _>>().map(Data::List)
            }
            Formula::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(name, value)| Ok((name.clone(), self.build(value)?)));
                fields.collect::<Result<_, _>>().map(Data::Record)
            }
            Formula::Repeat(operands) => {
                let [item, count] = &**operands;
                self.repeat(item, count)
            }
            scalar => self.evaluate(scalar).map(scalar_data),
        }
    }

    /// Builds `[item; count]`.
    fn repeat(&mut self, item: &Formula, count: &Formula) -> Result<Data, MessageError> {
        let Some(range) = self.byte_range(item) else {
            let length = self.reserve(count, BYTES_PER_ITEM)?;
            let items = (0..length).map(|_| self.build(item));
            return items.collect::<Result<_, _>>().map(Data::List);
        };

        // Images are megabytes at a high rate, so bytes are drawn in bulk and scaled into the range.
        let mut bytes = vec![0; self.reserve(count, 1)?];
        self.random.fill(&mut bytes);

        let (min, max) = range.into_inner();
        let width = u16::from(max - min) + 1;
        for byte in &mut bytes {
            *byte = min + ((u16::from(*byte) * width) >> 8) as u8;
        }
        Ok(Data::Bytes(bytes))
    }

    /// The values that `item` can take, if it is a byte or a `random` between bytes.
    fn byte_range(&self, item: &Formula) -> Option<RangeInclusive<u8>> {
        let byte = |formula: &Formula| match formula.value(self.row) {
            Ok(Datum::Integer(whole)) => u8::try_from(whole).ok(),
            _ => None,
        };
        let Formula::Random(bounds) = item else {
            return byte(item).map(|value| value..=value);
        };

        let min = byte(&bounds[0])?;
        let max = byte(&bounds[1])?;
        match self.mode {
            _ if min > max => None,
            RandomMode::Draw => Some(min..=max),
            RandomMode::LowerBound => Some(min..=min),
            RandomMode::UpperBound => Some(max..=max),
        }
    }

    /// Evaluates the length of a list or string, and counts it against the size limit.
    fn reserve(&mut self, count: &Formula, bytes_per_item: usize) -> Result<usize, MessageError> {
        let count = self.evaluate(count)?.count()?;

        self.size = self
            .size
            .saturating_add(count.saturating_mul(bytes_per_item));
        if self.size > MAX_BYTES {
            return Err(MessageError::TooLarge);
        }
        Ok(count)
    }

    fn evaluate(&mut self, formula: &Formula) -> Result<Datum, MessageError> {
        let row = self.row;
        formula.value_with(row, &mut |call| self.call(call))
    }

    /// Evaluates one of the functions that may only stand in a message.
    fn call(&mut self, function: &Formula) -> Result<Datum, MessageError> {
        match function {
            Formula::Count => Ok(Datum::Integer(self.sent_count.into())),
            Formula::Letters(count) => {
                let letters = (0..self.reserve(count, 1)?).map(|_| self.random.lowercase());
                Ok(Datum::Text(letters.collect()))
            }
            Formula::Random(bounds) => {
                let min = self.evaluate(&bounds[0])?;
                let max = self.evaluate(&bounds[1])?;
                self.random_between(min, max)
            }
            _ => Err(MessageError::NotScalar),
        }
    }

    fn random_between(&mut self, min: Datum, max: Datum) -> Result<Datum, MessageError> {
        if min.operate("<=", &max)? != Datum::Bool(true) {
            return Err(MessageError::EmptyRange);
        }

        Ok(match (self.mode, min, max) {
            (RandomMode::LowerBound, min, _) => min,
            (RandomMode::UpperBound, _, max) => max,
            (RandomMode::Draw, Datum::Integer(min), Datum::Integer(max)) => {
                Datum::Integer(self.random.i128(min..=max))
            }
            (RandomMode::Draw, min, max) => {
                let min = min.quantity().unwrap_or_default();
                let max = max.quantity().unwrap_or_default();
                let offset = (max.number - min.number) * self.random.f64();
                Datum::Number(min.number + offset, min.dimension)
            }
        })
    }
}

fn scalar_data(datum: Datum) -> Data {
    match datum {
        Datum::Bool(value) => Data::Bool(value),
        Datum::Integer(value) => Data::Integer(value),
        // An integer fits fields of both kinds, so that `2 kB` can fill a `uint32`.
        Datum::Number(value, _) if value.fract() == 0.0 && value.abs() < MAX_EXACT_INTEGER => {
            Data::Integer(value as i128)
        }
        Datum::Number(value, _) => Data::Float(value),
        Datum::Text(text) => Data::Text(text),
    }
}

/// Whether `received` has the expected value in each field that `pattern` names.
///
/// `expected` is `pattern` after encoding and decoding, which rounds its numbers as the wire does,
/// but also fills in the fields that it leaves open.
pub fn matches(pattern: &Data, expected: &Data, received: &Data) -> bool {
    match (pattern, expected, received) {
        (Data::Record(fields), ..) => fields.iter().all(|(name, pattern)| {
            let values = expected.get(name).zip(received.get(name));
            values.is_some_and(|(expected, received)| matches(pattern, expected, received))
        }),
        (Data::List(patterns), Data::List(expected), Data::List(received)) => {
            let mut items = patterns.iter().zip(expected).zip(received);
            expected.len() == received.len()
                && items.all(|((pattern, expected), received)| matches(pattern, expected, received))
        }
        _ => expected == received,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn whole(value: i128) -> Formula {
        Formula::Constant(Datum::Integer(value))
    }

    fn random(min: i128, max: i128) -> Formula {
        Formula::Random(Box::new([whole(min), whole(max)]))
    }

    fn repeat(item: Formula, count: Formula) -> Formula {
        Formula::Repeat(Box::new([item, count]))
    }

    /// Builds the eighth message of a bench whose one parameter is 2.
    fn build(formula: &Formula, mode: RandomMode) -> Result<Data, MessageError> {
        let mut random = fastrand::Rng::with_seed(1);
        MessageBuilder::new(&[Datum::Integer(2)], &mut random, mode, 7).build(formula)
    }

    #[test]
    fn parameters_and_the_count_fill_a_list() {
        let list = build(
            &repeat(Formula::Count, Formula::Parameter(0)),
            RandomMode::Draw,
        );

        assert_eq!(list.unwrap(), Data::List(vec![Data::Integer(7); 2]));
    }

    #[test]
    fn bounds_replace_the_draw() {
        assert_eq!(
            build(&random(-5, 300), RandomMode::LowerBound).unwrap(),
            Data::Integer(-5)
        );
        assert_eq!(
            build(&random(-5, 300), RandomMode::UpperBound).unwrap(),
            Data::Integer(300)
        );
    }

    #[test]
    fn random_bytes_cover_exactly_their_range() {
        let Ok(Data::Bytes(mut bytes)) =
            build(&repeat(random(253, 255), whole(500)), RandomMode::Draw)
        else {
            panic!("expected bytes");
        };
        bytes.sort_unstable();
        bytes.dedup();

        assert_eq!(bytes, [253, 254, 255]);
    }

    #[test]
    fn oversized_lists_and_reversed_ranges_are_refused() {
        let oversized = build(&repeat(whole(1000), whole(5 << 20)), RandomMode::Draw);
        assert!(matches!(oversized, Err(MessageError::TooLarge)));

        let reversed = build(&random(2, 1), RandomMode::Draw);
        assert_eq!(
            reversed.unwrap_err().to_string(),
            "this `random` ends before it begins"
        );
    }

    #[test]
    fn only_the_fields_of_the_pattern_must_match() {
        let point = |x, y| Data::record([("x", Data::Integer(x)), ("y", Data::Integer(y))]);
        let pattern = Data::record([("x", Data::Integer(1))]);

        assert!(matches(&pattern, &point(1, 0), &point(1, 9)));
        assert!(!matches(&pattern, &point(1, 0), &point(2, 0)));
    }
}
