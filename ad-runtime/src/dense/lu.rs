//! LU factors with row exchanges, and the test that tells a singular matrix from a badly scaled one.
//!
//! Rows and columns are first scaled by powers of two, which is exact: `P R A C = L U`.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis};

use super::{Recycled, Triangle, probe};
use crate::error::{Error, ErrorKind};

/// The factors of a square `f64` matrix.
#[derive(Clone, Debug)]
pub struct DenseLu {
    /// `L` below the diagonal, without its ones, and `U` from the diagonal up.
    packed: Recycled<f64>,
    /// Row `i` of the factors belongs to row `order[i]` of the matrix.
    order: Vec<usize>,
    exchanges: usize,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

impl DenseLu {
    /// Factors `a` in its own storage.
    ///
    /// # Errors
    /// `Shape` if `a` is not square, `NotFinite` if an entry is not, and `Singular` if rounding alone
    /// could make `a` singular. Scaling rows or columns does not change the verdict.
    pub fn new(a: Array2<f64>) -> Result<Self, Error> {
        Self::with_precision(a, f64::EPSILON)
    }

    /// As [`Self::new`], for a matrix whose entries were rounded to the relative `precision`.
    pub fn with_precision(a: Array2<f64>, precision: f64) -> Result<Self, Error> {
        let n = a.nrows();
        let lu = Self::unchecked(a)?;
        if lu.is_singular(precision) {
            let message = format!(
                "the {n} × {n} matrix is singular to working precision; look for an equation that repeats \
                 others, or an unknown that none determines"
            );
            return Err(Error::new(ErrorKind::Singular, message));
        }
        Ok(lu)
    }

