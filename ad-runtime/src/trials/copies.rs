//! Copies of an entry point's arguments, from which it can evaluate again.
//!
//! A bound would refuse every call for the sake of the few that meet a tie. So the entry point asks instead:
//! `(&Argument(&argument)).__spare()` resolves to [`Copied`] if it can, and to [`Unique`] if not.

use std::marker::PhantomData;

/// An argument, or what a `&mut` one points to.
pub struct Argument<'a, T: ?Sized>(pub &'a T);

/// An argument as it was before the first evaluation.
pub struct Spare<T>(T);

impl<T: Clone> Spare<T> {
    /// A copy to evaluate with.
    pub fn copy(&self) -> Option<Box<T>> {
        Some(Box::new(self.0.clone()))
    }
}

/// Stands for the [`Spare`] that an argument cannot have.
pub struct Lacking<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Lacking<T> {
    /// None.
    pub fn copy(&self) -> Option<Box<T>> {
        None
    }
}

/// An argument that can be copied.
pub trait Copied<T: ToOwned + ?Sized> {
    /// Copies it.
    fn __spare(&self) -> Spare<T::Owned>;
}

impl<T: ToOwned<Owned: Clone> + ?Sized> Copied<T> for Argument<'_, T> {
    #[inline]
    fn __spare(&self) -> Spare<T::Owned> {
        Spare(self.0.to_owned())
    }
}

/// One that cannot.
pub trait Unique<T: ?Sized> {
    /// Does nothing.
    #[inline]
    fn __spare(&self) -> Lacking<T> {
        Lacking(PhantomData)
    }
}

impl<T: ?Sized> Unique<T> for &Argument<'_, T> {}
