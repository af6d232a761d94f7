//! The variables of a state, and how their values are encoded.
//!
//! Every value is a number. A Boolean is 0 or 1, and an object is its index plus 1, which leaves 0 for `none`.
//! So 0 is the default of every type, and a state stores only the other values.

use roswright_model::task::Type;
use std::iter;

/// The value of `false`, of zero and of `none`.
pub(crate) const DEFAULT_VALUE: f64 = 0.0;

pub(crate) fn encode_bool(holds: bool) -> f64 {
    u8::from(holds).into()
}

pub(crate) fn encode_object(object: usize) -> f64 {
    object as f64 + 1.0
}

/// The index of the object that a value stands for, or `None` for `none`.
pub(crate) fn decode_object(value: f64) -> Option<usize> {
    (value as usize).checked_sub(1)
}

pub(crate) fn is_numeric(kind: Type) -> bool {
    matches!(kind, Type::Int | Type::Float)
}

/// A property applied to objects, such as `door(room_1)`.
///
/// It holds the index of the property and then those of the objects. A search keeps millions, so it is one compact list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fluent(Vec<u32>);

impl Fluent {
    pub fn new(property: usize, objects: impl IntoIterator<Item = usize>) -> Fluent {
        let indices = iter::once(property).chain(objects);
        Fluent(indices.map(|index| index as u32).collect())
    }

    /// Returns `None` if any of the objects is missing.
    pub fn try_new(
        property: usize,
        objects: impl ExactSizeIterator<Item = Option<usize>>,
    ) -> Option<Fluent> {
        let mut indices = Vec::with_capacity(1 + objects.len());
        indices.push(property as u32);
        for object in objects {
            indices.push(object? as u32);
        }
        Some(Fluent(indices))
    }

    /// A copy with one more argument.
    pub fn with_argument(&self, object: usize) -> Fluent {
        Fluent([&self.0[..], &[object as u32]].concat())
    }

    pub fn property(&self) -> usize {
        self.0[0] as usize
    }

    /// The indices of the objects.
    pub fn arguments(&self) -> impl Iterator<Item = usize> + Clone {
        self.0[1..].iter().map(|&object| object as usize)
    }
}
