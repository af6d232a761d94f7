//! Messages from their formulas.

use roswright_cdr::{Data, Layout};
use roswright_model::bench::{Datum, Formula};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Library;

const MOST_ITEMS: usize = 64 << 20;
/// Of a list whose items each take a value of their own in memory.
const MOST_SEPARATE_ITEMS: usize = 4 << 20;
/// The items that checking one message may build, over all rows of values.
const MOST_CHECKED_ITEMS: usize = 16 << 20;

pub static MESSAGE_LITERAL: Rule = Rule {
    name: "message-literal",
    severity: Severity::Error,
    summary: "A message in a load test does not fit its type",
    explanation: r#"Each message is built with the values of the parameters, and with both ends of each `random`. The rule
also covers a type whose definition is not at hand.

```rw
bench Load { start node: "true", phase once { send "/level": std_msgs/UInt8 { data: random(0, 300) } } }
```"#,
};

pub struct Generator<'r> {
    pub row: &'r [Datum],
    pub random: &'r mut fastrand::Rng,
    pub count: u64,
    /// The end that each `random` takes, in place of a draw.
    pub end: Option<usize>,
    pub items: usize,
}

impl Generator<'_> {
    fn length(&mut self, count: &Formula, weight: usize) -> Result<usize, String> {
        let count = self.datum(count)?.count()?;
        self.items = self.items.saturating_add(count.saturating_mul(weight));
        if self.items > MOST_ITEMS {
            Err(format!(
                "a message has at most {MOST_ITEMS} bytes in lists, or {MOST_SEPARATE_ITEMS} other items"
            ))
        } else {
            Ok(count)
        }
    }

    fn datum(&mut self, formula: &Formula) -> Result<Datum, String> {
        formula.value_with(self.row, &mut |own| match own {
            Formula::Count => Ok(Datum::Whole(self.count.into())),
            Formula::Letters(count) => Ok(Datum::Text(
                (0..self.length(count, 1)?)
                    .map(|_| self.random.lowercase())
                    .collect(),
            )),
            Formula::Random(ends) => match [self.datum(&ends[0])?, self.datum(&ends[1])?] {
                ends if ends[0].operate("<=", &ends[1])? != Datum::Bool(true) => {
                    Err("this `random` ends before it begins".into())
                }
                ends if self.end.is_some() => Ok(ends[self.end.unwrap_or(0)].clone()),
                [Datum::Whole(least), Datum::Whole(most)] => {
                    Ok(Datum::Whole(self.random.i128(least..=most)))
                }
                ends => {
                    let [(least, dimension), (most, _)] =
                        ends.map(|end| end.number().unwrap_or_default());
                    Ok(Datum::Number(
                        least + (most - least) * self.random.f64(),
                        dimension,
                    ))
                }
            },
            _ => Err("expected a single value".into()),
        })
    }

    /// The least and the most of an item that is always a byte.
    fn byte_range(&self, item: &Formula) -> Option<[u8; 2]> {
        let byte = |end: &Formula| {
            if let Ok(Datum::Whole(whole)) = end.value(self.row) {
                u8::try_from(whole).ok()
            } else {
                None
            }
        };
        let ends = if let Formula::Random(ends) = item {
            [byte(&ends[0])?, byte(&ends[1])?]
        } else {
            [byte(item)?; 2]
        };
        ends.is_sorted()
            .then(|| self.end.map_or(ends, |end| [ends[end]; 2]))
    }

    pub fn data(&mut self, formula: &Formula) -> Result<Data, String> {
        Ok(match formula {
            Formula::Now => Data::time(roswright_dds::now()),
            Formula::List(items) => Data::List(
                items
                    .iter()
                    .map(|item| self.data(item))
                    .collect::<Result<_, _>>()?,
            ),
            Formula::Record(fields) => Data::Record(
                fields
                    .iter()
                    .map(|(name, own)| Ok((name.clone(), self.data(own)?)))
                    .collect::<Result<_, String>>()?,
            ),
            Formula::Repeat(parts) => match self.byte_range(&parts[0]) {
                Some([least, most]) => {
                    let (mut bytes, width) = (
                        vec![0; self.length(&parts[1], 1)?],
                        u16::from(most - least) + 1,
                    );
                    self.random.fill(&mut bytes);
                    bytes
                        .iter_mut()
                        .for_each(|byte| *byte = least + ((u16::from(*byte) * width) >> 8) as u8);
                    Data::Bytes(bytes)
                }
                None => Data::List(
                    (0..self.length(&parts[1], MOST_ITEMS / MOST_SEPARATE_ITEMS)?)
                        .map(|_| self.data(&parts[0]))
                        .collect::<Result<_, _>>()?,
                ),
            },
            single => match self.datum(single)? {
                Datum::Bool(truth) => Data::Bool(truth),
                Datum::Whole(whole) => Data::Integer(whole),
                Datum::Number(number, _) if number.fract() == 0.0 && number.abs() < 1e15 => {
                    Data::Integer(number as i128)
                }
                Datum::Number(number, _) => Data::Float(number),
                Datum::Text(text) => Data::Text(text),
            },
        })
    }
}

/// Whether `seen` has each value that `written` names. `wanted` is `written` as it comes back from the wire.
pub fn matches(written: &Data, wanted: &Data, seen: &Data) -> bool {
    match (written, wanted, seen) {
        (Data::Record(fields), ..) => fields.iter().all(|(name, own)| {
            wanted
                .get(name)
                .zip(seen.get(name))
                .is_some_and(|(wanted, seen)| matches(own, wanted, seen))
        }),
        (Data::List(items), Data::List(wanted), Data::List(seen)) => {
            wanted.len() == seen.len()
                && items
                    .iter()
                    .zip(wanted)
                    .zip(seen)
                    .all(|((own, wanted), seen)| matches(own, wanted, seen))
        }
        _ => wanted == seen,
    }
}

pub fn check(library: &Library) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for bench in &library.benches {
        // Sizes tend to grow with the rows, so the last come first.
        let rows: Vec<&Vec<Datum>> = bench.sets.iter().flat_map(|own| &own.1).rev().collect();
        for exchange in bench.cases.iter().flat_map(|case| case.exchanges()) {
            let (mut random, mut items) = (fastrand::Rng::with_seed(0), 0);
            let fault =
                Layout::of(&library.interfaces, &exchange.message_type()).and_then(|layout| {
                    for (row, end) in rows.iter().flat_map(|row| [(row, 1), (row, 0)]) {
                        let mut generator = Generator {
                            row,
                            random: &mut random,
                            count: 0,
                            end: Some(end),
                            items: 0,
                        };
                        items += layout.encode(&generator.data(&exchange.message)?)?.len();
                        if items > MOST_CHECKED_ITEMS {
                            break;
                        }
                    }
                    Ok(())
                });
            found.extend(
                fault
                    .err()
                    .map(|cause| MESSAGE_LITERAL.at(exchange.span, cause)),
            );
        }
    }
    found
}
