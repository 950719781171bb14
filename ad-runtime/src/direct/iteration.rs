//! What the forward sweep needs to spell out iterators and sums.

use std::cmp::Ordering;

use num_complex::Complex;

use super::{Operand, Owned, copy};
use crate::scalar::{Local, Real, Sealed};

/// A result that cannot carry a derivative.
#[diagnostic::on_unimplemented(
    message = "direct code takes this for a count or a test, but it gives a `{Self}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Discrete {}

macro_rules! discrete {
    ($($Type:ty),*) => { $(impl Discrete for $Type {})* };
}
discrete_types!(discrete);
discrete!(&[usize], &[usize; 2], &[usize; 3], [usize; 2], [usize; 3]);
discrete!((usize, usize), (usize, usize, usize), (usize, usize, usize, usize));

impl<I> Discrete for ndarray::Dim<I> {}

/// Guards the guess that `len()` and the like, on a type that the macro does not know, give no float.
#[inline(always)]
pub fn discrete<T: Discrete>(value: T) -> T {
    value
}

/// How many items an iterator of known length has left.
#[inline(always)]
pub fn remaining(iterator: &impl Iterator) -> usize {
    iterator.size_hint().0
}

/// How many items an iterator has left at most. It must be one that ends.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn at_most(iterator: &impl Iterator) -> usize {
    iterator.size_hint().1.unwrap_or(0)
}

/// The item of a range at step `k`, which takes constant time.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn item<I: Iterator<Item: Default>>(mut range: I, k: usize) -> I::Item {
    // The forward sweep took this step. A panic here would stay in a loop that has no use for the item.
    range.nth(k).unwrap_or_default()
}

/// Runs a predicate, which learns its parameter's type here. It gives the item back with the verdict.
#[inline(always)]
pub fn test<T>(item: T, predicate: impl FnOnce(&T) -> bool) -> (T, bool) {
    let passes = predicate(&item);
    (item, passes)
}

/// [`test()`] for `skip_while`: an item passes once the predicate has failed.
#[inline(always)]
pub fn skip_while<T>(skipping: &mut bool, item: T, predicate: impl FnOnce(&T) -> bool) -> (T, bool) {
    *skipping = *skipping && predicate(&item);
    (item, !*skipping)
}

/// The items of something passive that is an iterator or an array, and is used as both allow.
pub trait Items: Iterator + Sized {
    /// The iterator itself.
    #[inline(always)]
    fn __items(self) -> Self {
        self
    }
}

impl<I: Iterator> Items for I {}

/// What `extend` accepts for an element `T`.
pub trait Extends<T> {
    /// The element.
    fn element(self) -> T;
}

impl<T> Extends<T> for T {
    #[inline(always)]
    fn element(self) -> T {
        self
    }
}

impl<T: Copy> Extends<T> for &T {
    #[inline(always)]
    fn element(self) -> T {
        *self
    }
}

/// Runs a comparison, which learns its parameters' type here.
#[inline(always)]
pub fn order<T>(a: &T, b: &T, compare: impl FnOnce(&T, &T) -> Ordering) -> Ordering {
    compare(a, b)
}

/// Tells inference what an `Option` will hold.
#[inline(always)]
pub fn option_of<T>(_: &Option<T>, _: &T) {}

/// What `sum` and `product` can give in direct code.
#[diagnostic::on_unimplemented(
    message = "direct code cannot sum or multiply an iterator of `{Self}`",
    note = "use `fold`, or add `reverse = taped` to the function's attribute"
)]
pub trait Number: Copy + std::ops::AddAssign + std::ops::MulAssign {
    /// The empty sum, as `Iterator::sum` gives it.
    fn empty_sum() -> Self;
    /// The empty product.
    fn empty_product() -> Self;
}

#[diagnostic::do_not_recommend]
impl<F: Real> Number for F
where
    Local<F>: Sealed,
{
    #[inline(always)]
    fn empty_sum() -> F {
        F::neg_zero()
    }
    #[inline(always)]
    fn empty_product() -> F {
        F::one()
    }
}

macro_rules! numbers {
    ($([$($generics:tt)*] $Type:ty),*) => {$(
        impl<$($generics)*> Number for $Type {
            #[inline(always)]
            fn empty_sum() -> Self {
                num_traits::zero()
            }
            #[inline(always)]
            fn empty_product() -> Self {
                num_traits::one()
            }
        }
    )*};
}
numbers!([F: Real] Complex<F>, [] usize, [] u64, [] u32, [] u16, [] u8, [] isize, [] i64, [] i32, [] i16, [] i8);

/// An item of a sum or a product, without its reference. It fixes the type of the `total`.
#[inline(always)]
pub fn term<T: Operand>(_total: &Owned<T>, item: &T) -> Owned<T> {
    copy(item)
}
