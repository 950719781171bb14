//! Level 2. Each routine names a storage and one of the [rules](super::rules).

use ndarray::{ArrayRef1, ArrayRef2};

use super::rules::{self, Named, fit, product, product_in_place, solve, update};
use super::{Diag, Trans, Uplo};
use crate::dense::Structure::{self, General, Symmetric, Triangular};
use crate::dense::{Layout, Scalar, Storage};
use crate::intrinsic::{Factor, Input, intrinsic};

intrinsic! {
    /// `y ← α A x + β y`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::gemv(1.0, &array![[1.0, 2.0], [3.0, 4.0]].t(), &array![1.0, 1.0], 10.0, &mut y);
    /// assert_eq!(y, array![14.0, 16.0]);
    /// ```
    pub fn gemv<T: Scalar>(
        alpha: T, #[matrix] a: &ArrayRef2<T>, x: &ArrayRef1<T>, beta: T, y: &mut ArrayRef1<T>
    ) {
        product(between("gemv", Storage::general(a.view.dim()), a, x, y.input()), alpha, a, x, beta, y)
    }

    /// `y ← α op(A) x + β y`, where `A` has `kl` diagonals below the main one and `ku` above it.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::gbmv(Trans::No, 1, 0, 1.0, &array![[1.0, 4.0], [3.0, 0.0]], &array![1.0, 1.0], 0.0, &mut y);
    /// assert_eq!(y, array![1.0, 7.0]);
    /// ```
    pub fn gbmv<T: Scalar>(
        trans: Trans, kl: usize, ku: usize,
        alpha: T, #[matrix] a: &ArrayRef2<T>, x: &ArrayRef1<T>, beta: T, y: &mut ArrayRef1<T>
    ) {
        let rows = if trans == Trans::No { y.view.len() } else { x.view.len() };
        let storage = Storage::new(Layout::Band { below: kl, above: ku }, General, (rows, a.view.ncols()));
        assert!(
            a.view.dim() == storage.array_dim(),
            "`gbmv`: `a` has the shape {}, but `kl` = {kl} and `ku` = {ku} need {}",
            a.shape(), a.place.describe(storage.array_dim()),
        );
        product(between("gbmv", storage.transposed_if(trans == Trans::Yes), a, x, y.input()), alpha, a, x, beta, y)
    }

    /// `y ← α A x + β y`, for a symmetric `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::symv(Uplo::Lower, 1.0, &array![[1.0, 2.0], [3.0, 4.0]], &array![1.0, 1.0], 0.0, &mut y);
    /// assert_eq!(y, array![4.0, 7.0]);
    /// ```
    pub fn symv<T: Scalar>(
        uplo: Uplo, alpha: T, #[matrix] a: &ArrayRef2<T>, x: &ArrayRef1<T>, beta: T, y: &mut ArrayRef1<T>
    ) {
        let storage = square("symv", Layout::Full, Symmetric(uplo), a, ("x", x));
        product(between("symv", storage, a, x, y.input()), alpha, a, x, beta, y)
    }

    /// `y ← α A x + β y`, for a symmetric band matrix. `a` has a row for each stored diagonal.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::sbmv(Uplo::Lower, 1.0, &array![[1.0, 4.0], [3.0, 0.0]], &array![1.0, 1.0], 0.0, &mut y);
    /// assert_eq!(y, array![4.0, 7.0]);
    /// ```
    pub fn sbmv<T: Scalar>(
        uplo: Uplo, alpha: T, #[matrix] a: &ArrayRef2<T>, x: &ArrayRef1<T>, beta: T, y: &mut ArrayRef1<T>
    ) {
        let storage = square("sbmv", band(uplo, a), Symmetric(uplo), a, ("x", x));
        product(between("sbmv", storage, a, x, y.input()), alpha, a, x, beta, y)
    }

    /// `y ← α A x + β y`, for a symmetric packed matrix.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::spmv(Uplo::Lower, 1.0, &array![1.0, 3.0, 4.0], &array![1.0, 1.0], 0.0, &mut y);
    /// assert_eq!(y, array![4.0, 7.0]);
    /// ```
    pub fn spmv<T: Scalar>(
        uplo: Uplo, alpha: T, #[matrix] a: &ArrayRef1<T>, x: &ArrayRef1<T>, beta: T, y: &mut ArrayRef1<T>
    ) {
        let storage = square("spmv", Layout::Packed, Symmetric(uplo), a, ("x", x));
        product(between("spmv", storage, a, x, y.input()), alpha, a, x, beta, y)
    }

    /// `x ← A x`, for a triangular `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 1.0];
    /// blas::trmv(Uplo::Lower, Diag::NonUnit, &array![[1.0, 2.0], [3.0, 4.0]], &mut x);
    /// assert_eq!(x, array![1.0, 7.0]);
    /// ```
    pub fn trmv<T: Scalar>(uplo: Uplo, diag: Diag, #[matrix] a: &ArrayRef2<T>, x: &mut ArrayRef1<T>) {
        let storage = square("trmv", Layout::Full, Triangular(uplo, diag), a, ("x", x.input()));
        product_in_place(storage, Factor::one(), a, x)
    }

    /// `x ← op(A) x`, for a triangular band matrix. `a` has a row for each stored diagonal.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 1.0];
    /// blas::tbmv(Uplo::Lower, Trans::No, Diag::NonUnit, &array![[1.0, 4.0], [3.0, 0.0]], &mut x);
    /// assert_eq!(x, array![1.0, 7.0]);
    /// ```
    pub fn tbmv<T: Scalar>(
        uplo: Uplo, trans: Trans, diag: Diag, #[matrix] a: &ArrayRef2<T>, x: &mut ArrayRef1<T>
    ) {
        let storage = square("tbmv", band(uplo, a), Triangular(uplo, diag), a, ("x", x.input()));
        product_in_place(storage.transposed_if(trans == Trans::Yes), Factor::one(), a, x)
    }

    /// `x ← op(A) x`, for a triangular packed matrix.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 1.0];
    /// blas::tpmv(Uplo::Lower, Trans::No, Diag::NonUnit, &array![1.0, 3.0, 4.0], &mut x);
    /// assert_eq!(x, array![1.0, 7.0]);
    /// ```
    pub fn tpmv<T: Scalar>(
        uplo: Uplo, trans: Trans, diag: Diag, #[matrix] a: &ArrayRef1<T>, x: &mut ArrayRef1<T>
    ) {
        let storage = square("tpmv", Layout::Packed, Triangular(uplo, diag), a, ("x", x.input()));
        product_in_place(storage.transposed_if(trans == Trans::Yes), Factor::one(), a, x)
    }

    /// `x ← A⁻¹ x`, for a triangular `A`. As in BLAS, a zero on its diagonal gives infinities.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 7.0];
    /// blas::trsv(Uplo::Lower, Diag::NonUnit, &array![[1.0, 2.0], [3.0, 4.0]], &mut x);
    /// assert_eq!(x, array![1.0, 1.0]);
    /// ```
    pub fn trsv<T: Scalar>(uplo: Uplo, diag: Diag, #[matrix] a: &ArrayRef2<T>, x: &mut ArrayRef1<T>) {
        solve(square("trsv", Layout::Full, Triangular(uplo, diag), a, ("x", x.input())), Factor::one(), a, x)
    }

    /// `x ← op(A)⁻¹ x`, for a triangular band matrix. `a` has a row for each stored diagonal.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 7.0];
    /// blas::tbsv(Uplo::Lower, Trans::No, Diag::NonUnit, &array![[1.0, 4.0], [3.0, 0.0]], &mut x);
    /// assert_eq!(x, array![1.0, 1.0]);
    /// ```
    pub fn tbsv<T: Scalar>(
        uplo: Uplo, trans: Trans, diag: Diag, #[matrix] a: &ArrayRef2<T>, x: &mut ArrayRef1<T>
    ) {
        let storage = square("tbsv", band(uplo, a), Triangular(uplo, diag), a, ("x", x.input()));
        solve(storage.transposed_if(trans == Trans::Yes), Factor::one(), a, x)
    }

    /// `x ← op(A)⁻¹ x`, for a triangular packed matrix.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 7.0];
    /// blas::tpsv(Uplo::Lower, Trans::No, Diag::NonUnit, &array![1.0, 3.0, 4.0], &mut x);
    /// assert_eq!(x, array![1.0, 1.0]);
    /// ```
    pub fn tpsv<T: Scalar>(
        uplo: Uplo, trans: Trans, diag: Diag, #[matrix] a: &ArrayRef1<T>, x: &mut ArrayRef1<T>
    ) {
        let storage = square("tpsv", Layout::Packed, Triangular(uplo, diag), a, ("x", x.input()));
        solve(storage.transposed_if(trans == Trans::Yes), Factor::one(), a, x)
    }

    /// `A ← α x yᵀ + A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = Array2::zeros((2, 2));
    /// blas::ger(1.0, &array![1.0, 2.0], &array![1.0, 1.0], &mut a);
    /// assert_eq!(a, array![[1.0, 1.0], [2.0, 2.0]]);
    /// ```
    pub fn ger<T: Scalar>(alpha: T, x: &ArrayRef1<T>, y: &ArrayRef1<T>, a: &mut ArrayRef2<T>) {
        fit("ger", x.view.len() == a.view.nrows(), ("a", a.input()), ("x", x));
        fit("ger", y.view.len() == a.view.ncols(), ("a", a.input()), ("y", y));
        update(Storage::general(a.view.dim()), alpha, x, Some(y), Factor::one(), a)
    }

    /// `A ← α x xᵀ + A`, for a symmetric `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = Array2::zeros((2, 2));
    /// blas::syr(Uplo::Lower, 1.0, &array![1.0, 2.0], &mut a);
    /// assert_eq!(a, array![[1.0, 0.0], [2.0, 4.0]]);
    /// ```
    pub fn syr<T: Scalar>(uplo: Uplo, alpha: T, x: &ArrayRef1<T>, a: &mut ArrayRef2<T>) {
        update(square("syr", Layout::Full, Symmetric(uplo), a.input(), ("x", x)), alpha, x, None, Factor::one(), a)
    }

    /// `A ← α x xᵀ + A`, for a symmetric packed matrix.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = Array1::zeros(3);
    /// blas::spr(Uplo::Lower, 1.0, &array![1.0, 2.0], &mut a);
    /// assert_eq!(a, array![1.0, 2.0, 4.0]);
    /// ```
    pub fn spr<T: Scalar>(uplo: Uplo, alpha: T, x: &ArrayRef1<T>, a: &mut ArrayRef1<T>) {
        update(square("spr", Layout::Packed, Symmetric(uplo), a.input(), ("x", x)), alpha, x, None, Factor::one(), a)
    }

    /// `A ← α (x yᵀ + y xᵀ) + A`, for a symmetric `A`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = Array2::zeros((2, 2));
    /// blas::syr2(Uplo::Lower, 1.0, &array![1.0, 2.0], &array![1.0, 1.0], &mut a);
    /// assert_eq!(a, array![[2.0, 0.0], [3.0, 4.0]]);
    /// ```
    pub fn syr2<T: Scalar>(uplo: Uplo, alpha: T, x: &ArrayRef1<T>, y: &ArrayRef1<T>, a: &mut ArrayRef2<T>) {
        super::level1::same_length("syr2", x, y);
        let storage = square("syr2", Layout::Full, Symmetric(uplo), a.input(), ("x", x));
        update(storage, alpha, x, Some(y), Factor::one(), a)
    }

    /// `A ← α (x yᵀ + y xᵀ) + A`, for a symmetric packed matrix.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = Array1::zeros(3);
    /// blas::spr2(Uplo::Lower, 1.0, &array![1.0, 2.0], &array![1.0, 1.0], &mut a);
    /// assert_eq!(a, array![2.0, 3.0, 4.0]);
    /// ```
    pub fn spr2<T: Scalar>(uplo: Uplo, alpha: T, x: &ArrayRef1<T>, y: &ArrayRef1<T>, a: &mut ArrayRef1<T>) {
        super::level1::same_length("spr2", x, y);
        let storage = square("spr2", Layout::Packed, Symmetric(uplo), a.input(), ("x", x));
        update(storage, alpha, x, Some(y), Factor::one(), a)
    }
}

/// The storage of a square matrix with a row for each of `x`, once `a` is seen to have its shape.
#[track_caller]
fn square<T: Scalar>(
    routine: &str,
    layout: Layout,
    structure: Structure,
    a: Input<T>,
    x: Named<T>,
) -> Storage {
    rules::square(routine, layout, structure, ("a", a), x)
}

/// The layout of a band on one side of the diagonal, as wide as `a` has rows.
fn band<T>(uplo: Uplo, a: Input<T>) -> Layout {
    let width = a.view.nrows().saturating_sub(1);
    match uplo {
        Uplo::Upper => Layout::Band { below: 0, above: width },
        Uplo::Lower => Layout::Band { below: width, above: 0 },
    }
}

/// `storage`, once its matrix is seen to map `x` to `y`.
#[track_caller]
fn between<T: Scalar>(routine: &str, storage: Storage, a: Input<T>, x: Input<T>, y: Input<T>) -> Storage {
    fit(routine, x.view.len() == storage.dim().1, ("a", a), ("x", x));
    fit(routine, y.view.len() == storage.dim().0, ("a", a), ("y", y));
    storage
}
