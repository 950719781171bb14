//! Copies a `HashMap` so that the copy iterates in the same order. Code may pair its values with a list made outside.
//!
//! With the same hasher and capacity, keys fall into their old places if they are inserted in the old order, starting
//! anywhere but inside a run of collisions. Nothing promises that, and removals leave gaps that cannot be rebuilt.
//! The order is then another, but still the same in every evaluation, as the rows of a Jacobian need.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use crate::tangent::in_order;

/// How many places to start from are tried. One in eight is free even in the fullest table.
const STARTS: usize = 128;

/// A map of what `each` makes of the values, which it meets in the order of their keys.
pub(super) fn map_values<K: Ord + Clone + Hash, A, B>(
    map: &HashMap<K, A>,
    mut each: impl FnMut(&A) -> B,
) -> HashMap<K, B> {
    let keys: Vec<&K> = map.keys().collect();
    let from = |start: usize| (start..keys.len()).chain(0..start);
    let keeps_order = |&start: &usize| {
        let mut trial = HashSet::with_capacity_and_hasher(map.capacity(), map.hasher().clone());
        from(start).for_each(|k| _ = trial.insert(keys[k]));
        trial.iter().eq(&keys)
    };
    let start = (0..keys.len()).step_by(keys.len() / STARTS + 1).find(keeps_order).unwrap_or(0);

    let mut values: Vec<Option<B>> = keys.iter().map(|_| None).collect();
    for (_, (k, value)) in in_order(keys.iter().copied().zip(map.values().enumerate())) {
        values[k] = Some(each(value));
    }
    let mut copy = HashMap::with_capacity_and_hasher(map.capacity(), map.hasher().clone());
    for k in from(start) {
        copy.insert(keys[k].clone(), values[k].take().expect("each position comes once"));
    }
    copy
}
