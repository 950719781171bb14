//! `map` on what is not an iterator, in an order that the reverse sweep can follow.

use ndarray::{Array, ArrayRef, Dimension};

use crate::lift::as_mapped;

/// `map` that takes its container. The closure is called in the order of [`super::Sequence`].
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
    /// See [`super::Items`].
    fn __items(&self) -> ndarray::iter::Iter<'_, T, D>;
}

impl<T, D: Dimension> MapArray<T, D> for ArrayRef<T, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> Array<U, D>
    where
        T: 'a,
    {
        let entries = match self.as_slice() {
            Some(slice) => mapped(slice.iter(), f),
            None => mapped(self.iter(), f),
        };
        as_mapped(self, entries)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __mapv<U>(&self, mut f: impl FnMut(T) -> U) -> Array<U, D>
    where
        T: Clone,
    {
        self.__map(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |element| f(element.clone()),
        )
    }

    #[inline]
    fn __items(&self) -> ndarray::iter::Iter<'_, T, D> {
        self.iter()
    }
}

/// `items.map(f).collect()`. No call that is not inlined sees `f`, so the logs that it adds to stay in registers.
#[cfg_attr(not(debug_assertions), inline(always))]
fn mapped<T, U>(items: impl ExactSizeIterator<Item = T>, mut f: impl FnMut(T) -> U) -> Vec<U> {
    let (mut results, mut len) = (Vec::with_capacity(items.len()), 0);
    for (place, item) in results.spare_capacity_mut().iter_mut().zip(items) {
        place.write(f(item));
        len += 1;
    }
    // SAFETY: so many results were written. With `collect` or `push`, a `mapv` that logs does not vectorise, and takes
    // twice as long.
    unsafe { results.set_len(len) };
    results
}
