//! The compressed matrix, and what plain code does with it.

use std::ops::AddAssign;
use std::sync::Arc;

use ndarray::Array2;
use num_traits::Zero;

use super::Pattern;
use crate::dense::RealScalar;
use crate::scalar::Real;

/// A sparse matrix in compressed rows. An entry that is stored stays stored, even while it is zero.
///
/// Its values may be active. Its tangent is a `Matrix` with the same pattern.
///
/// ```
/// use costate::sparse::Matrix;
///
/// let a = Matrix::from_triplets((2, 3), &[(0, 2, 1.0), (1, 0, 2.0), (0, 2, 0.5)]);
/// assert_eq!(a.dot(&[1.0, 1.0, 2.0]), [3.0, 2.0]);
/// assert_eq!(a.row_starts(), [0, 1, 2]);
/// assert_eq!(a.columns(), [2, 0]);
/// assert_eq!(a.values(), [1.5, 2.0]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T = f64> {
    pub(crate) pattern: Arc<Pattern>,
    pub(crate) values: Vec<T>,
}

impl Matrix {
    /// The matrix of this `(rows, columns)` shape with the entries `(i, j, value)`. Repeats add up.
    ///
    /// # Panics
    /// If an entry is outside the shape.
    pub fn from_triplets(shape: (usize, usize), triplets: &[(usize, usize, f64)]) -> Self {
        Self::assembled(shape, triplets).0
    }

    /// The mean of the matrix and its transpose, on the union of their patterns.
    pub(crate) fn symmetrized(&self) -> Self {
        let halves = self
            .pattern
            .positions()
            .zip(&self.values)
            .flat_map(|((i, j), a)| [(i, j, 0.5 * a), (j, i, 0.5 * a)]);
        Self::from_triplets(self.shape(), &halves.collect::<Vec<_>>())
    }

    /// `diag(rows) · A · diag(columns)`.
    pub(crate) fn scaled(&self, rows: &[f64], columns: &[f64]) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for (i, scale) in rows.iter().enumerate() {
            values.extend(self.row(i).map(|(j, a)| a * columns[j] * scale));
        }
        self.with_values(values)
    }

    /// Whether the matrix equals its transpose, but for rounding.
    #[cfg(feature = "linalg")]
    pub(crate) fn is_symmetric(&self) -> bool {
        self.pattern.positions().zip(&self.values).all(|((i, j), &a)| {
            let mirrored = self.pattern.find(j, i).map_or(0.0, |entry| self.values[entry]);
            (a - mirrored).abs() <= 8.0 * f64::EPSILON * a.abs()
        })
    }
}

impl<T> Matrix<T> {
    /// `(rows, columns)`.
    pub fn shape(&self) -> (usize, usize) {
        (self.pattern.height(), self.pattern.width)
    }

    /// Row `i` is stored at `row_starts()[i]..row_starts()[i + 1]` of [`Self::columns`] and [`Self::values`].
    pub fn row_starts(&self) -> &[usize] {
        &self.pattern.starts
    }

    /// The column of each stored entry. They ascend within a row.
    pub fn columns(&self) -> &[usize] {
        &self.pattern.columns
    }

    /// The stored entries, row after row.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The stored entries, to change in place. This is also how to fill in a tangent.
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Other values on the same pattern.
    pub(crate) fn with_values<U>(&self, values: Vec<U>) -> Matrix<U> {
        Matrix { pattern: Arc::clone(&self.pattern), values }
    }
}

impl<T: RealScalar> Matrix<T> {
    /// The same matrix with its zeros written out.
    pub fn to_dense(&self) -> Array2<T> {
        self.dense()
    }
}

impl<T: Real> Matrix<T> {
    /// `A x`, or `Aᵀ x`.
    pub(crate) fn product(&self, x: &[T], transposed: bool) -> Vec<T> {
        if !transposed {
            return self.times(x);
        }
        let mut y = vec![T::zero(); self.shape().1];
        for (i, &x) in x.iter().enumerate() {
            self.row(i).for_each(|(j, a)| y[j] += a.chain(x));
        }
        y
    }

    #[track_caller]
    pub(crate) fn times(&self, x: &[T]) -> Vec<T> {
        let (height, width) = self.shape();
        assert!(
            x.len() == width,
            "a {height} × {width} matrix cannot multiply a vector of length {}",
            x.len()
        );
        (0..height).map(|i| self.row(i).fold(T::zero(), |sum, (j, a)| sum + a * x[j])).collect()
    }
}

impl<T: Copy> Matrix<T> {
    /// The columns and values of row `i`.
    #[inline]
    pub(crate) fn row(&self, i: usize) -> impl Iterator<Item = (usize, T)> {
        let entries = self.pattern.row(i);
        self.pattern.columns[entries.clone()].iter().copied().zip(self.values[entries].iter().copied())
    }

    pub(crate) fn transposed(&self) -> Self {
        let (pattern, sources) = self.pattern.transposed();
        Self { pattern: Arc::new(pattern), values: sources.into_iter().map(|k| self.values[k]).collect() }
    }
}

impl<T: Copy + Zero + AddAssign> Matrix<T> {
    /// The matrix of these triplets, and the entry that each was added to.
    pub(crate) fn assembled(shape: (usize, usize), triplets: &[(usize, usize, T)]) -> (Self, Vec<usize>) {
        let positions: Vec<_> = triplets.iter().map(|&(i, j, _)| (i, j)).collect();
        let (pattern, entries) = Pattern::covering(shape, &positions);
        let mut values = vec![T::zero(); pattern.columns.len()];
        for (&entry, &(_, _, value)) in entries.iter().zip(triplets) {
            values[entry] += value;
        }
        (Self { pattern: Arc::new(pattern), values }, entries)
    }

    pub(crate) fn dense(&self) -> Array2<T> {
        let mut dense = Array2::zeros(self.shape());
        self.pattern.positions().zip(&self.values).for_each(|(position, &value)| dense[position] = value);
        dense
    }
}
