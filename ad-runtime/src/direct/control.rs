//! What the forward sweep needs to spell out `?`, iterators and sums.

use std::cmp::Ordering;
use std::ops::ControlFlow;

pub use std::ops::ControlFlow::{Break, Continue};

use ndarray::{Array, ArrayRef, Dimension};
use num_complex::Complex;

use super::{Operand, Owned, copy};
use crate::lift::map_in_order;
use crate::scalar::{Local, Real, Sealed};

/// The operand of `?`. It is spelt out because the pullback must be returned on that exit too.
#[diagnostic::on_unimplemented(
    message = "direct code covers `?` only on `Result` and `Option`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Branch {
    /// What the expression gives.
    type Value;
    /// What the function returns otherwise.
    type Rest;
    /// Chooses.
    fn branch(self) -> ControlFlow<Self::Rest, Self::Value>;
    /// A success.
    fn proceed(value: Self::Value) -> Self;
    /// A failure.
    fn stop(rest: Self::Rest) -> Self;
}

impl<T, E> Branch for Result<T, E> {
    type Value = T;
    type Rest = (E,);
    #[inline(always)]
    fn branch(self) -> ControlFlow<(E,), T> {
        self.map_or_else(|error| Break((error,)), Continue)
    }
    #[inline(always)]
    fn proceed(value: T) -> Self {
        Ok(value)
    }
    #[inline(always)]
    fn stop((error,): (E,)) -> Self {
        Err(error)
    }
}

impl<T> Branch for Option<T> {
    type Value = T;
    type Rest = ();
    #[inline(always)]
    fn branch(self) -> ControlFlow<(), T> {
        self.map_or(Break(()), Continue)
    }
    #[inline(always)]
    fn proceed(value: T) -> Self {
        Some(value)
    }
    #[inline(always)]
    fn stop((): ()) -> Self {
        None
    }
}

/// The return type of a function that uses `?`.
pub trait Resume<Rest> {
    /// The early result.
    fn resume(rest: Rest) -> Self;
}

impl<T, E, G: From<E>> Resume<(E,)> for Result<T, G> {
    #[inline(always)]
    fn resume((error,): (E,)) -> Self {
        Err(error.into())
    }
}

impl<T> Resume<()> for Option<T> {
    #[inline(always)]
    fn resume((): ()) -> Self {
        None
    }
}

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

/// `map` on what is not an iterator. The closure is called in the order of [`super::Sequence`].
pub trait MapOwned<T>: Sized {
    /// The same container of another element.
    type Mapped<U>;
    /// Maps.
    fn __map<U>(self, f: impl FnMut(T) -> U) -> Self::Mapped<U>;
}

macro_rules! map_owned {
    ($([$($generics:tt)*] $Type:ty => $Mapped:ty;)*) => {$(
        impl<$($generics)*> MapOwned<T> for $Type {
            type Mapped<U> = $Mapped;
            #[inline(always)]
            fn __map<U>(self, f: impl FnMut(T) -> U) -> $Mapped {
                self.map(f)
            }
        }
    )*};
}
map_owned! {
    [T] Option<T> => Option<U>;
    [T, E] Result<T, E> => Result<U, E>;
    [T, const N: usize] [T; N] => [U; N];
}

/// `ndarray`'s maps in logical order, where its own go in memory order.
pub trait MapArray<T, D> {
    /// `map`.
    fn __map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> Array<U, D>
    where
        T: 'a;
    /// `mapv`.
    fn __mapv<U>(&self, f: impl FnMut(T) -> U) -> Array<U, D>
    where
        T: Clone;
    /// See [`Items`].
    fn __items(&self) -> ndarray::iter::Iter<'_, T, D>;
}

impl<T, D: Dimension> MapArray<T, D> for ArrayRef<T, D> {
    #[inline]
    fn __map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> Array<U, D>
    where
        T: 'a,
    {
        if self.is_standard_layout() { self.map(f) } else { map_in_order(self, f) }
    }

    #[inline]
    fn __mapv<U>(&self, mut f: impl FnMut(T) -> U) -> Array<U, D>
    where
        T: Clone,
    {
        self.__map(|element| f(element.clone()))
    }

    #[inline]
    fn __items(&self) -> ndarray::iter::Iter<'_, T, D> {
        self.iter()
    }
}
