//! LU of a band matrix, with row exchanges.
//!
//! As in LAPACK's `gbtrf`, an exchange is not applied to the multipliers before it, so `L` stays in the
//! band and only `U` widens.

use crate::sparse::Matrix;

pub(super) struct BandLu {
    below: usize,
    /// The diagonals of `U` above the main one: those of the matrix, and `below` more for the exchanges.
    above: usize,
    /// Row `i` holds the columns `i - below ..= i + above`. The diagonal holds the pivots' reciprocals.
    band: Vec<f64>,
    /// Step `k` exchanged row `k` with this one.
    exchanges: Vec<usize>,
}

impl BandLu {
    /// How many numbers the factors take for each row.
    pub(super) fn row_length((below, above): (usize, usize)) -> usize {
        2 * below + above + 1
    }

    /// `None` if a pivot is exactly zero.
    pub(super) fn new(a: &Matrix, (below, above): (usize, usize)) -> Option<Self> {
        let n = a.pattern.height();
        let band = vec![0.0; n * Self::row_length((below, above))];
        let mut lu = Self { below, above: above + below, band, exchanges: Vec::with_capacity(n) };
        for ((i, j), &value) in a.pattern.positions().zip(&a.values) {
            let at = lu.at(i, j);
            lu.band[at] = value;
        }

        // No row reaches beyond this column, so a matrix that needs no exchanges pays for no fill.
        let mut reach = 0;
        for k in 0..n {
            let rows = k + 1..n.min(k + below + 1);
            let size = |i: usize| lu.band[lu.at(i, k)].abs();
            let best = rows.clone().fold(k, |best, i| if size(i) > size(best) { i } else { best });
            if size(best) == 0.0 {
                return None;
            }
            lu.exchanges.push(best);
            reach = reach.max((best + above).min(n - 1));
            let (pivot, length) = (lu.at(k, k), reach - k);
            if best != k {
                let other = lu.at(best, k);
                (0..=length).for_each(|j| lu.band.swap(pivot + j, other + j));
            }
            lu.band[pivot] = lu.band[pivot].recip();
            for i in rows {
                let start = lu.at(i, k);
                let (earlier, row) = lu.band.split_at_mut(start);
                let multiplier = row[0] * earlier[pivot];
                row[0] = multiplier;
                for (a, u) in row[1..=length].iter_mut().zip(&earlier[pivot + 1..]) {
                    *a -= multiplier * u;
                }
            }
        }
        Some(lu)
    }

    #[inline]
    fn at(&self, i: usize, j: usize) -> usize {
        i * (self.below + self.above) + self.below + j
    }

    /// The reciprocal of row `k`'s pivot, and what `U` holds to its right.
    #[inline]
    fn upper(&self, k: usize) -> (f64, &[f64]) {
        let pivot = self.at(k, k);
        (self.band[pivot], &self.band[pivot + 1..][..self.above])
    }

    pub(super) fn solve(&self, x: &mut [f64]) {
        let n = x.len();
        for k in 0..n {
            x.swap(k, self.exchanges[k]);
            for i in k + 1..n.min(k + self.below + 1) {
                x[i] -= self.band[self.at(i, k)] * x[k];
            }
        }
        for k in (0..n).rev() {
            let (reciprocal, row) = self.upper(k);
            x[k] = (x[k] - row.iter().zip(&x[k + 1..]).map(|(u, x)| u * x).sum::<f64>()) * reciprocal;
        }
    }

    pub(super) fn solve_transposed(&self, x: &mut [f64]) {
        let n = x.len();
        for k in 0..n {
            let (reciprocal, row) = self.upper(k);
            x[k] *= reciprocal;
            let known = x[k];
            x[k + 1..].iter_mut().zip(row).for_each(|(x, u)| *x -= u * known);
        }
        for k in (0..n).rev() {
            for i in k + 1..n.min(k + self.below + 1) {
                x[k] -= self.band[self.at(i, k)] * x[i];
            }
            x.swap(k, self.exchanges[k]);
        }
    }
}
