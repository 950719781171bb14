//! The map from plain types to lifted ones, and conversions between their values.
//!
//! [`Lift`] and [`Lower`] are the map and its inverse. [`Convert`] is one traversal that lifts, lowers and
//! flattens: it hands each float, in order, to a closure that makes its counterpart.
//!
//! Invariant: `Convert` meets floats in the order in which [`Adjoint::visit`] meets their tangents.
//!
//! [`Adjoint::visit`]: crate::tangent::Adjoint::visit

mod argument;
mod arrays;
mod containers;
mod derived;
mod hashed;
mod hold;
mod numbers;
pub mod probe;
mod scalars;
mod unannotated;

use std::borrow::BorrowMut;

pub(crate) use argument::zipped;
pub use argument::{Arg, Erase, In, LiftsTo, Never, PassiveArg, Tangents, Unlifted, Unused};
pub(crate) use arrays::as_mapped;
pub use containers::{ErrorOf, Fallible};
pub use derived::{Constant, expect_same_borrow, expect_same_floats, faithful_clone, holds_dyn};
pub use hold::Hold;
pub use numbers::{Numbers, numbers_of};
pub use scalars::num_cast;
pub use unannotated::{AnnotatedMethod, PlainMethod, Unannotated, expect_default, expect_not_skipped};

use crate::scalar::mode::Mode;

/// A plain type that has a lifted counterpart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives",
    note = "add `#[derive(Differentiable)]` to it; or, if it is constant data, leave the parameter out of \
            `wrt(..)`, mark the field `#[passive]`, or bind the variable with `passive!(..)`"
)]
pub trait Lift<S: Mode> {
    /// The type with each float replaced by a [`Num`](crate::scalar::num::Num).
    type With: ?Sized;
}

/// `T` with each float replaced by a [`Num`](crate::scalar::num::Num) of mode `S`.
pub type Lifted<T, S> = <T as Lift<S>>::With;

/// What a trait demands of an associated type or a parameter that it lifts.
///
/// In an `impl` that makes the type `f64`, a bound of [`Lift`] alone would hide what its counterpart is, and with
/// that the counterpart of every container of floats.
pub trait Known<S: Mode>: Lift<S, With = <Self as Known<S>>::Counterpart> {
    /// [`Lift::With`] again.
    type Counterpart;
}

impl<S: Mode, T: Lift<S, With: Sized>> Known<S> for T {
    type Counterpart = T::With;
}

/// The inverse of [`Lift`]. A function that names both lets inference run through it either way.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot hold active values",
    note = "hold them in floats, standard collections, arrays, or types that derive `Differentiable`; \
            `collect` an iterator first"
)]
pub trait Lower {
    /// The plain type.
    type Plain: ?Sized;
}

/// A type whose values can be lifted and lowered. What its references point to is copied into a [`Hold`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives",
    note = "add `#[derive(Differentiable)]` to it; or, if it is constant data, leave the parameter out of \
            `wrt(..)`, mark the field `#[passive]`, or bind the variable with `passive!(..)`"
)]
pub trait Convert<'h, S: Mode>: Lift<S, With: Sized> + Sized {
    /// A lifted copy. `leaf` makes a number of each float.
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With;
    /// A plain copy. `leaf` makes a float of each number.
    fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self;

    /// A lifted copy without derivatives. A factorization makes one without finding its floats.
    #[inline(always)]
    fn up_constant(&self, hold: &'h Hold) -> Self::With {
        self.up(hold, &mut S::constant)
    }

    /// Whether it is one float.
    const IS_FLOAT: bool = false;

    /// [`Self::up`] for floats that lie side by side, in a loop that vectorises. `leaf` makes a number of each
    /// float and its tangent.
    #[inline(always)]
    fn up_zipped(&self, _: &'h Hold, _tangents: &[f64], _leaf: impl Fn(f64, f64) -> S) -> Option<Self::With> {
        None
    }
}

/// [`Convert`] for any lifetime. Where an `impl` makes two types of its trait the same, two bounds that each
/// spelled `for<'h>` would be ambiguous.
pub trait Convertible<S: Mode>: for<'h> Convert<'h, S> {}

impl<S: Mode, T: for<'h> Convert<'h, S>> Convertible<S> for T {}

/// A lifted type whose plain values can be lifted. A trait's lifted methods bound `Self` by it.
pub trait Raised<S: Mode>: Sized {
    /// The plain type.
    type Plain: Lift<S, With = Self> + for<'h> Convert<'h, S>;
}

impl<S: Mode, L: Lower<Plain = T>, T: Lift<S, With = L> + for<'h> Convert<'h, S>> Raised<S> for L {
    type Plain = T;
}

