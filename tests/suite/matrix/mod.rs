//! The built-in matrix intrinsics.

#[cfg(feature = "linalg")]
mod blas;
mod dot;
#[cfg(feature = "linalg")]
mod linalg;
#[cfg(feature = "linalg")]
mod usage;

use costate::ndarray::{Array2, ArrayRef, Dimension};

/// A matrix without structure, the same on every run.
fn random(rows: usize, columns: usize, salt: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns), |(i, j)| {
        (((1 + 31 * salt + i * columns + j) as f64).powi(2) * 0.73).sin()
    })
}

/// Asserts that no entry is further off than `tolerance` times the largest, or times 1.
#[track_caller]
fn assert_close<D: Dimension>(
    what: &str,
    got: &ArrayRef<f64, D>,
    expected: &ArrayRef<f64, D>,
    tolerance: f64,
) {
    let limit = tolerance * expected.fold(1.0, |size, entry| entry.abs().max(size));
    let close =
        got.shape() == expected.shape() && got.iter().zip(expected).all(|(a, b)| (a - b).abs() <= limit);
    assert!(close, "{what} is\n{got}\nand not\n{expected}");
}
