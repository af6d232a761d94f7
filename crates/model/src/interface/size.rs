//! The serialised size of a message, from its layout in CDR (XCDR1).

use super::{Arity, Element, FieldType, Interfaces};
use rustc_hash::FxHashMap;

const ENCAPSULATION_BYTES: u64 = 4;
const DEEPEST_NESTING: usize = 64;

/// With every string and sequence empty, and with each at its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeRange {
    pub least: u64,
    /// `None` where a string or a sequence has no bound.
    pub most: Option<u64>,
}

/// Padding depends only on the offset modulo 8, so a type has eight sizes, which are remembered.
pub struct Sizer<'a> {
    interfaces: &'a Interfaces,
    known: FxHashMap<(&'a str, u64, bool), Option<u64>>,
    depth: usize,
}

impl<'a> Sizer<'a> {
    pub fn new(interfaces: &'a Interfaces) -> Self {
        Sizer {
            interfaces,
            known: FxHashMap::default(),
            depth: 0,
        }
    }

    /// `None` where a definition is not at hand.
    pub fn size(&mut self, message: &'a str) -> Option<SizeRange> {
        let mut size = |full| {
            self.after_message(message, 0, full)?
                .checked_add(ENCAPSULATION_BYTES)
        };
        let (least, most) = (size(false)?, size(true));
        // `rmw` pads a message of fixed size to four bytes.
        let padded = least
            .checked_next_multiple_of(4)
            .filter(|_| most == Some(least));
        Some(SizeRange {
            least: padded.unwrap_or(least),
            most: padded.or(most),
        })
    }

    fn after_message(&mut self, name: &'a str, offset: u64, full: bool) -> Option<u64> {
        let key = (name, offset % 8, full);
        if let Some(&size) = self.known.get(&key) {
            return offset.checked_add(size?);
        }
        let definition = self
            .interfaces
            .get(name)
            .filter(|_| self.depth < DEEPEST_NESTING)?;
        // A type that holds itself meets this entry, and has no size.
        self.known.insert(key, None);
        self.depth += 1;
        let end = definition.wire_fields().try_fold(key.1, |at, (_, field)| {
            self.after_field(&field.field_type, at, full)
        });
        self.depth -= 1;
        // An empty message is sent as one byte.
        let size = end.map(|end| (end - key.1).max(1));
        self.known.insert(key, size);
        offset.checked_add(size?)
    }

    fn after_field(&mut self, field: &'a FieldType, offset: u64, full: bool) -> Option<u64> {
        let (start, count) = match field.arity {
            Arity::One => (offset, 1),
            Arity::Fixed(count) => (offset, count),
            Arity::AtMost(count) => (after_length(offset)?, if full { count } else { 0 }),
            Arity::Unbounded if full => return None,
            Arity::Unbounded => (after_length(offset)?, 0),
        };
        // After eight items, the padding of the items repeats every eight.
        let count = u64::from(count);
        let mut items =
            |at, n: u64| (0..n).try_fold(at, |at, _| self.after_element(&field.element, at, full));
        if count <= 16 {
            return items(start, count);
        }
        let settled = items(start, 8 + count % 8)?;
        let round = items(settled, 8)? - settled;
        settled.checked_add(round.checked_mul(count / 8 - 1)?)
    }

    fn after_element(&mut self, element: &'a Element, offset: u64, full: bool) -> Option<u64> {
        match element {
            Element::Primitive(p) => offset
                .checked_next_multiple_of(p.bytes)?
                .checked_add(p.bytes),
            Element::Message(name) => self.after_message(name, offset, full),
            Element::Text { wide, bound } => {
                let length = if full { u64::from((*bound)?) } else { 0 };
                after_length(offset)?.checked_add(if *wide { 4 * length } else { length + 1 })
            }
        }
    }
}

fn after_length(offset: u64) -> Option<u64> {
    offset.checked_next_multiple_of(4)?.checked_add(4)
}
