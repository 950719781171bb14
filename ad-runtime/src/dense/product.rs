//! The product of two full matrices.

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::scalar::tuned;
use super::{Scalar, add_guarded, add_scaled};

/// `A B`.
pub fn product<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Array2<T> {
    if let Some(product) = by_layers(a, b) {
        return product;
    }
    let mut c = Array2::zeros((a.nrows(), b.ncols()));
    multiply(T::one(), a, b, c.view_mut());
    c
}

/// `C += α A B`.
#[inline(always)]
pub fn multiply<T: Scalar>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, c: ArrayViewMut2<T>) {
    debug_assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    match tuned(c.len() * a.ncols()) {
        Some(tuned) => (tuned.multiply)(alpha, a, b, c),
        None => multiply_untuned(alpha, a, b, c),
    }
}

fn multiply_untuned<T: Scalar>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, mut c: ArrayViewMut2<T>) {
    if let Some(product) = by_layers(a, b) {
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

/// `A B` by the plain kernels, if the floats are lifted and that repays the copies.
///
/// The innermost layer of a decomposition's rule has lifted floats without derivatives, which no tuned kernel takes.
#[inline]
fn by_layers<T: Scalar>(a: ArrayView2<T>, b: ArrayView2<T>) -> Option<Array2<T>> {
    let is_large = a.nrows().min(a.ncols()).min(b.ncols()) >= 8;
    (is_large || is_block::<T>(a.dim(), b.ncols())).then(|| T::lifted_product(a, b)).flatten()
}

/// Whether a lifted product is worth taking apart into products of plain matrices.
pub fn is_block<T: Scalar>((rows, inner): (usize, usize), columns: usize) -> bool {
    T::ORDER > 0 && rows * inner * columns >= 128
}
