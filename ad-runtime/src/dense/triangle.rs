//! Triangles of full matrices: products with them, and solves.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::scalar::tuned;
use super::{Scalar, multiply, product};

/// Which triangle of a symmetric or triangular matrix is stored. The other is never read.
///
/// The example of the module `blas` uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uplo {
    /// The diagonal and what is above it.
    Upper,
    /// The diagonal and what is below it.
    Lower,
}

/// Whether a triangular matrix has ones on its diagonal.
///
/// The example of the module `blas` uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diag {
    /// The diagonal is stored.
    NonUnit,
    /// The diagonal is taken to hold ones, and is never read.
    Unit,
}

impl Uplo {
    /// The same triangle, in the transposed matrix.
    pub(crate) fn transposed(self) -> Self {
        match self {
            Self::Upper => Self::Lower,
            Self::Lower => Self::Upper,
        }
    }

    /// Whether entry `(i, j)` is in this triangle or on the diagonal.
    #[inline]
    pub(crate) fn holds(self, i: usize, j: usize) -> bool {
        match self {
            Self::Upper => i <= j,
            Self::Lower => i >= j,
        }
    }

    /// The rows of column `j` that are in this triangle and not on the diagonal, in a matrix of order `n`.
    pub(super) fn beside_diagonal(self, j: usize, n: usize) -> Range<usize> {
        match self {
            Self::Upper => 0..j,
            Self::Lower => j + 1..n,
        }
    }

    /// `C += α A B` on this triangle of `C`, with its diagonal.
    pub(crate) fn multiply_into<T: Scalar>(
        self,
        alpha: T,
        a: ArrayView2<T>,
        b: ArrayView2<T>,
        mut c: ArrayViewMut2<T>,
    ) {
        if let Some(tuned) = tuned(c.len() * a.ncols()) {
            return (tuned.multiply_into_triangle)(alpha, a, b, self, c);
        }
        for ((i, j), &entry) in product(a, b).indexed_iter() {
            if self.holds(i, j) {
                c[[i, j]] += alpha * entry;
            }
        }
    }
}

/// The part of a square matrix that stands for a triangular one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Triangle(pub Uplo, pub Diag);

impl Triangle {
    /// Lower, with its own diagonal.
    pub const LOWER: Self = Self(Uplo::Lower, Diag::NonUnit);
    /// Upper, with its own diagonal.
    pub const UPPER: Self = Self(Uplo::Upper, Diag::NonUnit);
    /// Lower, with ones on the diagonal.
    pub const UNIT_LOWER: Self = Self(Uplo::Lower, Diag::Unit);
    /// Upper, with ones on the diagonal.
    pub const UNIT_UPPER: Self = Self(Uplo::Upper, Diag::Unit);

    /// The triangular matrix that this part of `t` stands for.
    pub fn of<T: Scalar>(self, t: ArrayView2<T>) -> Array2<T> {
        let (mut full, n) = (t.as_standard_layout().into_owned(), t.nrows());
        for (i, mut row) in full.rows_mut().into_iter().enumerate() {
            row.slice_axis_mut(Axis(0), self.0.beside_diagonal(i, n).into()).fill(T::zero());
            if self.1 == Diag::Unit {
                row[i] = T::one();
            }
        }
        full
    }

    /// `C += α T B`.
    pub fn multiply<T: Scalar>(self, alpha: T, t: ArrayView2<T>, b: ArrayView2<T>, c: ArrayViewMut2<T>) {
        match tuned(t.len() * b.ncols()) {
            Some(tuned) => (tuned.multiply_triangle)(alpha, self, t, b, c),
            None => multiply(alpha, self.of(t).view(), b, c),
        }
    }

    /// `X ← T⁻¹ X`.
    pub fn solve<T: Scalar>(self, mut t: ArrayView2<T>, mut x: ArrayViewMut2<T>) {
        if let Some(tuned) = tuned(t.len() * x.ncols() / 8) {
            return (tuned.solve_triangle)(self, t, x);
        }
        // Read from its last row and column, an upper triangle is a lower one.
        if self.0 == Uplo::Upper {
            t.invert_axis(Axis(0));
            t.invert_axis(Axis(1));
            x.invert_axis(Axis(0));
        }
        solve_lower(self.1, t, x);
    }
}

/// Halves the system until it is small, so that nearly all the work is in products.
fn solve_lower<T: Scalar>(diag: Diag, l: ArrayView2<T>, mut x: ArrayViewMut2<T>) {
    let n = l.nrows();
    if n > 16 && x.ncols() > 1 {
        let half = n / 2;
        let (mut top, mut bottom) = x.split_at(Axis(0), half);
        solve_lower(diag, l.slice(s![..half, ..half]), top.view_mut());
        multiply(-T::one(), l.slice(s![half.., ..half]), top.view(), bottom.view_mut());
        return solve_lower(diag, l.slice(s![half.., half..]), bottom);
    }
    for mut x in x.columns_mut() {
        for i in 0..n {
            let rest = (0..i).fold(x[i], |rest, j| rest - l[[i, j]] * x[j]);
            x[i] = if diag == Diag::Unit { rest } else { rest / l[[i, i]] };
        }
    }
}
