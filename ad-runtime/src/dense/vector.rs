//! Loops over the entries of arrays.
//!
//! The *guarded* ones form the chain rule's products, in which 0 × ∞ and 0 × NaN are 0.

use ndarray::{ArrayRef, ArrayRef2, Axis, Dimension, Zip, aview1};

use super::Scalar;
use super::scalar::tuned;

/// Whether `x` is `value` and can carry no derivative, so that a shortcut loses nothing.
#[inline]
pub fn is_plain<T: Scalar>(x: T, value: T) -> bool {
    T::ORDER == 0 && x == value
}

/// `y += α x`.
#[inline]
pub fn add_scaled<T: Scalar, D: Dimension>(alpha: T, x: &ArrayRef<T, D>, y: &mut ArrayRef<T, D>) {
    debug_assert_eq!(x.shape(), y.shape());
    // `Zip` takes longer to set up than a short vector takes to add.
    match (x.as_slice(), y.as_slice_mut()) {
        (Some(x), Some(y)) => y.iter_mut().zip(x).for_each(|(y, &x)| *y += alpha * x),
        _ => Zip::from(y).and(x).for_each(|y, &x| *y += alpha * x),
    }
}

/// `y += α x`, guarded.
#[inline]
pub fn add_guarded<T: Scalar, D: Dimension>(alpha: T, x: &ArrayRef<T, D>, y: &mut ArrayRef<T, D>) {
    if alpha.size().is_normal() {
        add_scaled(alpha, x, y);
    } else if !is_plain(alpha, T::zero()) {
        Zip::from(y).and(x).for_each(|y, &x| *y += alpha.guarded_mul(x));
    }
}

/// The sum of the products of matching entries, guarded and without conjugation.
pub fn inner_guarded<T: Scalar, D: Dimension>(x: &ArrayRef<T, D>, y: &ArrayRef<T, D>) -> T {
    Zip::from(x).and(y).fold(T::zero(), |sum, &x, &y| sum + x.guarded_mul(y))
}

/// `y ← β y`. A zero `β` ignores what `y` held, even a NaN.
pub fn scale<T: Scalar, D: Dimension>(beta: T, y: &mut ArrayRef<T, D>) {
    if is_plain(beta, T::zero()) {
        y.fill(T::zero());
    } else if beta.size() == 0.0 {
        y.map_inplace(|y| *y = if y.size().is_finite() { beta * *y } else { T::zero() });
    } else if !is_plain(beta, T::one()) {
        y.map_inplace(|y| *y *= beta);
    }
}

/// Whether no entry is a NaN or an infinity. It may also say no of entries whose sum overflows.
pub fn all_finite<T: Scalar>(a: &ArrayRef2<T>) -> bool {
    if T::ORDER > 0 {
        return a.iter().all(|x| x.size().is_finite());
    }
    // As one column, a contiguous array is summed in one run.
    let flat = a.as_slice_memory_order().map(|entries| aview1(entries).insert_axis(Axis(1)));
    let sum = tuned(a.len()).map_or_else(|| a.sum(), |tuned| (tuned.sum)(flat.unwrap_or(a.view())));
    sum.size().is_finite()
}
