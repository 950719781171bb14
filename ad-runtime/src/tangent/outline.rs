//! Compares the shape of a value with that of a tangent that a user gives for it.
//!
//! An outline lists lengths and variants. Where floats are also told apart by keys or by positions, it holds a
//! digest of those, since a tangent with as many floats in other places would be misread.

use super::{Adjoint, Bar, Differentiable, Shape};
use crate::hash::mix;

/// See [`Adjoint::outline`].
pub type Outline = Vec<usize>;

/// It sets a digest apart from a length, which cannot be so large.
const DIGEST: usize = !(usize::MAX >> 1);

/// The entry of an outline for the keys or the positions that these numbers spell.
pub(crate) fn digest(places: impl IntoIterator<Item = usize>) -> usize {
    places.into_iter().map(|place| place as u64).fold(1, mix).rotate_left(32) as usize | DIGEST
}

/// Panics unless `what`, which has the outline `found`, has the `wanted` one.
#[track_caller]
fn expect_outline(what: &str, mut found: Outline, mut wanted: Outline) {
    if found != wanted {
        found.retain(|entry| entry & DIGEST == 0);
        wanted.retain(|entry| entry & DIGEST == 0);
        assert!(found == wanted, "{what} has shape {found:?}, but must have its value's shape, {wanted:?}");
        panic!(
            "{what} has other keys or another sparsity pattern than its value; start from `zero_tangent()`"
        );
    }
}

/// Panics unless `given` has the shape of `value`.
#[inline]
#[track_caller]
pub fn expect_shape<T: Differentiable + ?Sized, G: Adjoint + ?Sized>(what: &str, value: &T, given: &G) {
    // The types alone fix these shapes.
    if size_of::<Shape<T>>() == 0 && size_of::<<G::Owned as Bar>::Shape>() == 0 {
        return;
    }
    let (mut wanted, mut found) = (Vec::new(), Vec::new());
    value.tangent_outline(&mut wanted);
    given.outline(&mut found);
    expect_outline(what, found, wanted);
}
