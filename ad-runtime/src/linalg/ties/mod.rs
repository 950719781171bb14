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
//!   they are equal, the gradient is known. If not, it takes the diagonals in several bases, one in each round.
//! - An adjoint's own derivative is known only if the tied vectors are not used, and a tangent's is not known.
//!
//! A rule leaves [open] what it does not know. The entry point then has the values [split], and takes the limit.

mod adjoint;
mod split;
mod tangent;

use std::ops::Range;

pub use adjoint::{Gradient, alike, invariant, tolerance, unused};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};
pub use split::{blur, spread};
pub use tangent::{Choice, splitting};

use super::factored::is_live;
use super::system::precision;
use crate::dense::{DenseQr, RealScalar, product};
use crate::error::{self, Doubt};
use crate::scalar::mode::Layered;
use crate::trials::{self, Split, Trial};

/// The size below which a gap between `values`, a column, is rounding error.
pub fn noise<T: RealScalar>(values: &Array2<f64>) -> f64 {
    let rounding = (16.0 * (values.len() as f64).sqrt() * f64::EPSILON).max(4.0 * precision::<T>());
    // What an earlier decomposition blurred must still be tied.
    let blurred =
        if trials::current() == Trial::Blurred { 16.0 * tangent::blur(precision::<T>()) } else { 0.0 };
    rounding.max(blurred) * largest(values.view())
}

/// `values`, with those made equal that are within [`noise`] of their neighbours.
///
/// So are values that share three quarters of their digits, since a quotient by their gap would have few right.
pub fn settled<T: RealScalar>(mut values: Array2<f64>) -> Array2<f64> {
    let (noise, share) = (noise::<T>(&values), precision::<T>().powf(0.75));
    for tie in runs(values.view(), |value| noise.max(share * value.abs())) {
        let mut tied = values.slice_mut(s![tie.clone(), 0]);
        let mean = tied.sum() / tie.len() as f64;
        tied.fill(mean);
    }
    values
}

/// What a decomposition's caller wants of it.
#[derive(Clone, Copy)]
pub struct Wanted {
    /// How many derivatives.
    pub order: usize,
    /// Whether one of them is an adjoint.
    is_reverse: bool,
}

impl Wanted {
    /// For a matrix whose pullback is wanted if it is `active`.
    pub fn of<T: RealScalar>(a: ArrayView2<T>, active: bool) -> Self {
        let order = if active || is_live(a) { T::ORDER + usize::from(active) } else { 0 };
        Self { order, is_reverse: active || T::Mode::TAPED }
    }

    /// Reports that so many values are `tied`. Says which basis they are to get, and whether to split them.
    pub fn choose<T: RealScalar>(self, what: &'static str, tied: usize) -> (usize, Option<Split>) {
        let doubt = Doubt { what, precision: precision::<T>(), is_open: self.order > 1 && !self.is_reverse };
        match trials::current() {
            _ if tied == 0 => return (0, None),
            Trial::Split(_) if self.order == 0 => return (0, None),
            Trial::Split(split) => return (split.next(tied).basis, Some(split)),
            // A matrix without derivatives counts too, since it may have some in the next column of a Jacobian.
            _ if T::ORDER == 1 => trials::note(tied, doubt),
            _ => {}
        }
        if self.order > usize::from(!self.is_reverse) {
            error::doubt(doubt);
        }
        (usize::from(trials::current() == Trial::Opposite), None)
    }
}

/// Gives each tie that `basis`, as the round in progress turns it. `partners` are turned as the `vectors` are.
///
/// The basis depends only on the space, so rounding errors in the matrix hardly change it between rounds.
pub fn mix(
    basis: usize,
    values: &Array2<f64>,
    vectors: &mut Array2<f64>,
    mut partners: Option<&mut Array2<f64>>,
) {
    for tie in ties(values) {
        let own = vectors.slice_mut(s![.., tie.clone()]);
        let projected = product(own.t(), nth_arbitrary(basis, own.nrows(), tie.len()).view());
        let first = DenseQr::orthonormalize(projected.view());
        let rotation = product(first.view(), adjoint::basis(tie.len(), trials::round()).view());
        turn(own, &rotation);
        if let Some(partners) = &mut partners {
            turn(partners.slice_mut(s![.., tie]), &rotation);
        }
    }
}

/// A matrix that has no special relation to any user's.
pub fn arbitrary(rows: usize, columns: usize) -> Array2<f64> {
    nth_arbitrary(0, rows, columns)
}

/// One of many such, which have none to each other.
pub fn nth_arbitrary(n: usize, rows: usize, columns: usize) -> Array2<f64> {
    let entry = |(i, j)| 0.3 + ((2 + (n * rows + i) * columns + j) as f64).powi(2).sin();
    Array2::from_shape_fn((rows, columns), entry)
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

/// Reports that a rule does not know all of its result where `what` holds.
pub fn open(what: &'static str, precision: f64) {
    error::doubt(Doubt { what, precision, is_open: true });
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
