//! The serialised size of a message, from its layout in CDR (XCDR1).

use super::{Arity, Element, FieldType, Interfaces};
use rustc_hash::FxHashMap;

const ENCAPSULATION_BYTES: u64 = 4;
const MAX_NESTING_DEPTH: usize = 64;

/// No type is aligned to more bytes than this, so padding depends only on the offset modulo it.
const MAX_ALIGNMENT: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeRange {
    /// With every string and sequence empty.
    pub min: u64,
    /// With every string and sequence at its bound. `None` where one has no bound.
    pub max: Option<u64>,
}

/// How long the strings and sequences of a message are taken to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fill {
    Empty,
    Full,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CacheKey<'a> {
    message: &'a str,
    /// The message's offset, modulo `MAX_ALIGNMENT`.
    start: u64,
    fill: Fill,
}

/// Computes sizes, and remembers those of nested types.
///
/// Each `after_*` method returns the offset after an item that starts at `offset`. It returns
/// `None` if a definition is missing, a bound is missing or the offset overflows.
pub struct Sizer<'a> {
    interfaces: &'a Interfaces,
    cache: FxHashMap<CacheKey<'a>, Option<u64>>,
    depth: usize,
}

impl<'a> Sizer<'a> {
    pub fn new(interfaces: &'a Interfaces) -> Self {
        Sizer {
            interfaces,
            cache: FxHashMap::default(),
            depth: 0,
        }
    }

    /// `None` where a definition is not at hand.
    pub fn size(&mut self, message: &'a str) -> Option<SizeRange> {
        let min = self.total_size(message, Fill::Empty)?;
        let max = self.total_size(message, Fill::Full);

        // `rmw` pads a message of fixed size to four bytes.
        if max == Some(min)
            && let Some(padded) = min.checked_next_multiple_of(4)
        {
            return Some(SizeRange {
                min: padded,
                max: Some(padded),
            });
        }
        Some(SizeRange { min, max })
    }

    fn total_size(&mut self, message: &'a str, fill: Fill) -> Option<u64> {
        self.after_message(message, 0, fill)?
            .checked_add(ENCAPSULATION_BYTES)
    }

    fn after_message(&mut self, message: &'a str, offset: u64, fill: Fill) -> Option<u64> {
        let start = offset % MAX_ALIGNMENT;
        let key = CacheKey {
            message,
            start,
            fill,
        };
        if let Some(&size) = self.cache.get(&key) {
            return offset.checked_add(size?);
        }

        if self.depth >= MAX_NESTING_DEPTH {
            return None;
        }
        let definition = self.interfaces.get(message)?;

        // A type that holds itself meets this entry, and has no size.
        self.cache.insert(key, None);
        self.depth += 1;
        let end = definition
            .wire_fields()
            .try_fold(start, |offset, (_, field)| {
                self.after_field(&field.field_type, offset, fill)
            });
        self.depth -= 1;

        // An empty message is sent as one byte.
        let size = end.map(|end| (end - start).max(1));
        self.cache.insert(key, size);
        offset.checked_add(size?)
    }

    fn after_field(&mut self, field: &'a FieldType, offset: u64, fill: Fill) -> Option<u64> {
        let (start, count) = match (field.arity, fill) {
            (Arity::One, _) => (offset, 1),
            (Arity::Fixed(count), _) => (offset, count),
            (Arity::AtMost(_) | Arity::Unbounded, Fill::Empty) => (after_length(offset)?, 0),
            (Arity::AtMost(count), Fill::Full) => (after_length(offset)?, count),
            (Arity::Unbounded, Fill::Full) => return None,
        };

        let count = u64::from(count);
        let mut after_items = |offset, items: u64| {
            (0..items).try_fold(offset, |offset, _| {
                self.after_element(&field.element, offset, fill)
            })
        };
        if count <= 2 * MAX_ALIGNMENT {
            return after_items(start, count);
        }

        // After eight items the padding repeats every eight, so one round gives the size of all.
        let steady_start = after_items(start, MAX_ALIGNMENT + count % MAX_ALIGNMENT)?;
        let round_bytes = after_items(steady_start, MAX_ALIGNMENT)? - steady_start;
        let rounds = count / MAX_ALIGNMENT - 1;
        steady_start.checked_add(round_bytes.checked_mul(rounds)?)
    }

    fn after_element(&mut self, element: &'a Element, offset: u64, fill: Fill) -> Option<u64> {
        match element {
            Element::Primitive(primitive) => {
                let aligned = offset.checked_next_multiple_of(primitive.bytes)?;
                aligned.checked_add(primitive.bytes)
            }
            Element::Message(name) => self.after_message(name, offset, fill),
            Element::Text { wide, bound } => {
                let length = match fill {
                    Fill::Empty => 0,
                    Fill::Full => u64::from((*bound)?),
                };

                // A wide string has four bytes a character, and no terminating zero.
                let bytes = if *wide { 4 * length } else { length + 1 };
                after_length(offset)?.checked_add(bytes)
            }
        }
    }
}

/// The offset after the `uint32` that starts a string or a sequence.
fn after_length(offset: u64) -> Option<u64> {
    offset.checked_next_multiple_of(4)?.checked_add(4)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interface::{Origin, parse_definition};

    fn size_of(fields: &str) -> Option<SizeRange> {
        let mut interfaces = Interfaces::default();
        interfaces.add(parse_definition("p/msg/M", fields, Origin::BuiltIn).unwrap());
        Sizer::new(&interfaces).size("p/msg/M")
    }

    #[test]
    fn fields_are_aligned_to_their_size() {
        assert_eq!(size_of("uint8 a\nfloat64 b").unwrap().max, Some(4 + 8 + 8));
    }

    #[test]
    fn a_long_array_has_the_size_of_all_its_items() {
        let size = size_of("uint8 a\nfloat64[1003] b").unwrap();

        assert_eq!(size.min, 4 + 8 + 1003 * 8);
    }

    #[test]
    fn an_unbounded_string_has_no_largest_size() {
        assert_eq!(
            size_of("string s"),
            Some(SizeRange {
                min: 4 + 4 + 1,
                max: None
            })
        );
    }

    #[test]
    fn a_type_that_holds_itself_has_no_size() {
        assert_eq!(size_of("M inner"), None);
    }
}
