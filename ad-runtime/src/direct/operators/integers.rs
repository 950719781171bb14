//! Operations on integers that the macro took for active: fields, and types behind an alias.

use std::marker::PhantomData;

use super::{Assign, Memo, One, Rule, Scalar, Seen, Signum};
use crate::direct::{Life, Operand};
use crate::scalar::rules::{Abs, Add, Div, Max, Min, Mul, Neg, Rem, RemEuclid, Sub};
use crate::tangent::Inert;

/// An operation that integers have too.
pub trait Integral<I> {
    /// The right operand.
    type B;
    /// The result.
    fn apply(a: I, b: Self::B) -> I;
}

macro_rules! integral {
    ($($Op:ty, $B:ty: [$($bounds:tt)*] |$a:ident, $b:pat_param| $value:expr;)*) => {$(
        impl<I: num_traits::PrimInt + $($bounds)*> Integral<I> for $Op {
            type B = $B;
            #[inline(always)]
            fn apply($a: I, $b: $B) -> I {
                $value
            }
        }
    )*};
}
integral! {
    Add, I: [] |a, b| a + b;
    Sub, I: [] |a, b| a - b;
    Mul, I: [] |a, b| a * b;
    Div, I: [] |a, b| a / b;
    Rem, I: [] |a, b| a % b;
    Max, I: [] |a, b| a.max(b);
    Min, I: [] |a, b| a.min(b);
    RemEuclid, I: [num_traits::Euclid] |a, b| a.rem_euclid(&b);
    One<Neg>, (): [num_traits::Signed] |a, ()| -a;
    One<Abs>, (): [num_traits::Signed] |a, ()| a.abs();
    One<Signum>, (): [num_traits::Signed] |a, ()| a.signum();
}

impl<I, Op: Integral<I>> Integral<I> for Assign<Op> {
    type B = Op::B;
    #[inline(always)]
    fn apply(a: I, b: Op::B) -> I {
        Op::apply(a, b)
    }
}

/// The memo of an operation on integers.
pub struct Integers<Op, I>(Scalar<Op, I, ()>);

macro_rules! integers {
    ($($I:ty)*) => {$(
        impl<Op: Integral<$I, B: Copy>, Forms> Rule<Op, Op::B, Forms> for $I {
            type Memo<La: Life, Lb: Life> = Integers<Op, $I>;
            #[inline(always)]
            fn memo<La: Life, Lb: Life>(&self, _: &Op::B) -> Integers<Op, $I> {
                Integers(Scalar(PhantomData))
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl<Op: Integral<I, B: Copy>, I: Operand + Copy> Memo for Integers<Op, I> {
    type A = I;
    type B = Op::B;
    type Y = I;
    type Seed = Inert;
    type Left = Inert;
    type Right = Inert;

    #[inline(always)]
    fn again(a: &I, b: &Op::B) -> I {
        Op::apply(*a, *b)
    }

    #[inline(always)]
    fn back(self, _: Seen<'_, Self>, _: Inert) -> (Inert, Inert) {
        (Inert, Inert)
    }
}
