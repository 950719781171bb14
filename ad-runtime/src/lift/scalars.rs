//! Lifting floats, complex numbers, and types that have no floats.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::{BTreeSet, HashSet};
use std::marker::PhantomData;
use std::ops::{Range, RangeInclusive};

use num_complex::Complex;
use num_traits::NumCast;

use super::{Convert, Hold, Lift, Lower, Store};
use crate::scalar::mode::Mode;
use crate::scalar::num::{Cast, CastTarget, Num};
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::Inert;

#[diagnostic::do_not_recommend]
impl<F: Real, S: Mode> Lift<S> for F
where
    Local<F>: Sealed,
{
    type With = Num<F, S>;
}

impl<F, S> Lower for Num<F, S> {
    type Plain = F;
}

#[diagnostic::do_not_recommend]
impl<F: Real, S: Mode> Convert<'_, S> for F
where
    Local<F>: Sealed,
{
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn up(&self, _: &Hold, leaf: &mut impl FnMut(f64) -> S) -> Num<F, S> {
        Num::new(leaf(Num::<F, f64>::constant(*self).0))
    }
    #[inline(always)]
    fn down(lifted: &Num<F, S>, _: &Hold, leaf: &mut impl FnMut(S) -> f64) -> F {
        F::of(leaf(lifted.0))
    }
}

#[diagnostic::do_not_recommend]
impl<F: Real, S: Mode> Store<S, Num<F, S>> for F
where
    Local<F>: Sealed,
{
    #[inline(always)]
    fn store(&mut self, lifted: &Num<F, S>, leaf: &mut impl FnMut(S) -> f64) {
        *self = F::of(leaf(lifted.0));
    }
}

/// A type that is its own lifted form.
macro_rules! own_form {
    ($([$($generics:tt)*] $Type:ty;)*) => {$(
        impl<$($generics)* S: Mode> Lift<S> for $Type {
            type With = Self;
        }
        impl<$($generics)*> Lower for $Type {
            type Plain = Self;
        }
        impl<$($generics)* S: Mode> Convert<'_, S> for $Type {
            #[inline(always)]
            fn up(&self, _: &Hold, _: &mut impl FnMut(f64) -> S) -> Self {
                Clone::clone(self)
            }
            #[inline(always)]
            fn down(lifted: &Self, _: &Hold, _: &mut impl FnMut(S) -> f64) -> Self {
                Clone::clone(lifted)
            }
        }
        impl<$($generics)* S: Mode> Store<S, Self> for $Type {
            #[inline(always)]
            fn store(&mut self, lifted: &Self, _: &mut impl FnMut(S) -> f64) {
                Clone::clone_from(self, lifted);
            }
        }
    )*};
}

macro_rules! discrete {
    ($($Type:ty),*) => { own_form!($([] $Type;)*); };
}
discrete_types!(discrete);
discrete!(Inert, Ordering, ndarray::Axis, ndarray::IxDyn);
own_form! {
    ['a,] Cow<'a, str>;
    [T: ?Sized,] PhantomData<T>;
    [K: Clone,] BTreeSet<K>;
    [K: Clone,] HashSet<K>;
    [const N: usize,] ndarray::Dim<[usize; N]>;
}

impl<S: Mode> Lift<S> for str {
    type With = Self;
}

impl Lower for str {
    type Plain = Self;
}

/// Unlike other references it is passed on and not copied, so a `&'static str` stays one.
impl<S: Mode> Convert<'_, S> for &str {
    fn up(&self, _: &Hold, _: &mut impl FnMut(f64) -> S) -> Self {
        self
    }
    fn down(lifted: &Self, _: &Hold, _: &mut impl FnMut(S) -> f64) -> Self {
        lifted
    }
}

/// A type with two parts of one type.
macro_rules! pairs {
    ($($Pair:ident: |$pair:ident| $first:expr, $second:expr => $new:expr;)*) => {$(
        impl<S: Mode, T: Lift<S, With: Sized>> Lift<S> for $Pair<T> {
            type With = $Pair<T::With>;
        }
        impl<L: Lower<Plain: Sized>> Lower for $Pair<L> {
            type Plain = $Pair<L::Plain>;
        }
        impl<'h, S: Mode, T: Convert<'h, S>> Convert<'h, S> for $Pair<T> {
            #[inline(always)]
            fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                let $pair = self;
                $new(T::up($first, hold, leaf), T::up($second, hold, leaf))
            }
            #[inline(always)]
            fn down($pair: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                $new(T::down($first, hold, leaf), T::down($second, hold, leaf))
            }
        }
        impl<S: Mode, L, T: for<'h> Convert<'h, S, With = L>> Store<S, $Pair<L>> for $Pair<T> {
            fn store(&mut self, lifted: &$Pair<L>, leaf: &mut impl FnMut(S) -> f64) {
                *self = Self::down(lifted, &Hold::new(), leaf);
            }
        }
    )*};
}
pairs! {
    Complex: |z| &z.re, &z.im => Complex::new;
    Range: |range| &range.start, &range.end => |start, end| start..end;
    RangeInclusive: |range| range.start(), range.end() => RangeInclusive::new;
}

/// `NumCast::from(value)`, whose target may be left to inference.
#[inline(always)]
pub fn num_cast<T, S: Mode, L>(value: impl Cast<S>) -> Option<L>
where
    T: CastTarget<S, Lifted = L>,
    L: Lower<Plain = T>,
{
    <T as NumCast>::from(value.cast::<f64>().value())?;
    Some(value.cast::<T>())
}
