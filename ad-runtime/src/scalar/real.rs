//! The scalars that rules are written over.

use std::fmt::Debug;

use num_traits::{Float, FloatConst, NumAssign};

/// `f64`, `f32`, or one of them lifted to carry derivatives.
// A type without the derive fails here, since the impls for floats are the last that the compiler tries.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives",
    note = "add `#[derive(Differentiable)]` to it; or, if it is constant data, leave the parameter out of \
            `wrt(..)`, mark the field `#[passive]`, or bind the variable with `passive!(..)`"
)]
pub trait Real: Float + FloatConst + NumAssign + Debug + Default + 'static {
    /// Whether it carries derivatives.
    const LIFTED: bool = false;

    /// What it carries: `f64`, which is nothing, unless it is lifted.
    type Mode: crate::scalar::mode::Mode;

    /// The number in the form that matrix rules work on.
    fn into_mode(self) -> Self::Mode;

    /// The inverse of [`Real::into_mode`]. It rounds the value to this width.
    fn from_mode(number: Self::Mode) -> Self;

    /// A constant, rounded to this width.
    fn of(value: f64) -> Self;

    /// The value, without whatever derivatives it carries.
    fn value(self) -> f64;

    /// The chain rule's product, in which 0 × ∞ and 0 × NaN are 0.
    fn chain(self, other: Self) -> Self;

    /// [`Real::chain`] for code that is not vectorised, where a predicted branch costs less than a select.
    #[inline(always)]
    fn chain_alone(self, other: Self) -> Self {
        let product = self.unguarded(other);
        if product.has_nan() {
            rarely();
            return self.chain(other);
        }
        product
    }

    /// [`Real::chain_alone`] of a factor that the optimiser may know. Then it mostly drops the guard.
    #[inline(always)]
    fn chain_constant(self, other: Self) -> Self {
        let product = self.unguarded(other);
        if product.has_nan() && (Self::LIFTED || !is_ordinary(self.value())) {
            rarely();
            return self.chain(other);
        }
        product
    }

    /// A product that may have a NaN where [`Real::chain`] has none, in its value or in its tangent.
    #[inline(always)]
    fn unguarded(self, other: Self) -> Self {
        self * other
    }

    /// Whether it is NaN, or one of the tangents that it carries is.
    #[inline(always)]
    fn has_nan(self) -> bool {
        self.is_nan() || (Self::LIFTED && crate::scalar::mode::has_nan_tangent(self.into_mode()))
    }
}

/// Whether a product with this factor is the same in the chain rule.
#[inline(always)]
fn is_ordinary(factor: f64) -> bool {
    factor != 0.0 && factor.is_finite()
}

/// See [`Sealed`].
pub struct Local<F>(F);

/// Keeps `impl<F: Real> Trait for F where Local<F>: Sealed` apart from the impls for `&T` and users' types.
///
/// Floats need one blanket impl: with one for each width, `let mut s = 0.0` would stall inference.
#[diagnostic::on_unimplemented(
    message = "this type has no derivatives",
    note = "add `#[derive(Differentiable)]` to it, or keep it passive"
)]
pub trait Sealed {}

/// Keeps the test before it a branch.
#[cold]
#[inline(always)]
pub fn rarely() {}

macro_rules! widths {
    ($($float:ty),*) => {$(
        impl Sealed for Local<$float> {}

        impl Real for $float {
            type Mode = f64;

            #[inline(always)]
            fn into_mode(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn from_mode(number: f64) -> Self {
                number as Self
            }
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn value(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn chain(self, other: Self) -> Self {
                // `|` and not `||`: a select vectorises, a branch does not.
                if (self == 0.0) | (other == 0.0) { 0.0 } else { self * other }
            }
        }
    )*};
}
widths!(f64, f32);
