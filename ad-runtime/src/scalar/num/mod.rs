//! The lifted float, which stands in for `f64` and `f32` in a copy of the user's code.
//!
//! Invariant: the only ways to a plain float are [`Real::value`], which generated code calls where the user
//! asked for it, and `to_f64`, which refuses a number that has derivatives.

mod cast;
mod float;
mod methods;
mod operators;
mod shortcuts;

use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;

pub use cast::{Cast, CastTarget, Operand, cast};

use crate::scalar::mode::Mode;
use crate::scalar::rules::{self, Binary, Unary};
use crate::scalar::trace;
use crate::scalar::{Local, Real, Sealed};

/// A float of width `F` with the derivatives of mode `S`.
#[derive(Clone, Copy)]
pub struct Num<F, S>(pub S, PhantomData<F>);

/// A number of mode `S` as a lifted `f64`, to do arithmetic on it.
#[inline(always)]
pub fn wide<S>(number: S) -> Num<f64, S> {
    Num::new(number)
}

impl<F, S> Num<F, S> {
    /// Wraps a number whose value is already of this width.
    #[inline(always)]
    pub fn new(number: S) -> Self {
        Self(number, PhantomData)
    }
}

impl<F: Real, S: Mode> Num<F, S> {
    /// A float that depends on nothing.
    #[inline(always)]
    pub fn constant(value: F) -> Self {
        assert!(!F::LIFTED, "cannot differentiate: an active value is hidden in code that looks passive");
        Self::new(S::constant(value.value()))
    }

    /// The float without its derivatives.
    #[inline(always)]
    pub fn plain(self) -> F {
        F::of(self.0.value())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn unary<R: Unary>(self) -> Self {
        Self::new(trace::operation(self.0, self.0, S::unary::<R, F>(self.0)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    fn binary<R: Binary>(self, other: Self) -> Self {
        Self::new(trace::operation(self.0, other.0, S::binary::<R, F>(self.0, other.0)))
    }
}

impl<F: Real, S: Mode> Sealed for Local<Num<F, S>> {}

impl<F: Real, S: Mode> Real for Num<F, S> {
    const LIFTED: bool = true;
    type Mode = S;

    #[inline(always)]
    fn into_mode(self) -> S {
        self.0
    }
    #[inline(always)]
    fn from_mode(number: S) -> Self {
        Self::new(number.with_value(F::of(number.value()).value()))
    }
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::constant(F::of(value))
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.0.value()
    }
    #[inline(always)]
    fn chain(self, other: Self) -> Self {
        self.binary::<rules::Chain>(other)
    }
    #[inline(always)]
    fn unguarded(self, other: Self) -> Self {
        Self::new(S::unguarded::<F>(self.0, other.0))
    }
}

impl<F: Real, S: Mode> Default for Num<F, S> {
    #[inline(always)]
    fn default() -> Self {
        Self::of(0.0)
    }
}

/// Comparisons of the values. None is left to its default, which would hide the caller's line from [`trace`].
macro_rules! comparisons {
    ($($method:ident -> $Answer:ty;)*) => {$(
        #[inline(always)]
        #[cfg_attr(debug_assertions, track_caller)]
        fn $method(&self, other: &Self) -> $Answer {
            trace::comparison(self.0, other.0);
            self.0.value().$method(&other.0.value())
        }
    )*};
}

#[allow(clippy::partialeq_ne_impl)]
impl<F, S: Mode> PartialEq for Num<F, S> {
    comparisons!(eq -> bool; ne -> bool;);
}

impl<F, S: Mode> PartialOrd for Num<F, S> {
    comparisons!(partial_cmp -> Option<Ordering>; lt -> bool; le -> bool; gt -> bool; ge -> bool;);
}

macro_rules! formats {
    ($($Format:ident)*) => {$(
        impl<F: Real + fmt::$Format, S: Mode> fmt::$Format for Num<F, S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$Format::fmt(&self.plain(), f)
            }
        }
    )*};
}
formats!(Debug Display LowerExp UpperExp);
