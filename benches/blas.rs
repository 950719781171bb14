//! What the adjoints of BLAS routines cost, and the gradient of a likelihood that is made of them.
//!
//! All arrays are active and of order n. *Reverse* is the time of `adjoint` less that of the routine, in
//! multiples of the routine, so it includes what the forward sweep keeps.

#[path = "../examples/var_likelihood.rs"]
#[allow(dead_code, reason = "only its model is timed")]
mod example;
mod measure;

use costate::blas::{self, Diag, Side, Uplo};
use costate::differentiate;
use costate::ndarray::{Array1, Array2};
use example::deviance;
use faer::{Accum, MatMut, MatRef, Par};
use measure::{cold_megabytes, duration, job, seconds, selected};

#[differentiate(reverse = direct)]
fn gemm(a: &Array2<f64>, b: &Array2<f64>, c: &mut Array2<f64>) {
    blas::gemm(1.0, a, b, 1.0, c);
}

#[differentiate(reverse = direct)]
fn syrk(a: &Array2<f64>, c: &mut Array2<f64>) {
    blas::syrk(Uplo::Lower, 1.0, a, 1.0, c);
}

#[differentiate(reverse = direct)]
fn trsm(a: &Array2<f64>, b: &mut Array2<f64>) {
    blas::trsm(Side::Left, Uplo::Lower, Diag::NonUnit, 1.0, a, b);
}

#[differentiate(reverse = direct)]
fn gemv(a: &Array2<f64>, x: &Array1<f64>, y: &mut Array1<f64>) {
    blas::gemv(1.0, a, x, 1.0, y);
}

fn matrix(rows: usize, columns: usize, salt: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns), |(i, j)| (((salt + i * columns + j) as f64).powi(2) * 0.7).sin())
}

fn row(routine: &str, n: usize, plain: &mut dyn FnMut(), adjoint: &mut dyn FnMut()) {
    if selected(routine) {
        let [plain, adjoint] = seconds(1.5, [plain, adjoint]);
        println!("| {routine:<7} | {n:>4} | {:>8} | {:>7.2} |", duration(plain), adjoint / plain - 1.0);
    }
}

fn routines(n: usize) {
    let [a, b, mut c, mut a_bar, mut b_bar, mut c_bar] = [1, 2, 3, 4, 5, 6].map(|salt| matrix(n, n, salt));
    let mut out = c.clone();
    row("gemm", n, &mut || gemm(&a, &b, &mut out), &mut || {
        gemm::adjoint(&a, &mut a_bar, &b, &mut b_bar, &mut c, &mut c_bar)
    });
    row("syrk", n, &mut || syrk(&a, &mut out), &mut || syrk::adjoint(&a, &mut a_bar, &mut c, &mut c_bar));

    // So near the identity that solving again and again neither overflows nor underflows.
    let l = &a * 1e-9 + Array2::<f64>::eye(n);
    row("trsm", n, &mut || trsm(&l, &mut out), &mut || trsm::adjoint(&l, &mut a_bar, &mut c, &mut c_bar));

    let [x, mut y, mut out, mut x_bar, mut y_bar] = [0, 1, 2, 3, 4].map(|i| b.row(i).to_owned());
    row("gemv", n, &mut || gemv(&a, &x, &mut out), &mut || {
        gemv::adjoint(&a, &mut a_bar, &x, &mut x_bar, &mut y, &mut y_bar)
    });
}

/// Plain `gemm` against `faer`'s own product, on the same row-major arrays.
fn against_faer(n: usize) {
    let [a, b, mut own, mut theirs] = [1, 2, 3, 3].map(|salt| matrix(n, n, salt));
    let [left, right] = [&a, &b].map(|m| MatRef::from_row_major_slice(m.as_slice().unwrap(), n, n));
    let mut direct = || {
        let c = MatMut::from_row_major_slice_mut(theirs.as_slice_mut().unwrap(), n, n);
        faer::linalg::matmul::matmul(c, Accum::Add, left, right, 1.0, Par::Seq);
    };
    let [own, theirs] = seconds(1.5, [&mut || gemm(&a, &b, &mut own), &mut direct]);
    println!("At n = {n}, plain `gemm` takes {:.2} times as long as `faer`.", own / theirs);
}

fn var(variables: usize, samples: usize) {
    let (a, series) =
        (matrix(variables, variables, 1) / (variables as f64).sqrt(), matrix(variables, samples, 2));
    let sigma = a.dot(&a.t()) + Array2::<f64>::eye(variables);
    let memory = cold_megabytes(|| deviance::gradient(&a, &sigma, &series).unwrap());
    let [plain, gradient] = seconds(
        5.0,
        [
            &mut job(|| deviance(&a, &sigma, &series).unwrap()),
            &mut job(|| deviance::gradient(&a, &sigma, &series).unwrap()),
        ],
    );
    println!(
        "VAR(1) with {variables} variables and {samples} samples: the likelihood takes {}, and its whole gradient {:.2} \
         times that and {memory:.0} MB.",
        duration(plain),
        gradient / plain
    );
}

fn main() {
    const ORDERS: [usize; 3] = [20, 200, 2000];
    println!("| routine |    n |    plain | reverse |\n| ------- | ---: | -------: | ------: |");
    ORDERS.into_iter().for_each(routines);
    println!();
    ORDERS.into_iter().filter(|_| selected("faer")).for_each(against_faer);
    if selected("var") {
        var(200, 20_000);
    }
}
