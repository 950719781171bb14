//! The traits of `num_traits` on the lifted float, for generic code, `ndarray` and `Complex`.

use std::num::FpCategory;
use std::panic::Location;

use num_traits::{
    Float, FloatConst, FromPrimitive, Inv, MulAdd, NumCast, One, Pow, Signed, ToPrimitive, Zero,
};

use super::Num;
use super::methods::unary_methods;
use super::shortcuts::is_shortcut;
use crate::scalar::Real;
use crate::scalar::mode::Mode;

/// Trait methods that call the inherent ones of the same name.
macro_rules! inherent {
    ($($method:ident($($argument:ident: $Argument:ty),*) -> $Output:ty;)*) => {$(
        #[inline(always)]
        #[cfg_attr(debug_assertions, track_caller)]
        fn $method(self $(, $argument: $Argument)*) -> $Output {
            Self::$method(self $(, $argument)*)
        }
    )*};
}

macro_rules! unary {
    ($($method:ident $Rule:ident)*) => { inherent!($($method() -> Self;)*); };
}

macro_rules! constants {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name() -> Self {
            Self::constant(F::$name())
        }
    )*};
}

impl<F: Real, S: Mode> Float for Num<F, S> {
    constants!(nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);
    unary_methods!(unary);
    inherent! {
        floor() -> Self; ceil() -> Self; round() -> Self; trunc() -> Self; signum() -> Self;
        is_nan() -> bool; is_infinite() -> bool; is_finite() -> bool; is_normal() -> bool;
        is_sign_positive() -> bool; is_sign_negative() -> bool; classify() -> FpCategory;
        max(other: Self) -> Self; min(other: Self) -> Self; clamp(min: Self, max: Self) -> Self;
        powi(n: i32) -> Self; powf(n: Self) -> Self; log(base: Self) -> Self;
        hypot(other: Self) -> Self; atan2(other: Self) -> Self; copysign(sign: Self) -> Self;
        mul_add(a: Self, b: Self) -> Self; sin_cos() -> (Self, Self);
    }

    fn abs_sub(self, other: Self) -> Self {
        (self - other).max(Self::zero())
    }

    fn integer_decode(self) -> (u64, i16, i8) {
        self.only_constant("integer_decode").integer_decode()
    }
}

impl<F: Real, S: Mode> FloatConst for Num<F, S> {
    constants! {
        E FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6 FRAC_PI_8
        LN_10 LN_2 LOG10_E LOG2_E PI SQRT_2 TAU LOG10_2 LOG2_10
    }
}

impl<F: Real, S: Mode> Num<F, S> {
    /// The plain float, for a `method` that would drop its derivatives.
    #[track_caller]
    fn only_constant(self, method: &str) -> F {
        assert!(
            self.0.is_constant(),
            "cannot differentiate through `{method}`, which would drop the derivative; \
             convert with `as`, or use `passive!(..)` if that is meant"
        );
        self.plain()
    }
}

impl<F: Real, S: Mode> Zero for Num<F, S> {
    constants!(zero);
    /// As with `==`, only the value counts, except in the `shortcuts` of complex numbers.
    #[inline(always)]
    #[track_caller]
    fn is_zero(&self) -> bool {
        if self.value() == 0.0 && !self.0.is_constant() && is_shortcut(Location::caller()) {
            return false;
        }
        *self == Self::zero()
    }
}

impl<F: Real, S: Mode> One for Num<F, S> {
    constants!(one);
}

impl<F: Real, S: Mode> num_traits::Num for Num<F, S> {
    type FromStrRadixErr = F::FromStrRadixErr;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, F::FromStrRadixErr> {
        F::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<F: Real, S: Mode> ToPrimitive for Num<F, S> {
    fn to_i64(&self) -> Option<i64> {
        self.plain().to_i64()
    }
    fn to_u64(&self) -> Option<u64> {
        self.plain().to_u64()
    }
    #[track_caller]
    fn to_f64(&self) -> Option<f64> {
        self.only_constant("to_f64").to_f64()
    }
}

impl<F: Real, S: Mode> NumCast for Num<F, S> {
    #[inline]
    fn from<T: ToPrimitive>(number: T) -> Option<Self> {
        F::from(number).map(Self::constant)
    }
}

impl<F: Real, S: Mode> FromPrimitive for Num<F, S> {
    fn from_i64(n: i64) -> Option<Self> {
        NumCast::from(n)
    }
    fn from_u64(n: u64) -> Option<Self> {
        NumCast::from(n)
    }
    fn from_f64(n: f64) -> Option<Self> {
        Some(Self::of(n))
    }
}

impl<F: Real, S: Mode> Signed for Num<F, S> {
    fn abs(&self) -> Self {
        Self::abs(*self)
    }
    fn abs_sub(&self, other: &Self) -> Self {
        Float::abs_sub(*self, *other)
    }
    fn signum(&self) -> Self {
        Self::signum(*self)
    }
    fn is_positive(&self) -> bool {
        self.is_sign_positive()
    }
    fn is_negative(&self) -> bool {
        self.is_sign_negative()
    }
}

impl<F: Real, S: Mode> Inv for Num<F, S> {
    type Output = Self;
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<F: Real, S: Mode> MulAdd for Num<F, S> {
    type Output = Self;
    inherent!(mul_add(a: Self, b: Self) -> Self;);
}

impl<F: Real, S: Mode> Pow<Self> for Num<F, S> {
    type Output = Self;
    fn pow(self, exponent: Self) -> Self {
        self.powf(exponent)
    }
}

impl<F: Real, S: Mode> Pow<i32> for Num<F, S> {
    type Output = Self;
    fn pow(self, exponent: i32) -> Self {
        self.powi(exponent)
    }
}
