//! Factorizations as values: factor once, and solve often.
//!
//! Such a value stands for its matrix. Its tangent is the matrix's, so the adjoint of `new` only passes that on,
//! and each solve adds an outer product to it. Flattened, its floats are the entries of `Δ`: all zero.

mod convert;
#[macro_use]
mod forms;

use std::fmt;
use std::sync::Arc;

use ndarray::{Array, Array2, ArrayRef, ArrayRef2};

use super::determinant::lu_log_det;
use super::factored::Factored;
use super::factors::{self, CholeskyRule, LuRule, QrRule};
use super::solves::solve_with;
use super::system::{Symmetric, System};
use crate::dense::{DenseCholesky, DenseLu, DenseQr, RealScalar};
use crate::direct::Life;
use crate::dot::Receiver;
use crate::error::Error;
use crate::flag::Flag;
use crate::intrinsic::{Columns, Input, Place, Slot, Slots};
use crate::lift::{Arg, Convert, Hold, In, Lift, Lower, Store};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Adjoint, Bar, Differentiable, Inert};

type SignAndLog<T> = (T, T);

factorization! {
    /// The factors `L U = P A` of a square matrix. Clones share them.
    ///
    /// It is differentiable, and its tangent is that of the matrix. Each solve, and each of its derivatives,
    /// costs O(n²).
    ///
    /// ```
    /// use costate::linalg::Lu;
    /// use costate::ndarray::{Array1, Array2, array};
    /// use costate::{Error, differentiate};
    ///
    /// /// Implicit Euler steps.
    /// #[differentiate]
    /// fn decay(system: &Array2<f64>, start: &Array1<f64>, steps: usize) -> Result<f64, Error> {
    ///     let lu = Lu::new(system)?;
    ///     let mut state = start.clone();
    ///     for _ in 0..steps {
    ///         state = lu.solve(&state)?;
    ///     }
    ///     Ok(state[0])
    /// }
    ///
    /// let (value, (by_system, _)) = decay::gradient(&array![[2.0]], &array![8.0], 3)?;
    /// assert_eq!((value, by_system), (1.0, array![[-1.5]]));
    /// # Ok::<(), Error>(())
    /// ```
    Lu(DenseLu);
    /// Factors `a`.
    ///
    /// # Errors
    /// If `a` is singular to working precision, not finite or not square.
    new
}
solve! {
    Lu, transposed: false;
    /// `A⁻¹ b`, for a vector or a matrix `b`.
    solve __solve_forward __solve_lifted __solve_mixed __solve_by_path
}
solve! {
    Lu, transposed: true;
    /// `A⁻ᵀ b`, for a vector or a matrix `b`.
    solve_transposed __solve_transposed_forward __solve_transposed_lifted __solve_transposed_mixed __solve_transposed_by_path
}
property! {
    Lu;
    /// The determinant as `(sign, ln |det|)`.
    log_det __log_det_forward __log_det_lifted -> SignAndLog,
    |this| lu_log_det(this),
    |(_, seed), a_bar| this.pull_log_det(seed, a_bar)
}
factor!(Lu; /** `L`: lower triangular, with ones on its diagonal. */ l __l_forward __l_lifted = lu_parts[0]);
factor!(Lu; /** `U`: upper triangular. */ u __u_forward __u_lifted = lu_parts[1]);

impl<T: RealScalar> Lu<T> {
    /// `P`: row `i` of `L U` is row `permutation()[i]` of `A`.
    pub fn permutation(&self) -> Vec<usize> {
        self.0.system.row_order().to_vec()
    }

    #[doc(hidden)]
    #[allow(clippy::type_complexity)]
    pub fn __permutation_forward<A: Life>(
        &self,
        _: A,
    ) -> (Vec<usize>, impl FnOnce(Option<&Self>, Option<&mut Array2<T>>, Vec<Inert>) + use<T, A>) {
        let shape = self.0.shape();
        (self.permutation(), move |_, a_bar, _| _ = conformed(a_bar, shape))
    }

    #[doc(hidden)]
    pub fn __permutation_lifted<S: Mode>(&self, _: In<S>) -> Vec<usize> {
        self.permutation()
    }
}

