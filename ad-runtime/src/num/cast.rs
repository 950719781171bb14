//! `as`, `From` and `NumCast` in lifted code. Between floats they keep the derivative; to an integer they end it.

use num_traits::AsPrimitive;

use super::Num;
use crate::mode::Mode;
use crate::scalar::{Local, Real, Sealed, rules};

/// `value as T`, where either may be a float or an integer behind an alias.
#[inline(always)]
pub fn cast<T: CastTarget<S>, S: Mode>(value: impl Cast<T, S>) -> T::Lifted {
    value.cast()
}

/// A plain type that a lifted float can be cast to.
pub trait CastTarget<S: Mode>: Copy + 'static {
    /// The result in lifted code.
    type Lifted;
    /// Casts a lifted float.
    fn from_lifted(number: S) -> Self::Lifted;
    /// Lifts the result of a plain cast.
    fn from_plain(self) -> Self::Lifted;
}

impl<F: Real, S: Mode> CastTarget<S> for F
where
    Local<F>: Sealed,
{
    type Lifted = Num<F, S>;
    #[inline(always)]
    fn from_lifted(number: S) -> Num<F, S> {
        Num::<F, S>::new(number).unary::<rules::Cast>()
    }
    #[inline(always)]
    fn from_plain(self) -> Num<F, S> {
        Num::constant(self)
    }
}

/// What can be cast to `T` in lifted code.
#[diagnostic::on_unimplemented(
    message = "this cast of an active value has no derivative",
    note = "only numbers can be cast; use `passive!(..)` if the result is meant to be a constant"
)]
pub trait Cast<T: CastTarget<S>, S: Mode> {
    /// `self as T`.
    fn cast(self) -> T::Lifted;
}

impl<F, S: Mode, T: CastTarget<S>> Cast<T, S> for Num<F, S> {
    #[inline(always)]
    fn cast(self) -> T::Lifted {
        T::from_lifted(self.0)
    }
}

macro_rules! integers {
    ($($Integer:ty)*) => {$(
        impl<S: Mode> CastTarget<S> for $Integer {
            type Lifted = Self;
            #[inline(always)]
            fn from_lifted(number: S) -> Self {
                number.value() as Self
            }
            #[inline(always)]
            fn from_plain(self) -> Self {
                self
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

macro_rules! plain_sources {
    ($($Source:ty)*) => {$(
        impl<S: Mode, T: CastTarget<S>> Cast<T, S> for $Source
        where
            Self: AsPrimitive<T>,
        {
            #[inline(always)]
            fn cast(self) -> T::Lifted {
                self.as_().from_plain()
            }
        }
    )*};
}
plain_sources!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize bool char f32 f64);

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
