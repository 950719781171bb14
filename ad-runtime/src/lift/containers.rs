//! Lifting sequences, maps, tuples, `Option`, `Result` and owning pointers.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

use super::hashed::map_values;
use super::{Convert, Hold, Lend, Lift, Lower, Store};
use crate::scalar::mode::Mode;
use crate::spare;

/// A container of one element type. `$map` copies `$from`, passing each element through `$each` in order.
macro_rules! containers {
    ($([$($generics:tt)*] $Of:ty, $OfLifted:ty, $OfL:ty, $OfPlain:ty: |$from:ident, $each:ident| $map:expr;)*) => {$(
        impl<S: Mode, T: Lift<S, With: Sized>, $($generics)*> Lift<S> for $Of {
            type With = $OfLifted;
        }
        impl<L: Lower<Plain: Sized>, $($generics)*> Lower for $OfL {
            type Plain = $OfPlain;
        }
        #[allow(unused_mut)]
        impl<'h, S: Mode, T: Convert<'h, S>, $($generics)*> Convert<'h, S> for $Of {
            #[inline]
            fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                let ($from, mut $each) = (self, |element: &T| element.up(hold, leaf));
                $map
            }
            #[inline]
            fn down($from: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                let mut $each = |element: &T::With| T::down(element, hold, leaf);
                $map
            }
        }
        impl<S: Mode, L, T: for<'h> Convert<'h, S, With = L>, $($generics)*> Store<S, $OfL> for $Of {
            #[inline]
            fn store(&mut self, lifted: &$OfL, leaf: &mut impl FnMut(S) -> f64) {
                *self = Self::down(lifted, &Hold::new(), leaf);
            }
        }
    )*};
}

macro_rules! generic {
    ($($Container:ident: |$from:ident, $each:ident| $map:expr;)*) => {
        containers!($([] $Container<T>, $Container<T::With>, $Container<L>, $Container<L::Plain>:
            |$from, $each| $map;)*);
    };
}
generic! {
    Vec: |from, each| from.iter().map(each).collect();
    VecDeque: |from, each| from.iter().map(each).collect();
    Option: |from, each| from.as_ref().map(each);
    Box: |from, each| Box::new(each(from));
    Rc: |from, each| Rc::new(each(from));
    Arc: |from, each| Arc::new(each(from));
}

containers! {
    [const N: usize] [T; N], [T::With; N], [L; N], [L::Plain; N]: |from, each| from.each_ref().map(each);
    [] Box<[T]>, Box<[T::With]>, Box<[L]>, Box<[L::Plain]>: |from, each| from.iter().map(each).collect();
    [K: Ord + Clone] BTreeMap<K, T>, BTreeMap<K, T::With>, BTreeMap<K, L>, BTreeMap<K, L::Plain>:
        |from, each| from.iter().map(|(key, value)| (key.clone(), each(value))).collect();
    [K: Ord + Clone + Hash] HashMap<K, T>, HashMap<K, T::With>, HashMap<K, L>, HashMap<K, L::Plain>:
        |from, each| map_values(from, each);
}

impl<'a, S: Mode, T: Lift<S, With: Clone + 'a> + Clone> Lift<S> for Cow<'a, [T]> {
    type With = Cow<'a, [T::With]>;
}

impl<'a, L: Lower<Plain: Clone + 'a> + Clone> Lower for Cow<'a, [L]> {
    type Plain = Cow<'a, [L::Plain]>;
}

/// A copy owns its elements, whether or not the original does.
impl<'a, 'h, S: Mode, T: Convert<'h, S, With: Clone + 'a> + Clone> Convert<'h, S> for Cow<'a, [T]> {
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
        Cow::Owned(<[T]>::lend_up(self, hold, leaf))
    }
    fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
        Cow::Owned(<[T]>::lend_down(lifted, hold, leaf))
    }
}

/// The `Err` payload of an alias of `Result`.
pub type ErrorOf<R> = <R as Fallible>::Error;