fn lu_parts<T: RealScalar>(lu: &Factored<DenseLu, T>) -> (LuRule, [Array2<T>; 2]) {
    let rule = LuRule(Arc::clone(&lu.system));
    let parts = lu.parts(&rule, lu.system.factors().into());
    (rule, parts)
}

factorization! {
    /// The factor `L Lᵀ = A` of a symmetric positive definite matrix. It is used as [`Lu`] is.
    ///
    /// ```
    /// use costate::linalg::Cholesky;
    /// use costate::ndarray::array;
    ///
    /// let factor = Cholesky::new(&array![[4.0, 0.0], [2.0, 2.0]])?;
    /// assert_eq!(factor.l(), array![[2.0, 0.0], [1.0, 1.0]]);
    /// assert_eq!(factor.solve(&array![6.0, 4.0])?, array![1.0, 1.0]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    Cholesky(Symmetric<DenseCholesky>);
    /// Factors the symmetric matrix that has the lower triangle of `a`.
    ///
    /// # Errors
    /// If that is not positive definite, or not square.
    new
}
solve! {
    Cholesky, transposed: false;
    /// `A⁻¹ b`, for a vector or a matrix `b`.
    solve __solve_forward __solve_lifted __solve_mixed __solve_by_path
}
property! {
    Cholesky;
    /// The determinant as `(sign, ln |det|)`, where the sign is 1.
    log_det __log_det_forward __log_det_lifted -> SignAndLog,
    |this| (T::one(), T::of(2.0 * this.system.0.lower().diag().mapv(f64::ln).sum()) + this.log_det_change()),
    |(_, seed), a_bar| this.pull_log_det(seed, a_bar)
}
factor!(Cholesky; /** `L`: lower triangular, with a positive diagonal. */ l __l_forward __l_lifted = cholesky_parts[0]);

fn cholesky_parts<T: RealScalar>(
    cholesky: &Factored<Symmetric<DenseCholesky>, T>,
) -> (CholeskyRule, [Array2<T>; 1]) {
    (CholeskyRule, cholesky.parts(&CholeskyRule, [cholesky.system.0.lower().to_owned()]))
}

factorization! {
    /// The thin factors `Q R = A` of a matrix that is tall or square. It is used as [`Lu`] is.
    ///
    /// ```
    /// use costate::linalg::Qr;
    /// use costate::ndarray::{Array1, array};
    ///
    /// let line: Array1<f64> = Qr::new(&array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]])?.solve(&array![1.0, 3.0, 5.0])?;
    /// assert!((line[0] - 1.0).abs() + (line[1] - 2.0).abs() < 1e-14);
    /// # Ok::<(), costate::Error>(())
    /// ```
    Qr(DenseQr);
    /// Factors `a`.
    ///
    /// # Errors
    /// If `a` is wide, lacks full rank, or is not finite.
    new
}
solve! {
    Qr, transposed: false;
    /// The `x` that minimises `‖A x − b‖`, for a vector or a matrix `b`.
    solve __solve_forward __solve_lifted __solve_mixed __solve_by_path
}
solve! {
    Qr, transposed: true;
    /// The shortest `x` that solves `Aᵀ x = b`, for a vector or a matrix `b`.
    solve_transposed __solve_transposed_forward __solve_transposed_lifted __solve_transposed_mixed __solve_transposed_by_path
}
factor!(Qr; /** `Q`: of the shape of `A`, with orthonormal columns. */ q __q_forward __q_lifted = qr_parts[0]);
factor!(Qr; /** `R`: square and upper triangular, with a positive diagonal. */ r __r_forward __r_lifted = qr_parts[1]);

fn qr_parts<T: RealScalar>(qr: &Factored<DenseQr, T>) -> (QrRule, [Array2<T>; 2]) {
    (QrRule, qr.parts(&QrRule, [qr.system.q.clone(), qr.system.r.clone()]))
}

/// A receiver's handle may arrive without a shape.
fn conformed<T: RealScalar>(a_bar: Option<&mut Array2<T>>, shape: ndarray::Ix2) -> Option<&mut ArrayRef2<T>> {
    a_bar.map(|a_bar| {
        a_bar.conform(shape);
        &mut **a_bar
    })
}
