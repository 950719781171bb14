//! Tangents of tuples, part by part.

use super::{Adjoint, Bar, Differentiable, Fingerprint, Shape};
use crate::flag::{Flag, No};
use crate::scalar::mode::Mode;

/// Calls `$each!(A 0 B 1 ..)` for tuples of 1 to 12 parts, which is as far as `Debug` and `PartialEq` go.
macro_rules! tuple_types {
    ($each:ident) => {
        tuple_types!($each [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
    };
    ($each:ident [$($done:tt)*] $T:ident $k:tt $($rest:tt)*) => {
        $each!($($done)* $T $k);
        tuple_types!($each [$($done)* $T $k] $($rest)*);
    };
    ($each:ident [$($done:tt)*]) => {};
}

macro_rules! any_live {
    () => { No };
    ($T:ident $($rest:ident)*) => { <$T::Live as Flag>::Or<any_live!($($rest)*)> };
}

macro_rules! tuple {
    ($($T:ident $k:tt)*) => {
        impl<$($T: Differentiable),*> Differentiable for ($($T,)*) {
            type Tangent = ($($T::Tangent,)*);
            type Handle = Self::Tangent;
            #[inline(always)]
            fn tangent_shape(&self) -> Shape<Self> {
                ($(self.$k.tangent_shape(),)*)
            }
            const HOLDS_DERIVED: bool = $($T::HOLDS_DERIVED)||*;
            #[inline(always)]
            fn fingerprint(&self, print: &mut Fingerprint) {
                $(self.$k.fingerprint(print);)*
            }
        }

        impl<$($T: Bar),*> Adjoint for ($($T,)*) {
            type Owned = Self;
            type Live = any_live!($($T)*);
            overwrite_whole!();
            fn outline(&self, outline: &mut Vec<usize>) {
                $(self.$k.outline(outline);)*
            }
            #[inline(always)]
            fn absorb(&mut self, other: Self) {
                $(self.$k.absorb(other.$k);)*
            }
            #[inline(always)]
            fn extract(&mut self) -> Self {
                ($(self.$k.extract(),)*)
            }
            fn visit<S: Mode>(&self, each: &mut impl FnMut(S)) {
                $(self.$k.visit(each);)*
            }
            fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
                $(self.$k.update(each);)*
            }
        }

        impl<$($T: Bar),*> Bar for ($($T,)*) {
            type Shape = ($($T::Shape,)*);
            #[inline(always)]
            fn empty() -> Self {
                ($($T::empty(),)*)
            }
            #[inline(always)]
            fn conform(&mut self, shape: Self::Shape) {
                $(self.$k.conform(shape.$k);)*
            }
        }
    };
}
tuple_types!(tuple);
