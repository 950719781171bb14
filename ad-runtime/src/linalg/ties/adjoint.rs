//! What the seeds of a tie say: whether there is a gradient, and what it is on the tie's space.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use ndarray::{Array2, s};

use super::{arbitrary, largest, ties};
use crate::dense::{DenseQr, RealScalar, product};
use crate::scalar::mode::Mode;
use crate::trials;

/// The basis of a tie of `k` in some round, relative to that of round 0. They repeat after `k + 2`.
///
/// Round `1 + p` turns each pair with `i + j ≡ p` by 45°, which puts entry `(i, j)` of the gradient on the
/// diagonal. The last has an arbitrary basis, to test what the others found.
pub(super) fn basis(k: usize, round: usize) -> Array2<f64> {
    match round % (k + 2) {
        0 => Array2::eye(k),
        last if last == k + 1 => DenseQr::orthonormalize(arbitrary(k + 3, k + 3).slice(s![3.., 3..])),
        round => Array2::from_shape_fn((k, k), |(i, j)| match ((i + j) % k == round - 1, i == j) {
            (true, true) => 1.0,
            (false, false) => 0.0,
            (false, true) if (round - 1 + k - i) % k < i => -FRAC_1_SQRT_2,
            _ => FRAC_1_SQRT_2,
        }),
    }
}

/// The gradient on the spaces of the values, in the basis of their vectors.
pub struct Gradient<T> {
    /// It has the seeds of the values on its diagonal, and a symmetric block for each tie.
    pub matrix: Array2<T>,
    /// Whether each block is known.
    pub is_known: bool,
}

impl<T: RealScalar> Gradient<T> {
    /// That of these `seeds` and those of earlier rounds, for values of this `precision`.
    pub fn new(values: &Array2<T>, seeds: &Array2<T>, precision: f64) -> Self {
        let mut gradient = Self { matrix: Array2::from_diag(&seeds.column(0)), is_known: true };
        for tie in ties(values) {
            let own = seeds.slice(s![tie.clone(), 0]).iter().map(|seed| seed.value()).collect();
            let diagonals = trials::observe(tie.len() + 2, own);
            let size =
                diagonals.iter().flatten().fold(largest(seeds.view()), |size, seed| seed.abs().max(size));
            let limit = precision.sqrt().max(tolerance::<T>()) * size;
            if diagonals.iter().all(|seeds| seeds.iter().all(|seed| (seed - seeds[0]).abs() <= limit)) {
                continue;
            }
            if T::ORDER > 0 {
                gradient.is_known = false;
                continue;
            }
            match block(tie.len(), &diagonals, limit) {
                Some(block) => gradient.matrix.slice_mut(s![tie.clone(), tie]).assign(&block.mapv(T::of)),
                None => {
                    gradient.is_known = false;
                    trials::leave_open();
                }
            }
        }
        gradient
    }
}

/// The symmetric matrix that has these diagonals in the bases of a period, if one does, in this round's basis.
fn block(k: usize, diagonals: &[Vec<f64>], limit: f64) -> Option<Array2<f64>> {
    if diagonals.len() != k + 2 || diagonals.iter().any(|seeds| seeds.len() != k) {
        return None;
    }
    let first = Array2::from_shape_fn((k, k), |(i, j)| {
        let turned = &diagonals[1 + (i + j) % k];
        if i == j { diagonals[0][i] } else { 0.5 * (turned[i.min(j)] - turned[i.max(j)]) }
    });
    let in_round = |round| {
        let basis = basis(k, round);
        product(basis.t(), product(first.view(), basis.view()).view())
    };
    let fits = |(round, seeds): (usize, &Vec<f64>)| {
        in_round(round).diag().iter().zip(seeds).all(|(entry, seed)| (entry - seed).abs() <= limit)
    };
    diagonals.iter().enumerate().rev().all(fits).then(|| in_round(trials::round()))
}

/// The share of a seed below which a difference within it is taken for rounding error.
pub fn tolerance<T: RealScalar>() -> f64 {
    T::epsilon().value().sqrt()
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
