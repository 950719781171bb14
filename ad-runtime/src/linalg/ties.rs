//! Repeated eigenvalues and singular values.
//!
//! # Note: ties
//!
//! The vectors of a repeated value are any basis of their space, and a function with a derivative does not
//! depend on the choice. So each mode chooses the basis that serves it.
//!
//! - A tangent takes the basis that the direction splits the tie into. That gives the derivative
//!   wherever there is one, and the entry point finds out by [`trials`] whether there is.
//! - An adjoint takes an arbitrary basis. The seeds of the tied values are the diagonal of the gradient
//!   on their space, and only a multiple of the identity has a constant diagonal in an arbitrary basis. If
//!   they are equal, the gradient is known. If not, there is none or the seeds do not determine it: an error.
//! - An adjoint's own derivative is known only if the tied vectors are not used, and a tangent's is not known.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use crate::dense::{RealScalar, faer, product};
use crate::error::{Error, ErrorKind, fail};
use crate::mode::{Layered, Mode};
use crate::trials::{self, Trial};

/// The size below which a gap between `values`, a column, is rounding error.
pub fn noise<T: RealScalar>(values: &Array2<f64>) -> f64 {
    let rounding = (16.0 * (values.len() as f64).sqrt() * f64::EPSILON).max(4.0 * T::epsilon().value());
    // What an earlier decomposition blurred must still be tied.
    let blur = if trials::current() == Trial::Blurred { 16.0 * blur::<T>() } else { 0.0 };
    rounding.max(blur) * largest(values.view())
}

/// The error that a blurred trial gives each entry of the vectors.
pub fn blur<T: RealScalar>() -> f64 {
    T::epsilon().value().powf(0.6)
}

/// Reports that so many values are tied, and refuses if their tangents are beyond what trials can verify.
///
/// A matrix without derivatives counts too, since it may have some in the next column of a Jacobian.
pub fn note<T: RealScalar>(what: &str, tied: usize, differentiated: bool) {
    if T::ORDER == 1 {
        trials::note(tied);
    } else if T::ORDER > 1 && !T::Mode::TAPED && tied > 0 && differentiated {
        refuse(what, true);
    }
}

/// `values`, with those made equal that are within [`noise`] of their neighbours.
///
/// So are values that share three quarters of their digits, since a quotient by their gap would have few right.
pub fn settled<T: RealScalar>(mut values: Array2<f64>) -> Array2<f64> {
    let (noise, share) = (noise::<T>(&values), T::epsilon().value().powf(0.75));
    for tie in runs(values.view(), |value| noise.max(share * value.abs())) {
        let mut tied = values.slice_mut(s![tie.clone(), 0]);
        let mean = tied.sum() / tie.len() as f64;
        tied.fill(mean);
    }
    values
}

/// Gives each tie an arbitrary basis.
pub fn mix(values: &Array2<f64>, vectors: &mut Array2<f64>) {
    for tie in ties(values) {
        let w = arbitrary(tie.len(), 1);
        let reflection =
            Array2::eye(tie.len()) - product(w.view(), w.t()) * (2.0 / w.fold(0.0, |sum, w| sum + w * w));
        turn(vectors.slice_mut(s![.., tie]), &reflection);
    }
}

/// A matrix that has no special relation to any user's.
pub fn arbitrary(rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns), |(i, j)| 0.3 + ((2 + i * columns + j) as f64).powi(2).sin())
}

/// The runs of two or more equal values.
pub fn ties<T: RealScalar>(values: &Array2<T>) -> Vec<Range<usize>> {
    runs(values.view(), |_| 0.0)
}

