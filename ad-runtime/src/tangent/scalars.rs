//! Tangents of floats, complex numbers and discrete types.

use std::any::Any;

use num_complex::Complex;

use super::{Adjoint, Bar, Differentiable, Fingerprint};
use crate::flag::{No, Yes};
use crate::scalar::mode::{Mode, recast};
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
            fn visit<S: Mode>(&self, each: &mut impl FnMut(S)) {
                $(each(recast((*self)$($part)*.into_mode()));)*
            }
            #[inline(always)]
            fn as_numbers<N: 'static>(&self) -> Option<&[N]> {
                Self::all_as_numbers(std::slice::from_ref(self))
            }
            #[inline(always)]
            fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
                $((*self)$($part)* = F::from_mode(recast(each(recast((*self)$($part)*.into_mode()))));)*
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
            fn all_as_numbers<N: 'static>(all: &[Self]) -> Option<&[N]> {
                $as_numbers(all)
            }
            #[inline(always)]
            fn conform(&mut self, (): ()) {}
        }
    };
}
own_tangent!([F: Real] F, F::zero(), as_same, [[]], where Local<F>: Sealed);
own_tangent!([F: Real] Complex<F>, Complex::new(F::zero(), F::zero()), |_| None, [[.re] [.im]]);

/// The slice itself, if `F` is `N`. The optimiser decides which.
#[inline(always)]
fn as_same<F: 'static, N: 'static>(floats: &[F]) -> Option<&[N]> {
    type Cast<F, N> = fn(&[F]) -> &[N];
    let same: &dyn Any = &((|floats| floats) as Cast<N, N>);
    same.downcast_ref::<Cast<F, N>>().map(|cast| cast(floats))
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
    fn visit<S: Mode>(&self, _: &mut impl FnMut(S)) {}
    fn update<S: Mode>(&mut self, _: &mut impl FnMut(S) -> S) {}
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
