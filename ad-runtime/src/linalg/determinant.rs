//! Determinants.
//!
//! A regular matrix has `∇ det A = det A · A⁻ᵀ`. At a singular one the derivatives still exist, and that
//! formula fails. But if `E` has rank `q`, `det(A + t E)` is a polynomial of degree `q` in `t`. So `det A` is
//! a fixed weighted sum of `q + 1` determinants that `E` makes regular, and so are all its derivatives.

use std::sync::Arc;

use ndarray::{Array2, ArrayRef2, ArrayView2, ArrayViewMut2};

use super::factored::{Factored, change, is_live, with_value};
use super::solves::split;
use super::system::System;
use crate::dense::{DenseLu, RealScalar, faer, product, recycled_map};
use crate::error::Error;
use crate::intrinsic::{Slots, intrinsic};

intrinsic! {
    /// The determinant. Its derivatives are right at a singular matrix too.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::det(&array![[2.0, 0.0], [1.0, 4.0]]), 8.0);
    /// ```
    ///
    /// # Panics
    /// If `a` is not square.
    pub fn det<T: RealScalar>(a: &ArrayRef2<T>) -> T {
        assert!(a.view.is_square(), "`det`: `a` has the shape {}, but must be square", a.shape());
        let order = if a.place.active { T::ORDER + 1 } else if is_live(a.view) { T::ORDER } else { 0 };
        let (value, terms) = expand(recycled_map(a.view, T::value), order);
        let (delta, a) = (change(a.view), a.place);
        let terms: Vec<(T, _)> = terms.into_iter().map(|(weight, inverse)| {
            let factored = Factored { system: Arc::new(inverse), delta: delta.clone() };
            (T::of(weight) * factored.log_det_change().exp(), factored)
        }).collect();
        let det = terms.iter().fold(T::of(value), |det, &(term, _)| det + with_value(term, 0.0));
        (det, move |slots: &mut Slots<T>, seed: T| for (term, factored) in terms {
            slots.update(a, |a_bar| factored.pull_log_det(seed.chain(term), a_bar));
        })
    }

    /// The determinant as `(sign, ln |det|)`, which does not overflow.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// let (sign, log): (f64, f64) = linalg::log_det(&array![[0.0, 1e200], [1e200, 0.0]])?;
    /// assert_eq!((sign, log.round()), (-1.0, 921.0));
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](super::solve()).
    pub fn log_det<T: RealScalar>(a: &ArrayRef2<T>) -> Result<(T, T), Error> {
        let (result, factored) = split(Factored::<DenseLu, T>::new(a.view).map(|lu| (lu_log_det(&lu), lu)));
        let a = a.place;
        (result, move |slots: &mut Slots<T>, seed: Option<(T, T)>| {
            if let Some((factored, (_, seed))) = factored.zip(seed) {
                slots.update(a, |a_bar| factored.pull_log_det(seed, a_bar));
            }
        })
    }
}

pub(super) fn lu_log_det<T: RealScalar>(lu: &Factored<DenseLu, T>) -> (T, T) {
    let (mantissa, exponent) = lu.system.scaled_det();
    let log = mantissa.abs().ln() + f64::from(exponent) * std::f64::consts::LN_2;
    (T::of(mantissa.signum()), T::of(log) + lu.log_det_change())
}

/// A regular matrix, known by its inverse.
struct Inverted(Array2<f64>);

impl System for Inverted {
    fn dim(&self) -> (usize, usize) {
        self.0.dim()
    }
    fn solve(&self, mut x: ArrayViewMut2<f64>, transposed: bool) {
        let solution = product(if transposed { self.0.t() } else { self.0.view() }, x.view());
        x.assign(&solution);
    }
}

/// The determinant; and regular matrices whose determinants, weighted, have its derivatives up to `order`.
fn expand(a: Array2<f64>, order: usize) -> (f64, Vec<(f64, Inverted)>) {
    let (n, kept) = (a.nrows(), (order > 0).then(|| a.clone()));
    let undefined = || vec![(f64::NAN, Inverted(Array2::from_elem((n, n), f64::NAN)))];
    let Ok(lu) = DenseLu::unchecked(a) else { return (f64::NAN, undefined()) };
    let det = signed_det(&lu);
    let terms = match kept {
        None => Vec::new(),
        Some(a) if lu.is_singular(1e-9) => around_singular(a.view(), &lu, order).unwrap_or_else(undefined),
        Some(_) => {
            let mut inverse = Array2::eye(n);
            lu.solve_columns(inverse.view_mut(), false);
            vec![(det, Inverted(inverse))]
        }
    };
    (det, terms)
}

fn signed_det(lu: &DenseLu) -> f64 {
    match lu.scaled_det() {
        // Only a zero pivot makes a NaN of finite entries.
        (mantissa, _) if mantissa == 0.0 || mantissa.is_nan() => 0.0,
        (mantissa, exponent) => mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2),
    }
}

/// Takes `E` along the smallest singular values of the scaled matrix, and of the size of the next one.
///
/// Derivatives of order `q` are products of all but `q` singular values. So none larger than those has to cancel.
#[inline]
fn around_singular(a: ArrayView2<f64>, lu: &DenseLu, order: usize) -> Option<Vec<(f64, Inverted)>> {
    let (n, (rows, columns)) = (a.nrows(), lu.scales());
    let [u, sigma, v] =
        faer::singular(Array2::from_shape_fn((n, n), |(i, j)| rows[i] * a[[i, j]] * columns[j]).view())?;
    let q = order.min(n);
    let size = if q < n { sigma[[n - q - 1, 0]] } else { sigma[[0, 0]].max(1.0) };
    if size < 1e-100 {
        return Some(Vec::new());
    }
    let sign = signed_det(&DenseLu::unchecked(product(u.view(), v.t())).ok()?).signum();
    let nodes: Vec<f64> = (0..=q).map(|k| (2 + k / 2) as f64 * if k % 2 == 0 { 1.0 } else { -1.0 }).collect();
    let term = |&t: &f64| {
        let shifted = |k: usize| sigma[[k, 0]] + if k >= n - q { t * size } else { 0.0 };
        let lagrange: f64 =
            nodes.iter().filter(|&&other| other != t).map(|other| other / (other - t)).product();
        let weight = (0..n).fold(sign * lagrange, |det, k| det * shifted(k) / (rows[k] * columns[k]));
        let left = Array2::from_shape_fn((n, n), |(i, k)| columns[i] * v[[i, k]] / shifted(k));
        let right = Array2::from_shape_fn((n, n), |(k, j)| u[[j, k]] * rows[j]);
        (weight, Inverted(product(left.view(), right.view())))
    };
    Some(nodes.iter().map(term).collect())
}
