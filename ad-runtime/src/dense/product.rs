//! The product of two full matrices.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2};

use super::scalar::tuned;
use super::{Scalar, add_guarded, add_scaled};
use crate::mode::{Dual, Layer, Layered, Mode};
use crate::scalar::Real;

/// `A B`.
pub fn product<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    if let Some(product) = is_block::<T>(a.dim(), b.ncols()).then(|| T::lifted_product(a, b)).flatten() {
        return product;
    }
    let mut c = Array2::zeros((a.nrows(), b.ncols()));
    multiply(T::one(), a, b, c.view_mut());
    c
}

/// `C += α A B`.
pub fn multiply<T: Scalar>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, mut c: ArrayViewMut2<T>) {
    debug_assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    if let Some(tuned) = tuned(c.len() * a.ncols()) {
        (tuned.multiply)(alpha, a, b, c);
    } else if let Some(product) = is_block::<T>(a.dim(), b.ncols()).then(|| T::lifted_product(a, b)).flatten()
    {
        add_guarded(alpha, &product, &mut c);
    } else if c.ncols() > 1 {
        ndarray::linalg::general_mat_mul(alpha, &a, &b, T::one(), &mut c);
    } else if c.ncols() == 1 {
        let (x, mut y) = (b.column(0), c.column_mut(0));
        if a.strides()[0].abs() < a.strides()[1].abs() {
            for (column, &x) in a.columns().into_iter().zip(x) {
                add_scaled(alpha * x, &column, &mut y);
            }
        } else {
            for (row, y) in a.rows().into_iter().zip(y) {
                *y += alpha * row.dot(&x);
            }
        }
    }
}

/// Whether a lifted product is worth taking apart into products of plain matrices.
fn is_block<T: Scalar>((rows, inner): (usize, usize), columns: usize) -> bool {
    T::ORDER > 0 && rows * inner * columns >= 128
}

/// `A B` as one operation of the mode of `F`.
pub(super) fn lifted<F: Real>(a: ArrayView2<F>, b: ArrayView2<F>) -> Array2<F> {
    let first_tangent = F::Mode::ORDER == 1 && F::Mode::OUTER == Layer::Tangent;
    let quick = match (a.nrows(), b.ncols()) {
        (_, 1) if first_tangent => tangent_by_vector(a, b.column(0)),
        (1, _) if first_tangent => tangent_by_vector(b.t(), a.row(0)),
        _ => None,
    };
    match quick {
        Some(entries) => {
            Array2::from_shape_vec((a.nrows(), b.ncols()), entries).expect("an entry for each row")
        }
        None => F::Mode::product(a.mapv(F::into_mode).view(), b.mapv(F::into_mode).view()).mapv(F::from_mode),
    }
}

/// `A x` for floats with one tangent, in a single pass: taking `A` apart would cost more than the product.
///
/// It gives up if the lines of `A` are not contiguous, or at a NaN, which may stand for 0 × ∞.
fn tangent_by_vector<F: Real>(a: ArrayView2<F>, x: ArrayView1<F>) -> Option<Vec<F>> {
    let x: Vec<Pair> = x.iter().map(pair).collect();
    let y = if x.iter().all(|x| x[1] == 0.0) {
        sum_products(a, &x, |[a, da], [x, _]| [a * x, da * x])
    } else {
        sum_products(a, &x, |[a, da], [x, dx]| [a * x, da * x + a * dx])
    };
    let number = |pair: Pair| {
        let [primal, tangent] = pair.map(Mode::constant);
        F::from_mode(F::Mode::from_dual(Dual { primal, tangent }))
    };
    y?.into_iter().map(|y| (!y[1].is_nan()).then(|| number(y))).collect()
}

/// A value and its tangent.
type Pair = [f64; 2];

#[inline(always)]
fn pair<F: Real>(number: &F) -> Pair {
    let Dual { primal, tangent } = number.into_mode().into_dual();
    [primal.value(), tangent.value()]
}

fn sum_products<F: Real>(
    a: ArrayView2<F>,
    x: &[Pair],
    times: impl Fn(Pair, Pair) -> Pair,
) -> Option<Vec<Pair>> {
    let add = |sum: &mut Pair, term: Pair| *sum = [sum[0] + term[0], sum[1] + term[1]];
    let mut y = vec![[0.0; 2]; a.nrows()];
    if a.strides()[1] == 1 {
        for (row, y) in a.rows().into_iter().zip(&mut y) {
            let ((row, row_rest), (x, x_rest)) = (row.to_slice()?.as_chunks::<4>(), x.as_chunks::<4>());
            let mut lanes = [[0.0; 2]; 4];
            for (a, x) in row.iter().zip(x) {
                (0..4).for_each(|k| add(&mut lanes[k], times(pair(&a[k]), x[k])));
            }
            row_rest.iter().zip(x_rest).for_each(|(a, &x)| add(y, times(pair(a), x)));
            lanes.into_iter().for_each(|lane| add(y, lane));
        }
    } else {
        for (column, &x) in a.columns().into_iter().zip(x) {
            y.iter_mut().zip(column.to_slice()?).for_each(|(y, a)| add(y, times(pair(a), x)));
        }
    }
    Some(y)
}
