//! How the reverse sweep learns the type and the shape of an adjoint, which the macro cannot name.

use std::marker::PhantomData;

use crate::tangent::{Bar, Differentiable, Inert, Shape};

/// Carries the type of a variable's adjoint from the forward sweep to the reverse sweep.
pub struct Witness<B>(PhantomData<fn() -> B>);

impl<B> Clone for Witness<B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<B> Copy for Witness<B> {}

/// A witness whose type is still to be inferred.
#[inline(always)]
pub fn witness<B>() -> Witness<B> {
    Witness(PhantomData)
}

/// The handle of a type that owns its floats, so that writing to it changes nothing else.
#[diagnostic::on_unimplemented(
    message = "direct code cannot follow what this view or reference writes to",
    note = "take the view with `row_mut`, `slice_mut` or the like in this function, or add `reverse = taped`"
)]
pub trait Owner {}

#[diagnostic::do_not_recommend]
impl<B: Bar> Owner for B {}

impl<B> Witness<B> {
    /// Fixes the type.
    #[inline(always)]
    pub fn of<T: Differentiable<Tangent = B> + ?Sized>(self, _: &T) {}

    /// Fixes the type, for a variable whose parts are written.
    #[inline(always)]
    pub fn of_owner<T: Differentiable<Tangent = B, Handle: Owner>>(self, _: &T) {}

    /// Gives a value in the reverse sweep the type that it has in the forward sweep.
    #[inline(always)]
    pub fn like(self, _: &B) {}

    /// The adjoint before anything is added to it.
    #[inline(always)]
    pub fn blank(self) -> B
    where
        B: Bar,
    {
        B::blank()
    }
}

/// Asks about a value whose type may have no derivatives, as that of a `#[passive]` field need not.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

impl<T: Differentiable + ?Sized> Probe<'_, T> {
    /// The value's shape.
    #[inline(always)]
    pub fn shape(&self) -> Shape<T> {
        self.0.tangent_shape()
    }

    /// [`Witness::of`].
    #[inline(always)]
    pub fn of(self, _: Witness<T::Tangent>) {}

    /// [`Witness::of_owner`].
    #[inline(always)]
    pub fn of_owner(self, _: Witness<T::Tangent>)
    where
        T::Handle: Owner,
    {
    }

    /// Guards the guess that `^=`, `|=` or `&=` changes no float.
    #[inline(always)]
    pub fn expect_bits(self)
    where
        T::Tangent: Bits,
    {
    }
}

/// The tangent of integers, or of an array of them.
#[diagnostic::on_unimplemented(
    message = "direct code takes this for an operator on bits, but it is applied to floats",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Bits {}

#[diagnostic::do_not_recommend]
impl Bits for Inert {}

#[diagnostic::do_not_recommend]
impl<D> Bits for ndarray::Array<Inert, D> {}

/// Refuses a `&mut` that the macro took for a variable. It takes `self`, so it is found before [`Opaque`].
pub trait Lending: Sized {
    /// Does not compile.
    fn of_owner(self, _: Witness<Inert>)
    where
        Self: Owner,
    {
    }
}

impl<T: ?Sized> Lending for Probe<'_, &mut T> {}

/// What [`Probe`] answers for every other type.
pub trait Opaque {
    /// No shape.
    #[inline(always)]
    fn shape(&self) {}
    /// Nothing: its adjoint takes the same index.
    #[inline(always)]
    fn locate<P: ?Sized>(&self, _: &P) {}
    /// No adjoint.
    #[inline(always)]
    fn of(&self, _: Witness<Inert>) {}
    /// No adjoint.
    #[inline(always)]
    fn of_owner(&self, _: Witness<Inert>) {}
    /// Nothing: no derivative goes through it.
    #[inline(always)]
    fn expect_bits(&self) {}
}

impl<T: ?Sized> Opaque for Probe<'_, T> {}
