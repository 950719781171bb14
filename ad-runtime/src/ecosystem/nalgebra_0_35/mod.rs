//! The vectors and matrices of `nalgebra` 0.35 as active types.
//!
//! The lifted float is a `RealField`, so `nalgebra`'s own arithmetic serves [`lifted`] code. [`direct`] code has
//! a rule for each operator and method. Solves, inverses and factors are intrinsics in both: their values are
//! `nalgebra`'s, and their derivatives reuse its factors.
//!
//! Invariant: floats are flattened in `nalgebra`'s order, column after column.
//!
//! Invariant: no routine of `nalgebra` that takes a shortcut at an exact zero sees a lifted float. That rules out
//! `axpy`, `gemm`, `lerp` and the iterative decompositions, whose slopes would be wrong there.

pub mod direct;
mod factors;
pub mod lifted;
mod tangent;

use nalgebra::RealField;

use crate::flag::Yes;
use crate::scalar::Real;
use crate::tangent::{Bar, Differentiable};

/// An entry of an active matrix: `f64`, `f32`, or one of them lifted.
pub trait Field: Real + RealField + Bar<Shape = (), Live = Yes> + Differentiable<Tangent = Self> {}

impl<F: Real + RealField + Bar<Shape = (), Live = Yes> + Differentiable<Tangent = Self>> Field for F {}

/// Calls `$each!` with the sizes that have a `new` of each length, and its arguments, row after row.
macro_rules! sizes {
    ($each:ident) => {
        $each!(New1 [1 1] a A);
        $each!(New2 [2 1, 1 2] a A b B);
        $each!(New3 [3 1, 1 3] a A b B c C);
        $each!(New4 [4 1, 1 4, 2 2] a A b B c C d D);
        $each!(New5 [5 1, 1 5] a A b B c C d D e E);
        $each!(New6 [6 1, 1 6, 2 3, 3 2] a A b B c C d D e E f G);
        $each!(New8 [2 4, 4 2] a A b B c C d D e E f G g H h I);
        $each!(New9 [3 3] a A b B c C d D e E f G g H h I i J);
        $each!(New12 [3 4, 4 3] a A b B c C d D e E f G g H h I i J j K k L l M);
        $each!(New16 [4 4] a A b B c C d D e E f G g H h I i J j K k L l M m N n O o P p Q);
    };
}
use sizes;
