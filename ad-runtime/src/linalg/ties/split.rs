//! How tied values are moved apart, for a derivative that is found as a limit.

use std::ops::Range;

use ndarray::Array2;

use super::{arbitrary, largest, noise};
use crate::dense::RealScalar;
use crate::trials::{self, Split, Trial};

/// Spreads each of `ties` evenly about its value, for derivatives of this `order`. No value passes another, or 0.
///
/// `singular` values descend, and those that are 0 only move up.
pub fn spread<T: RealScalar>(
    split: Split,
    values: &Array2<f64>,
    ties: &[Range<usize>],
    singular: bool,
    order: usize,
) -> Array2<f64> {
    let scale = Some(largest(values.view())).filter(|&scale| scale > 0.0).unwrap_or(1.0);
    let (mut moved, mut least_gap, noise) = (values.clone(), scale, noise::<T>(values));
    for tie in ties {
        let (value, count) = (values[[tie.start, 0]], tie.len() as f64);
        // Rounding alone may have moved a tie off 0.
        let zero = Some(0.0).filter(|_| value.abs() > noise);
        let distances = values.iter().copied().chain(zero).map(|other| (other - value).abs());
        let room = distances.filter(|&distance| distance > 0.0).reduce(f64::min).unwrap_or(scale);
        // The place in the tie of a value that would not move.
        let centre = if singular && value == 0.0 { count } else { 0.5 * (count - 1.0) };
        let gap = split.step * room / centre;
        for (place, i) in tie.clone().enumerate() {
            moved[[i, 0]] += if singular { -gap } else { gap } * (place as f64 - centre);
        }
        least_gap = least_gap.min(gap);
    }
    Split::magnifies((scale / least_gap).powi(order as i32));
    moved
}

/// Gives `matrix` the errors that a split asks for.
pub fn blur<T: RealScalar>(matrix: &mut Array2<T>) {
    if let Trial::Split(Split { blur, .. }) = trials::current()
        && blur > 0.0
    {
        let size = blur * largest(matrix.view());
        *matrix += &arbitrary(matrix.nrows(), matrix.ncols()).mapv(|entry| T::of(size * entry));
    }
}
