//! `nalgebra`'s vectors and matrices, in direct code and on the tape.
//!
//! This is a program of its own, so that the suite need not be built again with the feature.

mod mixing;
mod models;
mod namesake;
mod operations;
mod solves;
mod views;

use costate::ndarray::Array2;
use nalgebra::DMatrix;

#[test]
fn errors_say_what_to_do() {
    trybuild::TestCases::new().compile_fail("tests/ui/nalgebra/*.rs");
}

/// Entries without structure, whose LU needs row exchanges.
fn scattered(rows: usize, columns: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |i, j| ((3 * i * i + 7 * j * j + 5 * i * j) as f64 + 0.1).sin())
}

/// Asserts that a Hessian is the derivative of `gradient`.
#[track_caller]
fn assert_hessian(hessian: &Array2<f64>, point: &[f64], gradient: impl Fn(&[f64]) -> Vec<f64>) {
    let scale = hessian.fold(0.0, |scale, entry| entry.abs().max(scale));
    for k in 0..point.len() {
        let [ahead, behind] = [1e-6, -1e-6].map(|step| {
            let mut moved = point.to_vec();
            moved[k] += step;
            gradient(&moved)
        });
        for i in 0..point.len() {
            let estimate = (ahead[i] - behind[i]) / 2e-6;
            assert!(
                (hessian[[i, k]] - estimate).abs() <= 1e-6 * scale,
                "({i}, {k}): {hessian} but {estimate}"
            );
        }
    }
}