/// See [`ErrorOf`].
pub trait Fallible {
    /// That payload.
    type Error;
}

impl<T, E> Fallible for Result<T, E> {
    type Error = E;
}

/// An `Err` payload has no derivative, so it keeps its type.
impl<S: Mode, T: Lift<S, With: Sized>, E> Lift<S> for Result<T, E> {
    type With = Result<T::With, E>;
}

impl<L: Lower<Plain: Sized>, E> Lower for Result<L, E> {
    type Plain = Result<L::Plain, E>;
}

impl<'h, S: Mode, T: Convert<'h, S>, E: Clone> Convert<'h, S> for Result<T, E> {
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
        self.as_ref().map(|value| value.up(hold, leaf)).map_err(E::clone)
    }
    fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
        lifted.as_ref().map(|value| T::down(value, hold, leaf)).map_err(E::clone)
    }
}

impl<S: Mode, T: Lift<S, With: Sized>> Lift<S> for [T] {
    type With = [T::With];
}

impl<L: Lower<Plain: Sized>> Lower for [L] {
    type Plain = [L::Plain];
}

impl<'h, S: Mode, T: Convert<'h, S>> Lend<'h, S> for [T] {
    type Up = Vec<T::With>;
    type Down = Vec<T>;
    #[inline]
    fn lend_up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::Up {
        self.iter().map(|element| element.up(hold, leaf)).collect()
    }
    #[inline]
    fn lend_zipped(
        &self,
        hold: &'h Hold,
        tangents: &[f64],
        leaf: impl Fn(f64, f64) -> S,
    ) -> Option<Self::Up> {
        let lifted = |(float, &tangent): (&T, &f64)| float.up(hold, &mut |value| leaf(value, tangent));
        (T::IS_FLOAT && self.len() == tangents.len()).then(|| {
            let mut copy = spare::take(self.len()).unwrap_or_else(|| Vec::with_capacity(self.len()));
            copy.extend(self.iter().zip(tangents).map(lifted));
            copy
        })
    }
    #[inline]
    fn release(&self, copy: Self::Up) {
        spare::give_vec(copy);
    }
    #[inline]
    fn lend_down(lifted: &[T::With], hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Vec<T> {
        lifted.iter().map(|element| T::down(element, hold, leaf)).collect()
    }
    fn put(target: &mut [T::With], copy: Self::Up) {
        target.iter_mut().zip(copy).for_each(|(target, copy)| *target = copy);
    }
}

impl<S: Mode, L, T: Store<S, L>> Store<S, [L]> for [T] {
    #[inline]
    fn store(&mut self, lifted: &[L], leaf: &mut impl FnMut(S) -> f64) {
        self.iter_mut().zip(lifted).for_each(|(own, lifted)| own.store(lifted, leaf));
    }
}

macro_rules! tuple {
    ($($T:ident $k:tt)*) => {
        impl<S: Mode, $($T: Lift<S, With: Sized>),*> Lift<S> for ($($T,)*) {
            type With = ($($T::With,)*);
        }
        impl<$($T: Lower<Plain: Sized>),*> Lower for ($($T,)*) {
            type Plain = ($($T::Plain,)*);
        }
        impl<'h, S: Mode, $($T: Convert<'h, S>),*> Convert<'h, S> for ($($T,)*) {
            #[inline(always)]
            fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                ($(self.$k.up(hold, leaf),)*)
            }
            #[inline(always)]
            fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                ($($T::down(&lifted.$k, hold, leaf),)*)
            }
        }
        impl<S: Mode, $($T: Lift<S, With: Sized> + Store<S, $T::With>),*> Store<S, ($($T::With,)*)> for ($($T,)*) {
            fn store(&mut self, lifted: &($($T::With,)*), leaf: &mut impl FnMut(S) -> f64) {
                $(self.$k.store(&lifted.$k, leaf);)*
            }
        }
    };
}
tuple_types!(tuple);
