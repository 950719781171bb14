//! The basis that a tangent takes at a tie, and how each trial departs from it.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};

use super::{arbitrary, largest};
use crate::dense::{RealScalar, faer};
use crate::trials::{self, Trial};

/// The error that a blurred trial gives each entry of the vectors.
pub(super) fn blur(precision: f64) -> f64 {
    precision.powf(0.6)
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
    /// The choice along `da`, for a matrix whose entries have this `precision`. Without ties there is none to make.
    pub fn new<T: RealScalar>(is_tied: bool, precision: f64, values: &Array2<T>, da: ArrayView2<T>) -> Self {
        let size = Some(largest(values.view())).filter(|&size| size > 0.0).unwrap_or(1.0);
        Self {
            trial: if is_tied { trials::current() } else { Trial::First },
            blur: blur(precision),
            rate: largest(da) / size,
        }
    }

    /// The direction that is to split the ties.
    pub fn direction<T: RealScalar>(&self, da: ArrayView2<T>) -> Array2<T> {
        match self.trial {
            Trial::First | Trial::Blurred | Trial::Split(_) => da.to_owned(),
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
        super::blur(&mut tangents);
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
