//! Arithmetic on the lifted float: with itself, with plain floats, with arrays and with complex numbers.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

use ndarray::{Array, ArrayBase, ArrayRef, Data, Dimension, ScalarOperand};
use num_complex::Complex;

use super::Num;
use crate::scalar::mode::Mode;
use crate::scalar::{Real, rules};

/// One operator for a pair of types, by value and by reference. `$lift_a` and `$lift_b` make each a `$Out`.
macro_rules! forms {
    ([$($generics:tt)*] $Op:ident $op:ident, $A:ty, $B:ty => $Out:ty, $lift_a:expr, $lift_b:expr) => {
        forms!(@one [$($generics)*] $Op $op, $A, $B, $Out, |a, b| $lift_a(a), $lift_b(b));
        forms!(@one [$($generics)*] $Op $op, $A, &$B, $Out, |a, b| $lift_a(a), $lift_b(*b));
        forms!(@one [$($generics)*] $Op $op, &$A, $B, $Out, |a, b| $lift_a(*a), $lift_b(b));
        forms!(@one [$($generics)*] $Op $op, &$A, &$B, $Out, |a, b| $lift_a(*a), $lift_b(*b));
    };
    (@one [$($generics:tt)*] $Op:ident $op:ident, $A:ty, $B:ty, $Out:ty,
        |$a:ident, $b:ident| $left:expr, $right:expr) => {
        impl<$($generics)*> $Op<$B> for $A {
            type Output = $Out;
            #[inline(always)]
            #[cfg_attr(debug_assertions, track_caller)]
            fn $op(self, $b: $B) -> $Out {
                let $a = self;
                $left.binary::<rules::$Op>($right)
            }
        }
    };
}

#[inline(always)]
fn same<T>(value: T) -> T {
    value
}

macro_rules! operators {
    ($($Op:ident $op:ident $Assign:ident $assign:ident;)*) => {$(
        forms!([F: Real, S: Mode] $Op $op, Num<F, S>, Num<F, S> => Num<F, S>, same, same);
        // Mixed forms serve the plain floats that the macro cannot see, such as those inside a user's macro.
        forms!([S: Mode] $Op $op, Num<f64, S>, f64 => Num<f64, S>, same, Num::constant);
        forms!([S: Mode] $Op $op, Num<f32, S>, f32 => Num<f32, S>, same, Num::constant);
        forms!([S: Mode] $Op $op, f64, Num<f64, S> => Num<f64, S>, Num::<f64, S>::constant, same);
        forms!([S: Mode] $Op $op, f32, Num<f32, S> => Num<f32, S>, Num::<f32, S>::constant, same);

        operators!(@assign [F: Real, S: Mode] $op $Assign $assign, Num<F, S>, Num<F, S>);
        operators!(@assign [S: Mode] $op $Assign $assign, Num<f64, S>, f64);
        operators!(@assign [S: Mode] $op $Assign $assign, Num<f32, S>, f32);

        operators!(@array [A: Data<Elem = Self>] $Op $op, ArrayBase<A, D>);
        operators!(@array [A: Data<Elem = Self>] $Op $op, &ArrayBase<A, D>);
        operators!(@array [] $Op $op, &ArrayRef<Self, D>);
        operators!(@complex $Op $op, Num<F, S>, Complex<Num<F, S>>);
        operators!(@complex $Op $op, Num<F, S>, &Complex<Num<F, S>>);
        operators!(@complex $Op $op, &Num<F, S>, Complex<Num<F, S>>);
        operators!(@complex $Op $op, &Num<F, S>, &Complex<Num<F, S>>);
    )*};
    (@assign [$($generics:tt)*] $op:ident $Assign:ident $assign:ident, $A:ty, $B:ty) => {
        impl<$($generics)*> $Assign<$B> for $A {
            #[inline(always)]
            #[cfg_attr(debug_assertions, track_caller)]
            fn $assign(&mut self, other: $B) {
                *self = (*self).$op(other);
            }
        }
        impl<$($generics)*> $Assign<&$B> for $A {
            #[inline(always)]
            #[cfg_attr(debug_assertions, track_caller)]
            fn $assign(&mut self, other: &$B) {
                *self = (*self).$op(*other);
            }
        }
    };
    (@array [$($generics:tt)*] $Op:ident $op:ident, $Array:ty) => {
        impl<F: Real, S: Mode, D: Dimension, $($generics)*> $Op<$Array> for Num<F, S> {
            type Output = Array<Self, D>;
            fn $op(self, array: $Array) -> Array<Self, D> {
                array.mapv(|entry| self.binary::<rules::$Op>(entry))
            }
        }
    };
    (@complex $Op:ident $op:ident, $A:ty, $B:ty) => {
        impl<F: Real, S: Mode> $Op<$B> for $A {
            type Output = Complex<Num<F, S>>;
            #[inline]
            fn $op(self, z: $B) -> Self::Output {
                Complex::new(Num::<F, S>::new(self.0), Num::of(0.0)).$op(z)
            }
        }
    };
}
operators! {
    Add add AddAssign add_assign;
    Sub sub SubAssign sub_assign;
    Mul mul MulAssign mul_assign;
    Div div DivAssign div_assign;
    Rem rem RemAssign rem_assign;
}

impl<F: Real, S: Mode> Neg for Num<F, S> {
    type Output = Self;
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn neg(self) -> Self {
        self.unary::<rules::Neg>()
    }
}

impl<F: Real, S: Mode> Neg for &Num<F, S> {
    type Output = Num<F, S>;
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn neg(self) -> Num<F, S> {
        -*self
    }
}

impl<F: Real, S: Mode> ScalarOperand for Num<F, S> {}

macro_rules! folds {
    ($([$($generics:tt)*] $Item:ty => $Num:ty;)*) => {$(
        impl<$($generics)*> Sum<$Item> for $Num {
            #[inline]
            fn sum<I: Iterator<Item = $Item>>(terms: I) -> Self {
                terms.fold(Self::of(-0.0), |sum, term| sum + term)
            }
        }
        impl<$($generics)*> Product<$Item> for $Num {
            #[inline]
            fn product<I: Iterator<Item = $Item>>(factors: I) -> Self {
                factors.fold(Self::of(1.0), |product, factor| product * factor)
            }
        }
    )*};
}
folds! {
    [F: Real, S: Mode] Num<F, S> => Num<F, S>;
    ['a, F: Real, S: Mode] &'a Num<F, S> => Num<F, S>;
    [S: Mode] f64 => Num<f64, S>;
    ['a, S: Mode] &'a f64 => Num<f64, S>;
}
