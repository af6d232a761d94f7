//! Matching the items of an earlier graph with those of a later one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// An item in both graphs. At least one side has it.
pub struct Pair<T> {
    pub before: Option<T>,
    pub after: Option<T>,
}

/// Every key of either side, in order, with its values.
pub fn pair_by_key<K: Ord + Clone, V>(
    mut before: BTreeMap<K, V>,
    mut after: BTreeMap<K, V>,
) -> impl Iterator<Item = (K, Pair<V>)> {
    let keys: BTreeSet<K> = before.keys().chain(after.keys()).cloned().collect();
    keys.into_iter().map(move |key| {
        let pair = Pair {
            before: before.remove(&key),
            after: after.remove(&key),
        };
        (key, pair)
    })
}

/// Takes the items that have a partner with the same key out of both lists. Items that share a key
/// are paired in order.
pub fn take_matches<T: Copy, K: Ord>(
    before: &mut Vec<T>,
    after: &mut Vec<T>,
    key: impl Fn(T) -> K,
) -> Vec<Pair<T>> {
    let mut positions: BTreeMap<K, VecDeque<usize>> = BTreeMap::new();
    for (position, &item) in after.iter().enumerate() {
        positions.entry(key(item)).or_default().push_back(position);
    }

    let mut unmatched_after: Vec<Option<T>> = after.drain(..).map(Some).collect();
    let mut pairs = Vec::new();
    for item in std::mem::take(before) {
        match positions.get_mut(&key(item)).and_then(VecDeque::pop_front) {
            Some(position) => pairs.push(Pair {
                before: Some(item),
                after: unmatched_after[position].take(),
            }),
            None => before.push(item),
        }
    }

    after.extend(unmatched_after.into_iter().flatten());
    pairs
}
