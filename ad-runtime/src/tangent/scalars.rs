//! Tangents of floats, complex numbers and discrete types.

use std::any::Any;

use num_complex::Complex;

use super::{Adjoint, Bar, Differentiable, Fingerprint};
use crate::flag::{No, Yes};
use crate::scalar::{Local, Real, Sealed};

/// The tangent of a discrete value or a `#[passive]` field. It carries nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inert;

/// A type of fixed shape that is its own tangent.
macro_rules! own_tangent {
    ([$($generics:tt)*] $Type:ty, $zero:expr, $as_numbers:expr, [$([$($part:tt)*])*] $(, where $($bounds:tt)*)?) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Differentiable for $Type $(where $($bounds)*)? {
            type Tangent = Self;
            type Handle = Self;
            #[inline(always)]
            fn tangent_shape(&self) {}
            #[inline(always)]
            fn fingerprint(&self, print: &mut Fingerprint) {
                $(print.word((*self)$($part)*.value().to_bits());)*
            }
        }

        impl<$($generics)*> Adjoint for $Type $(where $($bounds)*)? {
            type Owned = Self;
            type Live = Yes;
            #[inline(always)]
            fn absorb(&mut self, other: Self) {
                *self += other;
            }
            #[inline(always)]
            fn extract(&mut self) -> Self {
                std::mem::replace(self, $zero)
            }
            #[inline(always)]
            fn visit(&self, each: &mut impl FnMut(f64)) {
                $(each((*self)$($part)*.value());)*
            }
            #[inline(always)]
            fn as_numbers(&self) -> Option<&[f64]> {
                Self::all_as_numbers(std::slice::from_ref(self))
            }
            #[inline(always)]
            fn update(&mut self, each: &mut impl FnMut(f64) -> f64) {
                $((*self)$($part)* = F::of(each((*self)$($part)*.value()));)*
            }
        }

        impl<$($generics)*> Bar for $Type $(where $($bounds)*)? {
            type Shape = ();
            #[inline(always)]
            fn empty() -> Self {
                $zero
            }
            #[inline(always)]
            fn blank() -> Self {
                -$zero
            }
            #[inline(always)]
            fn all_as_numbers(all: &[Self]) -> Option<&[f64]> {
                $as_numbers(all)
            }
            #[inline(always)]
            fn conform(&mut self, (): ()) {}
        }
    };
}
own_tangent!([F: Real] F, F::zero(), as_doubles, [[]], where Local<F>: Sealed);
own_tangent!([F: Real] Complex<F>, Complex::new(F::zero(), F::zero()), |_| None, [[.re] [.im]]);

/// The slice itself, if `F` is `f64`. The optimiser decides which.
#[inline(always)]
fn as_doubles<F: 'static>(floats: &[F]) -> Option<&[f64]> {
    type Cast<F> = fn(&[F]) -> &[f64];
    let same: &dyn Any = &((|floats| floats) as Cast<f64>);
    same.downcast_ref::<Cast<F>>().map(|cast| cast(floats))
}

impl Adjoint for Inert {
    type Owned = Self;
    type Live = No;
    #[inline(always)]
    fn absorb(&mut self, _: Self) {}
    #[inline(always)]
    fn extract(&mut self) -> Self {
        Self
    }
    fn visit(&self, _: &mut impl FnMut(f64)) {}
    fn update(&mut self, _: &mut impl FnMut(f64) -> f64) {}
}

impl Bar for Inert {
    type Shape = ();
    #[inline(always)]
    fn empty() -> Self {
        Self
    }
    #[inline(always)]
    fn conform(&mut self, (): ()) {}
}

/// Calls `$each!` with every discrete type of the standard library that has no parameter.
macro_rules! discrete_types {
    ($each:ident) => {
        $each!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, bool, char, (), String);
    };
}

macro_rules! inert {
    ($($Type:ty),*) => {$(
        impl Differentiable for $Type {
            type Tangent = Inert;
            type Handle = Inert;
            #[inline(always)]
            fn tangent_shape(&self) {}
            #[inline(always)]
            fn fingerprint(&self, _: &mut Fingerprint) {}
        }
    )*};
}
discrete_types!(inert);
inert!(str, Inert);
