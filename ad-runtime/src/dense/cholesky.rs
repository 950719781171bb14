//! The Cholesky factor of a symmetric positive definite matrix.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::{Triangle, Uplo, probe};
use crate::error::{Error, ErrorKind};

/// `L` of `L Lᵀ = A`.
#[derive(Clone, Debug)]
pub struct DenseCholesky(Array2<f64>);

impl DenseCholesky {
    /// Factors, in its own storage, a square matrix whose upper triangle has been zeroed.
    pub fn new(mut a: Array2<f64>) -> Result<Self, Error> {
        let scales = a.diag().mapv(f64::sqrt);
        factor(a.view_mut(), 0)?;
        // Rounding may leave a singular matrix with positive pivots. Scaled to a unit diagonal, it then magnifies
        // almost any vector by the inverse of the rounding error.
        let (cholesky, mut x) = (Self(a), probe(scales.len()) * &scales);
        cholesky.solve_columns(x.view_mut().insert_axis(Axis(1)));
        if (x * scales).iter().all(|x| x.abs() < 0.01 / f64::EPSILON) {
            return Ok(cholesky);
        }
        let message = "the matrix is singular to working precision, but must be positive definite; add a little to its diagonal";
        Err(Error::new(ErrorKind::NotPositiveDefinite, message))
    }

    /// `L`, with zeros above the diagonal.
    pub fn lower(&self) -> ArrayView2<'_, f64> {
        self.0.view()
    }

    /// `B ← A⁻¹ B`.
    pub fn solve_columns(&self, mut b: ArrayViewMut2<f64>) {
        Triangle::LOWER.solve(self.0.view(), b.view_mut());
        Triangle::UPPER.solve(self.0.t(), b);
    }
}

/// Factors the block that starts at row `first`, by halves, so that nearly all the work is in products.
fn factor(mut a: ArrayViewMut2<f64>, first: usize) -> Result<(), Error> {
    let n = a.nrows();
    if n > 24 {
        let half = n / 2;
        let (left, right) = a.split_at(Axis(1), half);
        let (mut top, mut below) = left.split_at(Axis(0), half);
        let mut rest = right.slice_move(s![half.., ..]);
        factor(top.view_mut(), first)?;
        Triangle::LOWER.solve(top.view(), below.view_mut().reversed_axes());
        Uplo::Lower.multiply_into(-1.0, below.view(), below.t(), rest.view_mut());
        return factor(rest, first + half);
    }
    for i in 0..n {
        for j in 0..=i {
            let rest = (0..j).fold(a[[i, j]], |rest, k| rest - a[[i, k]] * a[[j, k]]);
            a[[i, j]] = if j < i {
                rest / a[[j, j]]
            } else if rest > 0.0 && rest.is_finite() {
                rest.sqrt()
            } else {
                return Err(not_positive(first + i, rest));
            };
        }
    }
    Ok(())
}

fn not_positive(row: usize, pivot: f64) -> Error {
    if !pivot.is_finite() {
        return Error::new(
            ErrorKind::NotFinite,
            format!("row {row} of the matrix holds a NaN or an infinity"),
        );
    }
    let message = format!(
        "the matrix is singular or indefinite, but must be positive definite (pivot {row} is {pivot:.3e}); \
         check its lower triangle, which alone is read, or use `solve` or `Lu`"
    );
    Error::new(ErrorKind::NotPositiveDefinite, message)
}