    /// Factors `a` even if it is singular. After a zero pivot, the factors may hold NaN.
    pub fn unchecked(a: Array2<f64>) -> Result<Self, Error> {
        let (n, columns) = a.dim();
        if n != columns {
            return Err(Error::new(
                ErrorKind::Shape,
                format!("the matrix is {n} × {columns}, but must be square"),
            ));
        }
        let mut packed = if a.is_standard_layout() { a } else { a.as_standard_layout().into_owned() };
        let (row_scales, column_scales) = equilibrate(entries(&mut packed), n)?;
        let (order, exchanges) = match n {
            #[cfg(feature = "linalg")]
            64.. => super::faer::factor_lu(packed.view_mut()),
            _ => eliminate(entries(&mut packed), n),
        };
        Ok(Self { packed: packed.into(), order, exchanges, row_scales, column_scales })
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// `B ← A⁻¹ B`, or `A⁻ᵀ B` if `transposed`.
    pub fn solve_columns(&self, mut b: ArrayViewMut2<f64>, transposed: bool) {
        assert_eq!(b.nrows(), self.size(), "the right-hand side must have a row for each of the matrix");
        let row = |i: usize| (self.order[i], self.row_scales[self.order[i]]);
        let column = |i: usize| (i, self.column_scales[i]);
        let mut x = Array2::from_shape_fn(b.dim(), |(i, j)| {
            let (from, scale) = if transposed { column(i) } else { row(i) };
            scale * b[[from, j]]
        });
        self.substitute(x.view_mut(), transposed);
        for ((i, j), &x) in x.indexed_iter() {
            let (to, scale) = if transposed { row(i) } else { column(i) };
            b[[to, j]] = scale * x;
        }
    }

    /// The row of `A` that each row of `L U` is.
    pub fn row_order(&self) -> &[usize] {
        &self.order
    }

    /// `L` and `U` of `P A = L U`, without the scaling.
    pub fn factors(&self) -> (Array2<f64>, Array2<f64>) {
        let row_scale = |i: usize| self.row_scales[self.order[i]];
        let unscaled = Array2::from_shape_fn(self.packed.dim(), |(i, j)| {
            let across = if i > j { row_scale(j) } else { self.column_scales[j].recip() };
            self.packed[[i, j]] * across / row_scale(i)
        });
        (Triangle::UNIT_LOWER.of(unscaled.view()), Triangle::UPPER.of(unscaled.view()))
    }

    /// What each row of `A` was multiplied by, and each column.
    pub fn scales(&self) -> (&[f64], &[f64]) {
        (&self.row_scales, &self.column_scales)
    }

    /// The determinant as `m · 2ᵉ`, which cannot overflow.
    pub fn scaled_det(&self) -> (f64, i32) {
        let sign = if self.exchanges.is_multiple_of(2) { 1.0 } else { -1.0 };
        let scales = self.row_scales.iter().chain(&self.column_scales);
        let start = (sign, -scales.map(|&scale| exponent(scale)).sum::<i32>());
        self.packed.diag().fold(start, |(mantissa, power), pivot| {
            let product = mantissa * pivot;
            let scale = normalizer(product.abs());
            (product * scale, power - exponent(scale))
        })
    }

    /// `X ← (L U)⁻¹ X`, or `(L U)⁻ᵀ X`.
    fn substitute(&self, mut x: ArrayViewMut2<f64>, transposed: bool) {
        let (packed, first, second): (ArrayView2<f64>, _, _) = if transposed {
            (self.packed.t(), Triangle::LOWER, Triangle::UNIT_UPPER)
        } else {
            (self.packed.view(), Triangle::UNIT_LOWER, Triangle::UPPER)
        };
        first.solve(packed, x.view_mut());
        second.solve(packed, x);
    }

    /// Whether rounding errors in the factors could account for all that keeps the matrix regular.
    ///
    /// A nearly singular matrix turns almost any right-hand side into its null vector: `x` on the right,
    /// `y` on the left. The matrix is singular if `yᵀ L U x` is lost among the rounding errors of its terms.
    /// Unlike a condition number, that ratio does not depend on the scales of rows and columns.
    pub fn is_singular(&self, precision: f64) -> bool {
        let n = self.size();
        let largest = |v: &Array1<f64>| {
            v.fold(0.0, |m: f64, v| if v.is_nan() { f64::INFINITY } else { m.max(v.abs()) })
        };
        let mut x = probe(n);
        self.substitute(x.view_mut().insert_axis(Axis(1)), false);
        let x_max = largest(&x);
        if x_max < 1e-3 / precision.powf(0.75) {
            return false;
        }
        let mut y = x.mapv(f64::signum);
        self.substitute(y.view_mut().insert_axis(Axis(1)), true);
        let y_max = largest(&y);
        if !(x_max.is_finite() && y_max.is_finite()) {
            return true;
        }
        let (x, y) = (x / x_max, y / y_max);
        let sum = x.fold(0.0, |sum, x| sum + x.abs()) / y_max;
        let (mut left, mut right) = (&y * &y, Array1::<f64>::zeros(n));
        for ((i, j), entry) in self.packed.indexed_iter() {
            if i > j {
                left[j] += (y[i] * entry).powi(2);
            } else {
                right[i] += (entry * x[j]).powi(2);
            }
        }
        sum <= precision.max(4.0 * (n as f64).sqrt() * f64::EPSILON) * left.dot(&right).sqrt()
    }
}

fn entries(a: &mut Array2<f64>) -> &mut [f64] {
    a.as_slice_mut().expect("the matrix is in standard layout")
}

fn exponent(x: f64) -> i32 {
    (x.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

/// The power of two that brings `size` near 1.
fn normalizer(size: f64) -> f64 {
    if size == 0.0 { 1.0 } else { f64::from_bits(((1023 - exponent(size).clamp(-1022, 1022)) as u64) << 52) }
}

/// Scales the rows, then the columns, to largest entries near 1. Returns both sets of scales.
///
/// Rows of like size share one scale, so that their pivots are the usual ones. No scale changes at a round
/// number, where it would make the factors jump in the middle of a finite difference.
fn equilibrate(a: &mut [f64], n: usize) -> Result<(Vec<f64>, Vec<f64>), Error> {
    // The high bits of a float order it by size and put NaN last, and their maximum vectorises.
    let size = |x: &f64| (x.to_bits() >> 48 & 0x7fff) as i16;
    let largest = |row: &[f64]| f64::from_bits((row.iter().map(size).fold(0, i16::max) as u64) << 48);
    let row_sizes: Vec<f64> = a.chunks_exact(n.max(1)).map(largest).collect();
    if let Some(i) = row_sizes.iter().position(|size| !size.is_finite()) {
        return Err(Error::new(
            ErrorKind::NotFinite,
            format!("row {i} of the matrix holds a NaN or an infinity"),
        ));
    }
    let greatest = row_sizes.iter().copied().fold(0.0, f64::max);
    let row_scales: Vec<f64> = row_sizes
        .iter()
        .map(|&size| normalizer(0.7 * if size > 0.07 * greatest { greatest } else { size }))
        .collect();

    let mut column_sizes = vec![0.0; n];
    for (row, scale) in a.chunks_exact_mut(n.max(1)).zip(&row_scales) {
        for (x, largest) in row.iter_mut().zip(&mut column_sizes) {
            *x *= scale;
            *largest = if x.abs() > *largest { x.abs() } else { *largest };
        }
    }
    // Column scales do not affect the pivots, so only those that matter to the singularity test are applied.
    let column_scales: Vec<f64> =
        column_sizes.into_iter().map(|s| if s < 0.1 { normalizer(s) } else { 1.0 }).collect();
    if column_scales.iter().any(|&scale| scale != 1.0) {
        for row in a.chunks_exact_mut(n) {
            row.iter_mut().zip(&column_scales).for_each(|(x, scale)| *x *= scale);
        }
    }
    Ok((row_scales, column_scales))
}

/// Gaussian elimination with partial pivoting. Returns the order of the rows and the number of exchanges.
fn eliminate(a: &mut [f64], n: usize) -> (Vec<usize>, usize) {
    let (mut order, mut exchanges): (Vec<usize>, _) = ((0..n).collect(), 0);
    for k in 0..n {
        let best =
            (k..n).fold(k, |best, i| if a[i * n + k].abs() > a[best * n + k].abs() { i } else { best });
        let (done, rest) = a.split_at_mut((k + 1) * n);
        let pivot_row = &mut done[k * n..];
        if best != k {
            pivot_row.swap_with_slice(&mut rest[(best - k - 1) * n..][..n]);
            order.swap(k, best);
            exchanges += 1;
        }
        for row in rest.chunks_exact_mut(n).filter(|row| row[k] != 0.0) {
            let multiplier = row[k] / pivot_row[k];
            row[k] = multiplier;
            row[k + 1..].iter_mut().zip(&pivot_row[k + 1..]).for_each(|(x, u)| *x -= multiplier * u);
        }
    }
    (order, exchanges)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn random(rows: usize, columns: usize, seed: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| {
            (((seed + i * columns + j) as f64).powi(2) * 0.7).sin()
        })
    }

    fn badly_scaled(a: &Array2<f64>) -> Array2<f64> {
        let scale = |k: usize| 10f64.powi((k * 7 % 5) as i32 * 30 - 60);
        Array2::from_shape_fn(a.dim(), |(i, j)| a[[i, j]] * scale(i) * scale(j + 3))
    }

    #[test]
    fn solves_both_ways() {
        for n in [0, 1, 3, 20, 70] {
            let (a, x) = (random(n, n, 1), random(n, 2, 9000));
            let lu = DenseLu::new(a.clone()).unwrap();
            for (transposed, mut b) in [(false, a.dot(&x)), (true, a.t().dot(&x))] {
                lu.solve_columns(b.view_mut(), transposed);
                assert!((b - &x).iter().all(|error| error.abs() < 1e-10), "n = {n}");
            }
            let (l, u) = lu.factors();
            assert!((l.dot(&u) - a.select(Axis(0), lu.row_order())).iter().all(|error| error.abs() < 1e-12));
        }
    }

    #[test]
    fn a_round_entry_is_no_turning_point_of_the_pivots() {
        for corner in [4.0 - 1e-9, 4.0 + 1e-9] {
            assert_eq!(DenseLu::new(array![[1.5, corner], [1.0, 3.0]]).unwrap().row_order(), [0, 1]);
        }
    }

    #[test]
    fn reports_singular_matrices() {
        let neumann = Array2::from_shape_fn((80, 80), |(i, j): (usize, usize)| match i.abs_diff(j) {
            0 if i % 79 == 0 => 0.3,
            0 => 0.6,
            1 => -0.3,
            _ => 0.0,
        });
        let mut cases =
            vec![array![[0.0]], array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]], neumann];
        cases.push(Array2::zeros((70, 70)));
        for seed in 0..60 {
            let n = if seed < 58 { 2 + seed % 9 } else { 70 };
            cases.push(random(n, n - 1, 100 * seed + 1).dot(&random(n - 1, n, 100 * seed + 7777)));
        }
        for a in cases.iter().flat_map(|a| [a.clone(), badly_scaled(a)]) {
            assert_eq!(
                DenseLu::new(a.clone()).err().map(|error| error.kind()),
                Some(ErrorKind::Singular),
                "{a}"
            );
        }
    }

    #[test]
    fn accepts_bad_scales_and_poor_conditioning() {
        let hilbert = Array2::from_shape_fn((10, 10), |(i, j)| 1.0 / (i + j + 1) as f64);
        let chain = array![[1.0, 1e20, 0.0], [0.0, 1.0, 1e20], [0.0, 0.0, 1.0]];
        for a in [hilbert, chain, random(7, 7, 3), random(70, 70, 3), array![[1.0, 1.0], [1.0, 1.0 + 1e-13]]]
        {
            assert!(DenseLu::new(badly_scaled(&a)).is_ok() && DenseLu::new(a.clone()).is_ok(), "{a}");
        }
    }

    #[test]
    fn reports_entries_that_are_not_finite() {
        for bad in [f64::NAN, f64::NEG_INFINITY] {
            assert_eq!(
                DenseLu::new(array![[1.0, 0.0], [bad, 1.0]]).unwrap_err().kind(),
                ErrorKind::NotFinite
            );
        }
    }
}
