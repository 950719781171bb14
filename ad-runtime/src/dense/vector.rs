//! Loops over vectors, with a path for contiguous ones that the compiler vectorises.

use ndarray::{ArrayRef, ArrayRef1, Dimension, Zip};

use super::Scalar;

/// `xᵀ y`, without conjugation.
#[inline]
pub fn inner<T: Scalar>(x: &ArrayRef1<T>, y: &ArrayRef1<T>) -> T {
    x.dot(y)
}

/// `y += α x`.
#[inline]
pub fn add_scaled<T: Scalar, D: Dimension>(alpha: T, x: &ArrayRef<T, D>, y: &mut ArrayRef<T, D>) {
    Zip::from(y).and(x).for_each(|y, &x| *y += alpha * x);
}

/// `y ← β y`. A zero `β` clears a NaN too, but leaves a lifted `β` its derivative by the other entries.
#[inline]
pub fn scale<T: Scalar, D: Dimension>(beta: T, y: &mut ArrayRef<T, D>) {
    if beta.size() == 0.0 {
        y.map_inplace(|y| *y = if y.size().is_finite() { beta.guarded_mul(*y) } else { T::zero() });
    } else {
        y.map_inplace(|y| *y *= beta);
    }
}