fn runs<T: RealScalar>(values: ArrayView2<T>, gap: impl Fn(f64) -> f64) -> Vec<Range<usize>> {
    let indices: Vec<usize> = (0..values.len()).collect();
    let value = |i: usize| values[[i, 0]].value();
    let runs = indices.chunk_by(|&i, &j| (value(i) - value(j)).abs() <= gap(value(i)));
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

/// How a tangent is made at a tie, in the trial in progress.
pub struct Choice {
    trial: Trial,
    blur: f64,
    /// How fast the direction turns vectors whose values are far apart.
    rate: f64,
}

impl Choice {
    /// The choice along `da`, for a matrix whose entries have this `blur`. Without ties there is none to make.
    pub fn new<T: RealScalar>(is_tied: bool, blur: f64, values: &Array2<T>, da: ArrayView2<T>) -> Self {
        let size = Some(largest(values.view())).filter(|&size| size > 0.0).unwrap_or(1.0);
        Self { trial: if is_tied { trials::current() } else { Trial::First }, blur, rate: largest(da) / size }
    }

    /// The direction that is to split the ties.
    pub fn direction<T: RealScalar>(&self, da: ArrayView2<T>) -> Array2<T> {
        match self.trial {
            Trial::First | Trial::Blurred => da.to_owned(),
            Trial::Aside => arbitrary(da.nrows(), da.ncols()).mapv(T::of),
            Trial::Opposite => da.mapv(|entry| -entry),
        }
    }

    /// Blurs vectors, if this trial does.
    pub fn blur<T: RealScalar>(&self, vectors: &mut Array2<T>) {
        if self.trial == Trial::Blurred {
            *vectors += &arbitrary(vectors.nrows(), vectors.ncols()).mapv(|entry| T::of(self.blur * entry));
        }
    }

    /// Tangents of vectors, blurred if this trial does that.
    pub fn blurred<T: RealScalar>(&self, mut tangents: Array2<T>) -> Array2<T> {
        Self { blur: self.blur * self.rate, ..*self }.blur(&mut tangents);
        tangents
    }

    /// Rates for vectors whose motion nothing determines, if this trial moves them.
    pub fn drift<T: RealScalar>(&self, rows: usize, columns: usize) -> Option<Array2<T>> {
        (self.trial == Trial::Opposite)
            .then(|| arbitrary(rows, columns).mapv(|entry| T::of(self.rate * entry)))
    }

    /// Adds such a drift within each of `ties` to the skew matrix `turning`.
    pub fn spin<T: RealScalar>(&self, turning: &mut Array2<T>, ties: impl IntoIterator<Item = Range<usize>>) {
        for tie in ties {
            if let Some(drift) = self.drift(tie.len(), tie.len()) {
                let mut block = turning.slice_mut(s![tie.clone(), tie]);
                block += &(&drift - &drift.t());
            }
        }
    }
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

/// Whether all of a tie's vectors have seeds, or none has. In an arbitrary basis, a function of their space uses all.
pub fn alike<T: RealScalar>(seeds: &Array2<T>, tie: Range<usize>) -> bool {
    let is_seeded = |j: usize| seeds.column(j).iter().any(|seed| !seed.is_zero());
    tie.clone().all(is_seeded)
        || largest(seeds.slice(s![.., tie])) <= tolerance::<T>() * largest(seeds.view())
}

/// Whether these vectors' seeds allow the adjoint to be differentiated again, if it is to be.
pub fn unused<T: RealScalar>(seeds: &Array2<T>, tie: Range<usize>) -> bool {
    T::ORDER == 0 || seeds.slice(s![.., tie]).iter().all(|seed| seed.into_mode().is_zero())
}

/// Reports that the derivative cannot be had where `what` holds.
pub fn refuse(what: &str, higher_order: bool) {
    let why = if higher_order {
        "beyond first order, only the Hessian of a symmetric function of the values can be had there. Move \
         the point a little"
    } else {
        "the result depends on their order or on the choice of their vectors, so it has no derivative, or \
         none that an adjoint can find. Move the point a little, or use `jacobian` or `tangent`, which find \
         any that exists"
    };
    fail(Error::new(ErrorKind::NoDerivative, format!("{what}; {why}")));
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
