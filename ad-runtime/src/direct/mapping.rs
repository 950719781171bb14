//! `map` on what is not an iterator, in an order that the reverse sweep can follow.

use ndarray::{Array, ArrayRef, Dimension};

use crate::lift::map_in_order;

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
