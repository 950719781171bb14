//! `as`, `From` and `NumCast` in lifted code. Between floats they keep the derivative; to an integer they end it.

use num_traits::NumCast;

use super::Num;
use crate::scalar::mode::Mode;
use crate::scalar::{Local, Real, Sealed, rules};

/// `value as T`, where either may be a float or an integer behind an alias.
#[inline(always)]
pub fn cast<T: CastTarget<S>, S: Mode>(value: impl Cast<S>) -> T::Lifted {
    value.cast::<T>()
}

/// A plain type that a lifted float can be cast to.
pub trait CastTarget<S: Mode>: NumCast {
    /// The result in lifted code.
    type Lifted;
    /// Casts a float.
    fn from_float(number: S) -> Self::Lifted;
    /// Casts an integer.
    fn from_integer(number: i128) -> Self::Lifted;
    /// Casts the one kind of integer that an `i128` does not hold.
    fn from_unsigned(number: u128) -> Self::Lifted;
}

impl<F: Real, S: Mode> CastTarget<S> for F
where
    Local<F>: Sealed,
{
    type Lifted = Num<F, S>;
    #[inline(always)]
    fn from_float(number: S) -> Num<F, S> {
        Num::<F, S>::new(number).unary::<rules::Cast>()
    }
    #[inline(always)]
    fn from_integer(number: i128) -> Num<F, S> {
        // Converting an `i128` is a library call, which the common case avoids.
        let narrow = i64::try_from(number).ok().and_then(F::from);
        Num::constant(narrow.unwrap_or_else(|| F::of(number as f64)))
    }
    #[inline(always)]
    fn from_unsigned(number: u128) -> Num<F, S> {
        Num::constant(F::from(number).unwrap_or_else(F::infinity))
    }
}

/// What can be cast in lifted code.
#[diagnostic::on_unimplemented(
    message = "this cast of an active value has no derivative",
    note = "only numbers can be cast; use `passive!(..)` if the result is meant to be a constant"
)]
pub trait Cast<S: Mode>: Copy {
    /// `self as T`.
    fn cast<T: CastTarget<S>>(self) -> T::Lifted;
}

impl<F: Copy, S: Mode> Cast<S> for Num<F, S> {
    #[inline(always)]
    fn cast<T: CastTarget<S>>(self) -> T::Lifted {
        T::from_float(self.0)
    }
}

impl<S: Mode, C: Cast<S>> Cast<S> for &C {
    #[inline(always)]
    fn cast<T: CastTarget<S>>(self) -> T::Lifted {
        C::cast::<T>(*self)
    }
}

macro_rules! sources {
    ($($Source:ty),* => $from:ident, $number:expr) => {$(
        impl<S: Mode> Cast<S> for $Source {
            #[inline(always)]
            fn cast<T: CastTarget<S>>(self) -> T::Lifted {
                T::$from($number(self))
            }
        }
    )*};
}
sources!(f32, f64 => from_float, |float: Self| S::constant(Real::value(float)));
sources!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, bool, char => from_integer, |n: Self| n as i128);
sources!(i128 => from_integer, std::convert::identity);

impl<S: Mode> Cast<S> for u128 {
    #[inline(always)]
    fn cast<T: CastTarget<S>>(self) -> T::Lifted {
        T::from_unsigned(self)
    }
}

macro_rules! integer_targets {
    ($($Integer:ty)*) => {$(
        impl<S: Mode> CastTarget<S> for $Integer {
            type Lifted = Self;
            #[inline(always)]
            fn from_float(number: S) -> Self {
                number.value() as Self
            }
            #[inline(always)]
            fn from_integer(number: i128) -> Self {
                number as Self
            }
            #[inline(always)]
            fn from_unsigned(number: u128) -> Self {
                number as Self
            }
        }
    )*};
}
integer_targets!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl<S: Mode> From<Num<f32, S>> for Num<f64, S> {
    #[inline(always)]
    fn from(narrow: Num<f32, S>) -> Self {
        Self::new(narrow.0)
    }
}

macro_rules! lossless {
    ($Float:ty: $($Source:ty)*) => {$(
        impl<S: Mode> From<$Source> for Num<$Float, S> {
            #[inline(always)]
            fn from(value: $Source) -> Self {
                Self::constant(value.into())
            }
        }
    )*};
}
lossless!(f64: bool u8 u16 u32 i8 i16 i32 f32 f64);
lossless!(f32: bool u8 u16 i8 i16 f32);

/// A float, lifted or not, given to a user's method that has the name of a standard one.
pub trait Operand<F, S> {
    /// The float, lifted.
    fn lifted(self) -> Num<F, S>;
}

impl<F, S> Operand<F, S> for Num<F, S> {
    #[inline(always)]
    fn lifted(self) -> Self {
        self
    }
}

impl<F: Real, S: Mode> Operand<F, S> for F {
    #[inline(always)]
    fn lifted(self) -> Num<F, S> {
        Num::constant(self)
    }
}
