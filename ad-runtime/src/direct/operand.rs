//! Values that the reverse sweep reads: how they are logged, and read again.
//!
//! An operand may be written `a`, `&a` or as a view. All of these have one *base*, on which rules are
//! chosen, and an owned copy of the base, which is what a log holds.

use std::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

use ndarray::{Array, ArrayBase, ArrayRef, Axis, Data, Dim, Dimension, SliceInfo};
use num_complex::Complex;

use super::Life;
use crate::flag::Flag;
use crate::scalar::{Local, Real, Sealed};

/// The form of an operand that is written as a value.
pub struct ByValue;

/// The form of an operand that is written as a reference.
pub struct ByReference;

/// A value that an operator, a method or an index reads.
#[diagnostic::on_unimplemented(
    message = "direct code cannot keep a `{Self}` for the reverse sweep",
    note = "add `#[derive(Differentiable)]` to it, or `reverse = taped` to the function's attribute"
)]
pub trait Operand {
    /// The value behind any references.
    type Base: Duplicate + ?Sized;
    /// [`ByValue`] or [`ByReference`]. A user's type may have an operator for each.
    type Form;
    /// The value behind any references.
    fn base(&self) -> &Self::Base;
}

/// The base of an [`Operand`].
pub trait Duplicate {
    /// A copy that borrows nothing.
    type Owned: Operand<Base = Self>;
    /// Makes the copy.
    fn duplicate(&self) -> Self::Owned;
}

/// What a log holds of the operand `T`.
pub type Owned<T> = <<T as Operand>::Base as Duplicate>::Owned;

/// An owned copy of an operand.
#[inline(always)]
pub fn copy<T: Operand + ?Sized>(value: &T) -> Owned<T> {
    value.base().duplicate()
}

/// What must be logged of an argument that has the life `L`.
pub type Held<L, T> = <<<L as Life>::Shown as Flag>::Not as Flag>::If<T>;

/// A copy of a value, unless its variable will be shown again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn hold<L: Life, T: Operand + ?Sized>(_: L, value: &T) -> Held<L, Owned<T>> {
    <L::Shown as Flag>::Not::then(|| copy(value))
}

/// What [`hold`] kept.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn held<L: Life, T>(_: L, held: Held<L, T>) -> Option<T> {
    <L::Shown as Flag>::Not::open(held)
}

/// What [`hold`] kept of a number, from a log that is not consumed.
#[inline(always)]
pub fn still_held<L: Life, T: Copy>(_: L, held: &Held<L, T>) -> Option<T> {
    <L::Shown as Flag>::Not::look(held).copied()
}

/// The copy that was [`held`] of a value, or else the value as it is shown.
#[inline(always)]
pub fn held_or_shown<'a, T: Operand + ?Sized>(
    held: &'a Option<Owned<T>>,
    value: Option<&'a T>,
) -> &'a T::Base {
    held.as_ref().map_or_else(|| shown(value).base(), Operand::base)
}

/// A variable whose life says that it is shown.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn shown<T: ?Sized>(variable: Option<&T>) -> &T {
    match variable {
        Some(variable) => variable,
        None => panic!("costate: a stable argument was not shown to a pullback; please report this"),
    }
}

macro_rules! references {
    ($($Reference:ty),*) => {$(
        impl<T: Operand + ?Sized> Operand for $Reference {
            type Base = T::Base;
            type Form = ByReference;
            #[inline(always)]
            fn base(&self) -> &T::Base {
                T::base(self)
            }
        }
    )*};
}
references!(&T, &mut T);

macro_rules! bases {
    ($([$($generics:tt)*] $Type:ty $(where [$($bounds:tt)*])? => $Owned:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Operand for $Type $(where $($bounds)*)? {
            type Base = Self;
            type Form = ByValue;
            #[inline(always)]
            fn base(&self) -> &Self {
                self
            }
        }

        impl<$($generics)*> Duplicate for $Type $(where $($bounds)*)? {
            type Owned = $Owned;
            #[inline(always)]
            #[allow(clippy::useless_conversion)]
            fn duplicate(&self) -> $Owned {
                self.to_owned().into()
            }
        }
    )*};
}
bases! {
    [F: Real] F where [Local<F>: Sealed] => F;
    [F: Real] Complex<F> => Self;
    [T: Clone, const N: usize] [T; N] => Self;
    [T: Clone] [T] => Box<[T]>;
    [T: Clone] Vec<T> => Self;
    [T: Clone, D: Dimension] ArrayRef<T, D> => Array<T, D>;
    [T: Clone] Option<T> => Self;
    [T: Clone] Range<T> => Self;
    [T: Clone] RangeFrom<T> => Self;
    [T: Clone] RangeTo<T> => Self;
    [T: Clone] RangeInclusive<T> => Self;
    [T: Clone] RangeToInclusive<T> => Self;
    [] RangeFull => Self;
    [] Axis => Self;
    [I: Clone] Dim<I> => Self;
    [T: Copy, I: Dimension, O: Dimension] SliceInfo<T, I, O> => Self;
}

macro_rules! discrete {
    ($($Type:ty),*) => { bases! { $([] $Type => Self;)* } };
}
discrete_types!(discrete);

macro_rules! tuple {
    ($($T:ident $k:tt)*) => { bases! { [$($T: Clone),*] ($($T,)*) => Self; } };
}
tuple_types!(tuple);

impl<T: Clone> Operand for Box<[T]> {
    type Base = [T];
    type Form = ByValue;
    fn base(&self) -> &[T] {
        self
    }
}

impl<S: Data<Elem: Clone>, D: Dimension> Operand for ArrayBase<S, D> {
    type Base = ArrayRef<S::Elem, D>;
    type Form = ByValue;
    #[inline(always)]
    fn base(&self) -> &Self::Base {
        self
    }
}
