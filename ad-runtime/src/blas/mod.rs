//! The BLAS routines, with their derivatives.
//!
//! They go by their own names, without the type prefix, and take arrays or views of any layout. Arguments
//! come in BLAS's order, less what a view knows: sizes, strides, the width of a band that has one side, and
//! `trans` for a full matrix (pass `&a.t()`). Every scalar and array may be active.
//!
//! - An entry that a routine does not reference is never used, and gets no adjoint.
//! - `beta = 0` ignores what the output held, even a NaN.
//! - A band matrix has `band[[ku + i - j, j]]` for `a[[i, j]]`, where `ku` counts the diagonals above the
//!   main one. A packed triangle is stored column after column.
//! - Complex operands are never conjugated: `dot` is `dotu`, `ger` is `geru`, and `sy` means symmetric.
//! - A wrong shape panics, naming the routine and both shapes.
//!
//! ```
//! use costate::blas::{self, Diag, Uplo};
//! use costate::differentiate;
//! use costate::ndarray::{Array1, Array2, array};
//!
//! /// The length of `L⁻¹ x`.
//! #[differentiate]
//! fn whitened_norm(l: &Array2<f64>, x: &Array1<f64>) -> f64 {
//!     let mut w = x.clone();
//!     blas::trsv(Uplo::Lower, Diag::NonUnit, l, &mut w);
//!     blas::nrm2(&w)
//! }
//!
//! let (norm, (l_bar, _)) = whitened_norm::gradient(&array![[1.0, f64::NAN], [0.0, 2.0]], &array![3.0, 8.0]);
//! assert_eq!((norm, l_bar[[0, 1]]), (5.0, 0.0));
//! ```

mod level1;
mod level2;
mod level3;
mod rotations;
pub(crate) mod rules;

pub use level1::{asum, axpy, copy, dot, nrm2, scal, swap};
pub use level2::{
    gbmv, gemv, ger, sbmv, spmv, spr, spr2, symv, syr, syr2, tbmv, tbsv, tpmv, tpsv, trmv, trsv,
};
pub use level3::{gemm, symm, syr2k, syrk, trmm, trsm};
pub use rotations::{rot, rotg, rotm, rotmg};

pub use crate::dense::{Diag, RealScalar, Scalar, Uplo};
use crate::lift::{Convert, Hold, Lift, Lower, Store};
use crate::scalar::mode::Mode;
use crate::tangent::{Differentiable, Inert};

/// On which side of `B` the symmetric or triangular `A` stands, as in [`trsm()`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `A B`.
    Left,
    /// `B A`.
    Right,
}

/// Whether a band or packed matrix is transposed, as in [`gbmv()`]. A full one is transposed by its view, `a.t()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trans {
    /// `A`.
    No,
    /// `Aᵀ`.
    Yes,
}

/// Options hold no floats, so they may be parameters and fields of anything that is differentiated.
macro_rules! discrete {
    ($($Option:ty),*) => {$(
        crate::intrinsic::owned_value!([] $Option);
        impl Differentiable for $Option {
            type Tangent = Inert;
            type Handle = Inert;
            fn tangent_shape(&self) {}
            fn fingerprint(&self, _: &mut crate::tangent::Fingerprint) {}
        }
        #[doc(hidden)]
        impl<S: Mode> Lift<S> for $Option {
            type With = Self;
        }
        #[doc(hidden)]
        impl Lower for $Option {
            type Plain = Self;
        }
        #[doc(hidden)]
        impl<S: Mode> Convert<'_, S> for $Option {
            fn up(&self, _: &Hold, _: &mut impl FnMut(f64) -> S) -> Self {
                *self
            }
            fn down(lifted: &Self, _: &Hold, _: &mut impl FnMut(S) -> f64) -> Self {
                *lifted
            }
        }
        #[doc(hidden)]
        impl<S: Mode> Store<S, Self> for $Option {
            fn store(&mut self, lifted: &Self, _: &mut impl FnMut(S) -> f64) {
                *self = *lifted;
            }
        }
    )*};
}
discrete!(Side, Trans, Uplo, Diag);
