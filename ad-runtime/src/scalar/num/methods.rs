//! The methods of `f64` and `f32`, on the lifted float. Those that expose its bits are left out.

use std::cmp::Ordering;
use std::num::FpCategory;

use super::Num;
use crate::scalar::Real;
use crate::scalar::mode::Mode;
use crate::scalar::rules::{self, Rounded};

/// Calls `$each!` with the methods of one argument that `num_traits::Float` has too, and their rules.
macro_rules! unary_methods {
    ($each:ident) => {
        $each! {
            abs Abs recip Recip sqrt Sqrt cbrt Cbrt exp Exp exp2 Exp2 exp_m1 ExpM1 ln Ln ln_1p Ln1p log2 Log2
            log10 Log10 sin Sin cos Cos tan Tan asin Asin acos Acos atan Atan sinh Sinh cosh Cosh tanh Tanh
            asinh Asinh acosh Acosh atanh Atanh to_degrees ToDegrees to_radians ToRadians fract Fract
        }
    };
}
pub(super) use unary_methods;

macro_rules! unary {
    ($($method:ident $Rule:ident)*) => {$(
        #[doc = concat!("As `f64::", stringify!($method), "`.")]
        #[inline(always)]
        #[cfg_attr(debug_assertions, track_caller)]
        pub fn $method(self) -> Self {
            self.unary::<rules::$Rule>()
        }
    )*};
}

macro_rules! binary {
    ($($method:ident $Rule:ident)*) => {$(
        #[doc = concat!("As `f64::", stringify!($method), "`.")]
        #[inline(always)]
        #[cfg_attr(debug_assertions, track_caller)]
        pub fn $method(self, other: Self) -> Self {
            self.binary::<rules::$Rule>(other)
        }
    )*};
}

macro_rules! stepwise {
    ($($method:ident)*) => {$(
        #[doc = concat!("As `f64::", stringify!($method), "`. Its slope is 0.")]
        #[inline(always)]
        #[cfg_attr(debug_assertions, track_caller)]
        pub fn $method(self) -> Self {
            Self::of(self.value().$method())
        }
    )*};
}

macro_rules! queries {
    ($($method:ident: $Answer:ty),*) => {$(
        #[doc = concat!("As `f64::", stringify!($method), "`.")]
        #[inline(always)]
        pub fn $method(self) -> $Answer {
            self.plain().$method()
        }
    )*};
}

impl<F: Real, S: Mode> Num<F, S> {
    unary_methods!(unary);
    binary! {
        max Max min Min copysign Copysign hypot Hypot atan2 Atan2 log Log powf Powf rem_euclid RemEuclid
        midpoint Midpoint
    }
    stepwise!(floor ceil round round_ties_even trunc signum);
    queries! {
        is_nan: bool, is_infinite: bool, is_finite: bool, is_normal: bool, is_subnormal: bool,
        is_sign_positive: bool, is_sign_negative: bool, classify: FpCategory
    }

    /// As `f64::powi`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn powi(self, n: i32) -> Self {
        self.binary::<rules::Powi>(Self::new(S::constant(n.into())))
    }

    /// As `f64::sin_cos`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// As `f64::mul_add`: the derivatives of `self * a + b`, and the value rounded once.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn mul_add(self, a: Self, b: Self) -> Self {
        let fused = self.plain().mul_add(a.plain(), b.plain());
        (self * a + b).binary::<Rounded>(Self::constant(fused))
    }

    /// As `f64::div_euclid`. Its slope is 0.
    #[inline]
    pub fn div_euclid(self, other: Self) -> Self {
        let (a, b) = (self.plain(), other.plain());
        let quotient = (a / b).trunc();
        Self::constant(if a % b < F::zero() { quotient - b.signum() } else { quotient })
    }

    /// As `f64::clamp`: `max`, then `min`.
    #[inline(always)]
    pub fn clamp(self, min: Self, max: Self) -> Self {
        assert!(min <= max, "min > max, or either was NaN. min = {min:?}, max = {max:?}");
        if self.is_nan() { self } else { self.max(min).min(max) }
    }

    /// As `f64::total_cmp`.
    #[inline(always)]
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.0.value().total_cmp(&other.0.value())
    }
}

/// The methods that [`Real`] lacks, for each width.
macro_rules! neighbours {
    ($($float:ty),*) => {$(
        impl<S: Mode> Num<$float, S> {
            /// As `f64::next_up`. Its slope is 1.
            #[inline]
            pub fn next_up(self) -> Self {
                self.binary::<Rounded>(Self::constant(self.plain().next_up()))
            }

            /// As `f64::next_down`. Its slope is 1.
            #[inline]
            pub fn next_down(self) -> Self {
                self.binary::<Rounded>(Self::constant(self.plain().next_down()))
            }
        }
    )*};
}
neighbours!(f64, f32);