/// [`Convert`] for what is behind a reference, which may be unsized: a slice is copied into a `Vec`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives",
    note = "add `#[derive(Differentiable)]` to it; or, if it is constant data, leave the parameter out of \
            `wrt(..)`, mark the field `#[passive]`, or bind the variable with `passive!(..)`"
)]
pub trait Lend<'h, S: Mode>: Lift<S> {
    /// What owns a lifted copy.
    type Up: BorrowMut<Self::With>;
    /// What owns a plain copy.
    type Down: BorrowMut<Self>;
    /// As [`Convert::up`].
    fn lend_up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::Up;
    /// As [`Convert::up_zipped`].
    fn lend_zipped(&self, hold: &'h Hold, tangents: &[f64], leaf: impl Fn(f64, f64) -> S)
    -> Option<Self::Up>;
    /// As [`Convert::down`].
    fn lend_down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self::Down;
    /// Overwrites a lifted value with a copy.
    fn put(target: &mut Self::With, copy: Self::Up);
    /// Drops a lifted copy of it, and leaves any large memory to a later one.
    #[inline(always)]
    fn release(&self, _: Self::Up) {}
}

#[diagnostic::do_not_recommend]
impl<'h, S: Mode, T: Convert<'h, S>> Lend<'h, S> for T {
    type Up = T::With;
    type Down = T;
    #[inline(always)]
    fn lend_up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> T::With {
        self.up(hold, leaf)
    }
    #[inline(always)]
    fn lend_zipped(&self, hold: &'h Hold, tangents: &[f64], leaf: impl Fn(f64, f64) -> S) -> Option<T::With> {
        self.up_zipped(hold, tangents, leaf)
    }
    #[inline(always)]
    fn lend_down(lifted: &T::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> T {
        T::down(lifted, hold, leaf)
    }
    fn put(target: &mut T::With, copy: T::With) {
        *target = copy;
    }
}

impl<'a, S: Mode, T: Lift<S, With: 'a> + ?Sized> Lift<S> for &'a T {
    type With = &'a T::With;
}

impl<'a, L: Lower<Plain: 'a> + ?Sized> Lower for &'a L {
    type Plain = &'a L::Plain;
}

impl<'a, S: Mode, T: Lift<S, With: 'a> + ?Sized> Lift<S> for &'a mut T {
    type With = &'a mut T::With;
}

impl<'a, L: Lower<Plain: 'a> + ?Sized> Lower for &'a mut L {
    type Plain = &'a mut L::Plain;
}

macro_rules! references {
    ($([$($generics:tt)*] $Target:ty { $($more:tt)* })*) => {$(
        impl<'a, 'h: 'a, S: Mode, $($generics)*> Convert<'h, S> for &'a $Target
        where
            T: Convert<'h, S, With: 'static> + 'static,
        {
            #[inline(always)]
            fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                hold.keep(<$Target>::lend_up(self, hold, leaf))
            }
            fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                hold.keep(<$Target>::lend_down(*lifted, hold, leaf))
            }
            $($more)*
        }
    )*};
}
references! {
    [T] T {
        #[inline(always)]
        fn up_constant(&self, hold: &'h Hold) -> Self::With {
            hold.keep(T::up_constant(self, hold))
        }
    }
    [T] [T] {}
    [T, D: ndarray::Dimension + 'static] ndarray::ArrayRef<T, D> {}
}

macro_rules! function_pointers {
    ($(($($A:ident)*))*) => {$(
        impl<S: Mode, R: Lift<S, With: Sized>, $($A: Lift<S, With: Sized>),*> Lift<S> for fn($($A),*) -> R {
            type With = fn($($A::With),*) -> R::With;
        }
    )*};
}
function_pointers!((A)(A B)(A B C)(A B C D)(A B C D E));

/// Writes a lifted copy `L` back into the `&mut` argument that it was made from.
///
/// This is not `*self = down(..)`, since a type that borrows cannot be given the shorter borrows of its copy.
#[diagnostic::on_unimplemented(
    message = "`&mut {Self}` cannot be an active parameter",
    note = "add `#[derive(Differentiable)]` to the type, or leave the parameter out of `wrt(..)`"
)]
pub trait Store<S: Mode, L: ?Sized> {
    /// Overwrites `self`. `leaf` meets every number, in flattened order.
    fn store(&mut self, lifted: &L, leaf: &mut impl FnMut(S) -> f64);
}

/// A passive value as a lifted constant.
#[inline(always)]
pub fn up<'h, S: Mode, T, L>(value: &T, hold: &'h Hold) -> L
where
    T: Convert<'h, S, With = L>,
    L: Lower<Plain = T>,
{
    value.up_constant(hold)
}

/// A lifted value without its derivatives.
#[inline(always)]
pub fn down<'h, S: Mode, T, L>(lifted: &L, hold: &'h Hold) -> T
where
    T: Convert<'h, S, With = L>,
    L: Lower<Plain = T>,
{
    T::down(lifted, hold, &mut S::value)
}
