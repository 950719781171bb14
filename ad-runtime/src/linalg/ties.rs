//! Repeated eigenvalues and singular values.
//!
//! # Note: ties
//!
//! The vectors of a repeated value are any basis of their space, and a function with a derivative does not
//! depend on the choice. So each mode chooses the basis that serves it.
//!
//! - A tangent takes the basis that the direction splits the tie into. It gives the one-sided derivative
//!   along that direction, which is the derivative wherever there is one.
//! - An adjoint takes an arbitrary basis. The seeds of the tied values are the diagonal of the gradient
//!   on their space, and only a multiple of the identity has a constant diagonal in an arbitrary basis. If
//!   they are equal, the gradient is known. If not, there is none or the seeds do not determine it: an error.
//! - An adjoint's own derivative is known only if the tied vectors are not used, and a tangent's is not known.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use crate::dense::{RealScalar, faer, product};
use crate::error::{Error, ErrorKind, fail};
use crate::mode::Mode;

/// The size below which a gap between `values`, a column, is rounding error.
pub fn noise<T: RealScalar>(values: &Array2<f64>) -> f64 {
    let rounding = (16.0 * (values.len() as f64).sqrt() * f64::EPSILON).max(4.0 * T::epsilon().value());
    rounding * largest(values.view())
}

/// Makes values equal that are within `noise` of their neighbours, and mixes the vectors of each such tie.
pub fn settle(values: &mut Array2<f64>, noise: f64, vectors: &mut [&mut Array2<f64>]) {
    for tie in runs(values.view(), noise) {
        let mut tied = values.slice_mut(s![tie.clone(), 0]);
        let mean = tied.sum() / tie.len() as f64;
        tied.fill(mean);
        let w = arbitrary(tie.len(), 1);
        let reflection =
            Array2::eye(tie.len()) - product(w.view(), w.t()) * (2.0 / w.fold(0.0, |sum, w| sum + w * w));
        for vectors in vectors.iter_mut() {
            turn(vectors.slice_mut(s![.., tie.clone()]), &reflection);
        }
    }
}

/// A matrix that has no special relation to any user's.
pub fn arbitrary(rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns), |(i, j)| 0.3 + ((2 + i * columns + j) as f64).powi(2).sin())
}

/// The runs of two or more equal values.
pub fn ties<T: RealScalar>(values: &Array2<T>) -> Vec<Range<usize>> {
    runs(values.view(), 0.0)
}

fn runs<T: RealScalar>(values: ArrayView2<T>, noise: f64) -> Vec<Range<usize>> {
    let indices: Vec<usize> = (0..values.len()).collect();
    let runs = indices.chunk_by(|&i, &j| (values[[i, 0]].value() - values[[j, 0]].value()).abs() <= noise);
    runs.filter(|run| run.len() > 1).map(|run| run[0]..run[0] + run.len()).collect()
}

/// `V ← V R`.
pub fn turn<T: RealScalar>(mut vectors: ArrayViewMut2<T>, rotation: &Array2<f64>) {
    let turned = product(vectors.view(), rotation.mapv(T::of).view());
    vectors.assign(&turned);
}

/// The basis in which the symmetric part of `block` is diagonal and ascending.
pub fn splitting<T: RealScalar>(block: &Array2<T>) -> Array2<f64> {
    let symmetric = (block + &block.t()).mapv(T::value);
    faer::eigen(symmetric.view()).map_or_else(|| Array2::eye(block.nrows()), |[_, vectors]| vectors)
}

/// Each `mᵢⱼ / (λⱼ − λᵢ)`, or 0 where the two are tied.
pub fn over_gaps<T: RealScalar>(m: &Array2<T>, values: &Array2<T>) -> Array2<T> {
    Array2::from_shape_fn(m.dim(), |(i, j)| quotient(m[[i, j]], values[[j, 0]] - values[[i, 0]]))
}

/// `a / b`, or 0 if `b` is.
pub fn quotient<T: RealScalar>(a: T, b: T) -> T {
    if b.is_zero() { T::zero() } else { a / b }
}

/// The largest size of an entry.
pub fn largest<T: RealScalar>(m: ArrayView2<T>) -> f64 {
    m.fold(0.0, |largest, entry| entry.size().max(largest))
}

/// The share of a seed below which a difference within it is taken for rounding error.
pub fn tolerance<T: RealScalar>() -> f64 {
    T::epsilon().value().sqrt()
}

/// Whether the seeds of a tie's values are equal.
pub fn level<T: RealScalar>(seeds: &Array2<T>, tie: Range<usize>) -> bool {
    let (first, limit) = (seeds[[tie.start, 0]], tolerance::<T>() * largest(seeds.view()));
    seeds.slice(s![tie, 0]).iter().all(|&seed| (seed - first).size() <= limit)
}

/// Whether turning a tie's vectors changes nothing, given `Vᵀ V̄` and the size of `V̄`.
pub fn invariant<T: RealScalar>(turning: &Array2<T>, size: f64, tie: Range<usize>) -> bool {
    let block = turning.slice(s![tie.clone(), tie]);
    block.indexed_iter().all(|((i, j), &entry)| (entry - block[[j, i]]).size() <= tolerance::<T>() * size)
}

/// Whether these vectors' seeds allow the adjoint to be differentiated again, if it is to be.
pub fn unused<T: RealScalar>(seeds: &Array2<T>, tie: Range<usize>) -> bool {
    T::ORDER == 0 || seeds.slice(s![.., tie]).iter().all(|seed| seed.into_mode().is_zero())
}

/// Reports that the derivative cannot be had where `what` holds.
pub fn refuse(what: &str, higher_order: bool) {
    let why = if higher_order {
        "beyond first order, only the Hessian of a symmetric function of the values can be had there"
    } else {
        "the result depends on their order or on the choice of their vectors, so it has no derivative, or \
         none that an adjoint can find"
    };
    fail(Error::new(
        ErrorKind::NoDerivative,
        format!("{what}; {why}. Move the point a little, or use `tangent`"),
    ));
}

/// For each column of `vectors`, the sign that makes its first large entry positive.
///
/// That keeps the vectors continuous in the matrix. The largest entry would not, as symmetry often ties it.
pub fn signs(vectors: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((1, vectors.ncols()), |(_, j)| {
        let limit = 0.3137 * largest(vectors.slice(s![.., j..=j]));
        vectors.column(j).iter().find(|entry| entry.abs() >= limit).map_or(1.0, |entry| entry.signum())
    })
}
