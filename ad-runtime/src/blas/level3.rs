//! Level 3. A routine with `A` on the right is the transpose of one with `A` on the left.

use ndarray::ArrayRef2;

use super::rules::{fit, product, product_in_place, solve, square, update};
use super::{Diag, Side, Uplo};
use crate::dense::Structure::{Symmetric, Triangular};
use crate::dense::{Layout, Scalar, Storage};
use crate::intrinsic::intrinsic;

intrinsic! {
    /// `C ← α A B + β C`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut c = array![[1.0, 1.0]];
    /// blas::gemm(1.0, &array![[1.0, 1.0]], &array![[1.0, 2.0], [3.0, 4.0]], 10.0, &mut c);
    /// assert_eq!(c, array![[14.0, 16.0]]);
    /// ```
    pub fn gemm<T: Scalar>(
        alpha: T, #[matrix] a: &ArrayRef2<T>, #[matrix] b: &ArrayRef2<T>, beta: T, c: &mut ArrayRef2<T>
    ) {
        fit("gemm", a.view.ncols() == b.view.nrows(), ("a", a), ("b", b));
        fit("gemm", a.view.nrows() == c.view.nrows(), ("a", a), ("c", c.input()));
        fit("gemm", b.view.ncols() == c.view.ncols(), ("b", b), ("c", c.input()));
        product(Storage::general(a.view.dim()), alpha, a, b, beta, c)
    }

    /// `C ← α A B + β C` or `C ← α B A + β C`, for a symmetric `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut c = Array2::zeros((1, 2));
    /// blas::symm(Side::Right, Uplo::Lower, 1.0, &array![[1.0, 2.0], [3.0, 4.0]], &array![[1.0, 1.0]], 0.0, &mut c);
    /// assert_eq!(c, array![[4.0, 7.0]]);
    /// ```
    pub fn symm<T: Scalar>(
        side: Side, uplo: Uplo, alpha: T, #[matrix] a: &ArrayRef2<T>, b: &ArrayRef2<T>, beta: T, c: &mut ArrayRef2<T>
    ) {
        fit("symm", b.view.dim() == c.view.dim(), ("b", b), ("c", c.input()));
        let (b, c) = if side == Side::Left { (b, c) } else { (b.t(), c.t()) };
        product(square("symm", Layout::Full, Symmetric(uplo), ("a", a), ("b", b)), alpha, a, b, beta, c)
    }

    /// `B ← α A B` or `B ← α B A`, for a triangular `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut b = array![[1.0, 1.0]];
    /// blas::trmm(Side::Right, Uplo::Lower, Diag::Unit, 1.0, &array![[1.0, 2.0], [3.0, 4.0]], &mut b);
    /// assert_eq!(b, array![[4.0, 1.0]]);
    /// ```
    pub fn trmm<T: Scalar>(
        side: Side, uplo: Uplo, diag: Diag, alpha: T, #[matrix] a: &ArrayRef2<T>, b: &mut ArrayRef2<T>
    ) {
        let b = if side == Side::Left { b } else { b.t() };
        let storage = square("trmm", Layout::Full, Triangular(uplo, diag), ("a", a), ("b", b.input()));
        product_in_place(storage.transposed_if(side == Side::Right), alpha, a, b)
    }

    /// `B ← α A⁻¹ B` or `B ← α B A⁻¹`, for a triangular `A`. As in BLAS, a zero on its diagonal gives infinities.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut b = array![[4.0, 1.0]];
    /// blas::trsm(Side::Right, Uplo::Lower, Diag::Unit, 1.0, &array![[1.0, 2.0], [3.0, 4.0]], &mut b);
    /// assert_eq!(b, array![[1.0, 1.0]]);
    /// ```
    pub fn trsm<T: Scalar>(
        side: Side, uplo: Uplo, diag: Diag, alpha: T, #[matrix] a: &ArrayRef2<T>, b: &mut ArrayRef2<T>
    ) {
        let b = if side == Side::Left { b } else { b.t() };
        let storage = square("trsm", Layout::Full, Triangular(uplo, diag), ("a", a), ("b", b.input()));
        solve(storage.transposed_if(side == Side::Right), alpha, a, b)
    }

    /// `C ← α A Aᵀ + β C`, for a symmetric `C`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut c = Array2::zeros((2, 2));
    /// blas::syrk(Uplo::Lower, 1.0, &array![[1.0, 2.0], [3.0, 4.0]], 0.0, &mut c);
    /// assert_eq!(c, array![[5.0, 0.0], [11.0, 25.0]]);
    /// ```
    pub fn syrk<T: Scalar>(uplo: Uplo, alpha: T, a: &ArrayRef2<T>, beta: T, c: &mut ArrayRef2<T>) {
        update(square("syrk", Layout::Full, Symmetric(uplo), ("c", c.input()), ("a", a)), alpha, a, None, beta, c)
    }

    /// `C ← α (A Bᵀ + B Aᵀ) + β C`, for a symmetric `C`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut c = Array2::zeros((1, 1));
    /// blas::syr2k(Uplo::Lower, 1.0, &array![[1.0, 2.0]], &array![[3.0, 4.0]], 0.0, &mut c);
    /// assert_eq!(c, array![[22.0]]);
    /// ```
    pub fn syr2k<T: Scalar>(
        uplo: Uplo, alpha: T, a: &ArrayRef2<T>, b: &ArrayRef2<T>, beta: T, c: &mut ArrayRef2<T>
    ) {
        fit("syr2k", a.view.dim() == b.view.dim(), ("a", a), ("b", b));
        let storage = square("syr2k", Layout::Full, Symmetric(uplo), ("c", c.input()), ("a", a));
        update(storage, alpha, a, Some(b), beta, c)
    }
}
