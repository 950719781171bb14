//! Operands that the matrix routines do not take.

use costate::ndarray::{Array1, Array2, Array3};
use costate::{blas, linalg, sparse};
use num_complex::Complex64;

fn integers(x: &Array1<i32>) {
    blas::dot(x, x);
}

fn complex(x: &Array1<Complex64>) {
    blas::nrm2(x);
}

fn three_axes(a: &Array2<f64>, b: &Array3<f64>) {
    let _ = linalg::solve(a, b);
}

fn no_vector(a: &sparse::Matrix, b: &Array2<f64>) {
    a.dot(b);
}

fn main() {}
