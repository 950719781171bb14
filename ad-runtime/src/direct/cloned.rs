//! The adjoint of a clone is a copy, which is wrong if a hand-written `Clone` changes floats. So direct code
//! compares the derived values in each copy with those of its original.

use crate::tangent::{Differentiable, Fingerprint};

/// An original or a copy. It may be a `#[passive]` field without derivatives; [`Unchecked`] then takes the call.
pub struct Cloned<'a, T: ?Sized>(pub &'a T);

impl<T: Differentiable + ?Sized> Cloned<'_, T> {
    /// Its fingerprint.
    #[inline(always)]
    pub fn __fingerprint(self) -> Fingerprint {
        Fingerprint::of(self.0)
    }

    /// Checks the copy that `clone` makes of it, for an operation that keeps its own copies to itself.
    #[inline(always)]
    pub fn __try_clone<C: Differentiable>(self, clone: impl FnOnce() -> C) {
        if T::HOLDS_DERIVED {
            Fingerprint::of(self.0).expect_in(&Fingerprint::of(&clone()));
        }
    }
}

/// See [`Cloned`].
pub trait Unchecked: Sized {
    /// That of nothing.
    #[inline(always)]
    fn __fingerprint(self) -> Fingerprint {
        Fingerprint::default()
    }

    /// Does nothing.
    #[inline(always)]
    fn __try_clone<C>(self, _: impl FnOnce() -> C) {}
}

impl<T: ?Sized> Unchecked for Cloned<'_, T> {}
