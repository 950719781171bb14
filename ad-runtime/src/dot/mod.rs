//! The derivatives of `ndarray`'s `dot`, for vectors and matrices on either side.
//!
//! Both transforms treat it as a product of matrices. A vector is a row on the left and a column on the right.

mod direct;
mod lifted;

pub use direct::DotForward;
pub use lifted::{DotLifted, Receiver};
use ndarray::{
    Array1, Array2, ArrayBase, ArrayD, ArrayRef, ArrayView2, Axis, Dimension, Ix1, Ix2, IxDyn, RawData,
};

use crate::dense::{self, Scalar};
use crate::tangent::{Bar, Differentiable};

/// The dimension of a left operand that `dot` takes with a right one of dimension `E`.
#[diagnostic::on_unimplemented(
    message = "`dot` does not take arrays of dimensions `{Self}` and `{E}`",
    note = "give each operand the dimension `Ix1` or `Ix2`, or both `IxDyn`"
)]
pub trait Operands<E: Dimension>: Dimension {
    /// The product.
    type Product<T: Scalar>: Differentiable<Tangent = Self::Product<T>> + Bar;

    /// `a.dot(b)`.
    fn dot<T: Scalar>(a: &ArrayRef<T, Self>, b: &ArrayRef<T, E>) -> Self::Product<T>;

    /// A product's entries in a matrix of shape `dim`, unless it is an empty adjoint.
    fn matrix<T: Scalar>(product: &Self::Product<T>, dim: (usize, usize)) -> Option<ArrayView2<'_, T>>;

    /// The inverse of [`Self::matrix`], for operands of so many axes.
    fn product<T: Scalar>(matrix: Array2<T>, axes: [usize; 2]) -> Self::Product<T>;
}

impl Operands<Ix1> for Ix1 {
    type Product<T: Scalar> = T;

    #[inline]
    fn dot<T: Scalar>(a: &ArrayRef<T, Ix1>, b: &ArrayRef<T, Ix1>) -> T {
        a.dot(b)
    }
    #[inline]
    fn matrix<T: Scalar>(product: &T, _: (usize, usize)) -> Option<ArrayView2<'_, T>> {
        Some(ndarray::aview1(std::slice::from_ref(product)).insert_axis(Axis(1)))
    }
    fn product<T: Scalar>(matrix: Array2<T>, _: [usize; 2]) -> T {
        matrix[[0, 0]]
    }
}

macro_rules! array_products {
    ($($Left:ident, $Right:ident => $Product:ident;)*) => {$(
        impl Operands<$Right> for $Left {
            type Product<T: Scalar> = $Product<T>;

            #[inline]
            fn dot<T: Scalar>(a: &ArrayRef<T, $Left>, b: &ArrayRef<T, $Right>) -> $Product<T> {
                ndarray::linalg::Dot::dot(a, b)
            }
            #[inline]
            fn matrix<T: Scalar>(product: &$Product<T>, dim: (usize, usize)) -> Option<ArrayView2<'_, T>> {
                match product.ndim() {
                    _ if product.len() != dim.0 * dim.1 || product.is_empty() => None,
                    0 => ArrayView2::from_shape(dim, product.as_slice()?).ok(),
                    _ if dim.0 == 1 => Some(left(product.view())),
                    _ => Some(right(product.view())),
                }
            }
            fn product<T: Scalar>(matrix: Array2<T>, axes: [usize; 2]) -> $Product<T> {
                let mut product = matrix.into_dyn();
                for axis in [1, 0].into_iter().filter(|&axis| axes[axis] == 1) {
                    product = product.remove_axis(Axis(axis));
                }
                product.into_dimensionality().expect("a vector operand takes one axis away")
            }
        }
    )*};
}
array_products! {
    Ix2, Ix1 => Array1;
    Ix1, Ix2 => Array1;
    Ix2, Ix2 => Array2;
    IxDyn, IxDyn => ArrayD;
}

/// What `a.dot(b)` returns.
pub type Product<T, D, E> = <D as Operands<E>>::Product<T>;

/// `a.dot(b)`, with a large lifted product as one operation.
#[inline]
fn dot<T: Scalar, D: Operands<E>, E: Dimension>(a: &ArrayRef<T, D>, b: &ArrayRef<T, E>) -> Product<T, D, E> {
    if is_block::<T>(a.shape(), b.shape()) {
        D::product(dense::product(left(a.view()), right(b.view())), [a.ndim(), b.ndim()])
    } else {
        D::dot(a, b)
    }
}

/// Whether operands of these shapes fit, and are large enough for a lifted product to be one operation.
#[inline]
fn is_block<T: Scalar>(a: &[usize], b: &[usize]) -> bool {
    match (a, b) {
        (&[m, k], &[rows, n]) => k == rows && dense::is_block::<T>((m, k), n),
        (&[m, k], &[rows]) | (&[rows], &[k, m]) => k == rows && dense::is_block::<T>((m, k), 1),
        _ => false,
    }
}

#[inline(always)]
fn left<S: RawData, D: Dimension>(a: ArrayBase<S, D>) -> ArrayBase<S, Ix2> {
    if a.ndim() == 1 { right(a).reversed_axes() } else { right(a) }
}

#[inline(always)]
fn right<S: RawData, D: Dimension>(b: ArrayBase<S, D>) -> ArrayBase<S, Ix2> {
    let matrix =
        if b.ndim() == 1 { b.insert_axis(Axis(1)).into_dimensionality() } else { b.into_dimensionality() };
    matrix.expect("an operand of `dot` is a vector or a matrix")
}
