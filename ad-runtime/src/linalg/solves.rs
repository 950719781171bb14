//! The routines that factor a matrix, solve with it once, and keep the factors for the derivatives.

use ndarray::{Array, Array2, ArrayRef, ArrayRef2};

use super::factored::{Factored, Solved};
use super::system::{Factor, Lyapunov, Symmetric, System};
use crate::dense::{DenseCholesky, DenseLu, DenseQr, RealScalar};
use crate::error::{Error, ErrorKind};
use crate::intrinsic::{Columns, Input, Place, Slots, intrinsic};

intrinsic! {
    /// Solves `A x = b` for a vector or a matrix `b`, by LU with row exchanges.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::solve(&array![[2.0, 0.0], [1.0, 4.0]], &array![2.0, 9.0])?, array![1.0, 2.0]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is singular to working precision, is not finite, or does not fit `b`. A matrix that is only
    /// badly scaled is not singular.
    pub fn solve<T: RealScalar, D: Columns>(#[factored] a: &ArrayRef2<T>, b: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        rule::<DenseLu, T, D>(a, b, false)
    }

    /// Solves `A x = b` for a symmetric positive definite `A`, of which it reads the lower triangle.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::solve_spd(&array![[4.0, 0.0], [2.0, 2.0]], &array![6.0, 4.0])?, array![1.0, 1.0]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is not positive definite, or does not fit `b`.
    pub fn solve_spd<T: RealScalar, D: Columns>(#[factored] a: &ArrayRef2<T>, b: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        rule::<Symmetric<DenseCholesky>, T, D>(a, b, false)
    }

    /// The `x` that minimises `‖A x − b‖`; for a wide `A`, the shortest that solves `A x = b`. It uses QR.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// let mean: Array1<f64> = linalg::lstsq(&Array2::ones((3, 1)), &array![1.0, 2.0, 6.0])?;
    /// assert!((mean[0] - 3.0).abs() < 1e-14);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` lacks full rank, is not finite, or does not fit `b`.
    pub fn lstsq<T: RealScalar, D: Columns>(#[factored] a: &ArrayRef2<T>, b: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        let wide = a.view.nrows() < a.view.ncols();
        rule::<DenseQr, T, D>(if wide { a.t() } else { a }, b, wide)
    }

    /// `A⁻¹`. To apply it, [`solve`] is faster and more accurate.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::inv(&array![[2.0, 0.0], [1.0, 4.0]])?, array![[0.5, 0.0], [-0.125, 0.25]]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`].
    pub fn inv<T: RealScalar>(a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        rule::<DenseLu, T, _>(a, Input::new(&*Array2::eye(a.view.nrows()), Place::NOWHERE), false)
    }

    /// `A⁻¹` for a symmetric positive definite `A`, of which it reads the lower triangle.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::inv_spd(&array![[4.0, 0.0], [2.0, 2.0]])?, array![[0.5, -0.5], [-0.5, 1.0]]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve_spd`].
    pub fn inv_spd<T: RealScalar>(a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        rule::<Symmetric<DenseCholesky>, T, _>(a, Input::new(&*Array2::eye(a.view.nrows()), Place::NOWHERE), false)
    }

    /// Solves `X − A X Aᵀ = M` in O(n³). It reads all of `m`, which need not be symmetric.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// let variance: Array2<f64> = linalg::discrete_lyapunov(&array![[0.5]], &array![[3.0]])?;
    /// assert!((variance[[0, 0]] - 4.0).abs() < 1e-14);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If two eigenvalues of `a` have the product 1, if `a` is not finite, or if the shapes differ.
    pub fn discrete_lyapunov<T: RealScalar>(a: &ArrayRef2<T>, m: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let factored = if a.view.dim() == m.view.dim() {
            Factored::<Lyapunov, T>::new(a.view)
        } else {
            Err(Error::new(ErrorKind::Shape, format!("`a` of shape {} does not fit `m` of shape {}", a.shape(), m.shape())))
        };
        solve_with(factored, a.place, m, false)
    }
}

/// The result of a solve.
type Solution<T, D> = Result<Array<T, D>, Error>;

/// The pullback of a solve.
pub(super) trait Pullback<T, D>: FnOnce(&mut Slots<T>, Option<Array<T, D>>) {}
impl<T, D, P: FnOnce(&mut Slots<T>, Option<Array<T, D>>)> Pullback<T, D> for P {}

/// Factors and solves. `K` is linear in `A`.
fn rule<K: Factor, T: RealScalar, D: Columns>(
    a: Input<T>,
    b: Input<T>,
    transposed: bool,
) -> (Solution<T, D>, impl Pullback<T, D> + use<K, T, D>) {
    let (x, solved) = if a.place.active || b.place.active {
        split(
            Factored::<K, T>::new(a.view)
                .and_then(|factored| factored.solve(b.view, transposed, a.place.active)),
        )
    } else if let Some(a) = a.apart() {
        (Factored::<K, T>::solve_apart(a, b.view, transposed), None)
    } else {
        (Factored::<K, T>::solve_once(a.view, b.view, transposed), None)
    };
    (x.map(D::narrow), pullback(solved, a.place, b.place))
}

/// Solves with the factors of the matrix at `a`.
pub(super) fn solve_with<K: System, T: RealScalar, D: Columns>(
    factored: Result<Factored<K, T>, Error>,
    a: Place,
    b: Input<T>,
    transposed: bool,
) -> (Solution<T, D>, impl Pullback<T, D> + use<K, T, D>) {
    let (x, solved) = split(factored.and_then(|factored| factored.solve(b.view, transposed, a.active)));
    (x.map(D::narrow), pullback(solved, a, b.place))
}

fn pullback<K: System, T: RealScalar, D: Columns>(
    solved: Option<Solved<K, T>>,
    a: Place,
    b: Place,
) -> impl Pullback<T, D> {
    move |slots: &mut Slots<T>, x_bar: Option<Array<T, D>>| {
        let z =
            solved.zip(x_bar).and_then(|(solved, x_bar)| solved.pull(D::widen(x_bar.view()), slots.bar(a)));
        if let Some(z) = z {
            slots.update(b, |mut b_bar| b_bar += &z);
        }
    }
}

/// Parts a result from what its pullback needs.
pub(super) fn split<R, Kept>(outcome: Result<(R, Kept), Error>) -> (Result<R, Error>, Option<Kept>) {
    match outcome {
        Ok((result, kept)) => (Ok(result), Some(kept)),
        Err(error) => (Err(error), None),
    }
}
