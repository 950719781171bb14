//! The adjoint of a clone is a copy, which is wrong if a hand-written `Clone` changes floats. So direct code
//! checks each derived value that it clones.

use crate::lift::{Convert, Hold, expect_faithful_clone};
use crate::tangent::Differentiable;

/// A value that is about to be cloned. Where its type lacks a method's bounds, [`Unchecked`] takes the call.
pub struct Cloned<'a, T: ?Sized>(pub &'a T);

impl<T: Differentiable + ?Sized> Cloned<'_, T> {
    /// Checks the derived values in it.
    #[inline(always)]
    pub fn __check_parts(self) {
        self.0.expect_faithful_clone();
    }
}

impl<T: Clone + for<'h> Convert<'h, f64>> Cloned<'_, T> {
    /// Checks a derived value.
    #[inline]
    pub fn __check_whole(self, name: &str) {
        expect_faithful_clone::<f64, T>(name, self.0, &Hold::new());
    }
}

/// See [`Cloned`].
pub trait Unchecked: Sized {
    /// Does nothing.
    #[inline(always)]
    fn __check_parts(self) {}

    /// Does nothing.
    #[inline(always)]
    fn __check_whole(self, _name: &str) {}
}

impl<T: ?Sized> Unchecked for Cloned<'_, T> {}
