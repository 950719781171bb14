//! BLAS, factorizations, decompositions, sparse matrices and Newton's method, under every way to name them.

use std::cell::Cell;

use costate::blas::{self, Diag, Side, Trans, Uplo};
use costate::linalg::{self as la, Cholesky, Lu, Qr, eigh, svd as singular};
use costate::ndarray::{Array1, Array2, ArrayView1, array, s};
use costate::sparse::Matrix;
use costate::{Error, ErrorKind, RootOptions, differentiate, passive};

use super::{V, X, assert_near};

is_direct!(level_1, level_2, level_3, factorizations, decompositions, sparse, newton);

#[differentiate]
fn definite(x: &[f64]) -> Array2<f64> {
    array![[2.0 + x[0], x[1] * x[2]], [x[1] * x[2], 3.0 - x[3]]]
}

#[differentiate(order = 2)]
fn level_1(x: &[f64]) -> f64 {
    let (mut u, mut v, mut w) = (array![x[0], x[1]], array![1.0, 2.0], array![x[2], x[3]]);
    blas::axpy(x[2], &u, &mut v);
    blas::scal(x[3], &mut u);
    blas::swap(&mut u, &mut w);
    blas::rot(&mut v, &mut w, x[0].cos(), x[0].sin());
    blas::dot(&u, &v) * blas::nrm2(&w) * blas::asum(&u)
}

#[differentiate(order = 2)]
fn level_2(x: &[f64]) -> f64 {
    let (mut a, constant, mut y) = (definite(x), array![[1.0, 2.0], [0.5, -1.0]], Array1::ones(2));
    for _ in 0..2 {
        let last = y.mapv(f64::sin);
        blas::gemv(x[0], &constant.t(), &last, 0.5, &mut y);
        blas::ger(0.1, &y, &last, &mut a);
        blas::trsv(Uplo::Lower, Diag::NonUnit, &a, &mut y);
    }
    blas::tpmv(Uplo::Upper, Trans::Yes, Diag::NonUnit, &array![x[1], 2.0, x[2]], &mut y);
    y[0] * y[1]
}

#[differentiate(order = 2)]
fn level_3(x: &[f64]) -> f64 {
    let (a, mut c) = (definite(x), Array2::from_elem((2, 3), 0.5));
    let data = array![[1.0, 2.0, 3.0], [0.5, -1.0, 2.0]];
    costate::blas::gemm(x[1], &a, &data.slice(s![.., ..2]), x[0], &mut c.slice_mut(s![.., 1..]));
    blas::trsm(Side::Left, costate::blas::Uplo::Upper, Diag::NonUnit, x[2], &a, &mut c);
    (&c * &c).sum()
}

#[differentiate(order = 2, wrt(b))]
fn solved_twice(factors: &Lu, b: &Array1<f64>) -> Result<Array1<f64>, Error> {
    factors.solve_transposed(&factors.solve(b)?.mapv(f64::sin))
}

#[differentiate(order = 2)]
fn factorizations(x: &[f64]) -> Result<f64, Error> {
    let (a, b) = (definite(x), array![x[2], 1.0]);
    let (lu, cholesky, qr) = (Lu::new(&a)?, Cholesky::new(&a)?, la::Qr::new(&a)?);
    let constant = Lu::new(&array![[1.0, 2.0], [3.0, 0.5]])?;
    let solves = lu.solve(&b)? * cholesky.solve(&b)? + Qr::solve(&qr, &solved_twice(&constant, &b)?)?;
    let parts = lu.l() * lu.u() + cholesky.l() * qr.q() + qr.r();
    Ok(solves.dot(&parts.dot(&solves)) * lu.log_det().1)
}

#[differentiate(order = 2)]
fn decompositions(x: &[f64]) -> Result<f64, Error> {
    let (values, vectors) = eigh(&definite(x))?;
    let (u, sigma, vt) = singular(&array![[x[0], 1.0], [x[1], x[2]], [0.5, x[3]]])?;
    Ok(values[0] * vectors[[0, 1]] * sigma[1] + u[[2, 0]] * vt[[0, 1]])
}

#[test]
fn a_repeated_eigenvalue_gives_what_the_tape_does() {
    macro_rules! both {
        ($($name:ident $order:literal)*) => {$(
            #[differentiate(order = $order)]
            fn $name(x: &[f64], by_vectors: bool) -> f64 {
                let (values, vectors) = eigh(&array![[x[0], 0.0], [x[1], x[2]]]).unwrap();
                if by_vectors { vectors[[0, 0]].powi(2) } else { values.mapv(f64::exp).sum() }
            }
        )*};
    }
    both!(direct 2 taped 1);
    let _ = direct::__pull::<costate::__private::direct::No>;
    let (x, v) = ([1.0, 0.0, 1.0], &V[..3]);
    assert_near(&direct::hessian_vector(&x, v, false).2, &taped::hessian_vector(&x, v, false).2);
    assert_eq!(direct::try_hessian_vector(&x, v, true).unwrap_err().kind(), ErrorKind::NoDerivative);
}

#[differentiate(order = 2)]
fn sparse(x: &[f64]) -> Result<f64, Error> {
    let mut entries = vec![(0, 2, 0.5), (2, 0, x[3])];
    for i in 0..3 {
        entries.push((i, i, 2.0 + x[i] * x[3]));
    }
    let (a, constant) =
        (Matrix::from_triplets((3, 3), &entries), Matrix::from_triplets((1, 3), &[(0, 1, 2.0)]));
    let (y, z) = (a.solve(&x[1..])?, a.solve_spd(&[1.0, 2.0, 3.0])?);
    Ok(a.dot(&z)[0] * y[2] * constant.dot(&y)[0] * a.to_dense()[[1, 1]])
}

#[differentiate(root)]
fn cubic(y: &[f64], p: f64) -> Vec<f64> {
    vec![y[0].powi(3) + y[1] - p, y[1] - 0.5 * y[0]]
}

thread_local!(static RUNS: Cell<usize> = const { Cell::new(0) });

#[differentiate(order = 2)]
fn newton(x: &[f64]) -> Result<f64, Error> {
    passive!(RUNS.set(RUNS.get() + 1));
    let first = cubic::root(&[1.0, 1.0], x[0] * x[1])?;
    Ok(cubic::root_with(&RootOptions::default(), &first, x[2] + first[1])?[0] * x[3])
}

#[test]
fn a_whole_hessian_takes_one_evaluation() {
    let hessian = newton::hessian(&X).unwrap().2;
    assert_eq!(RUNS.get(), 1);
    assert_near(&hessian.dot(&ArrayView1::from(&V)).to_vec(), &newton::hessian_vector(&X, &V).unwrap().2);

    #[differentiate(order = 2)]
    fn factors(x: &[f64]) -> f64 {
        passive!(RUNS.set(RUNS.get() + 1));
        Lu::new(&definite(x)).unwrap().log_det().1
    }
    #[differentiate(order = 2)]
    fn factors_sparse(x: &[f64]) -> f64 {
        passive!(RUNS.set(RUNS.get() + 1));
        Matrix::from_triplets((1, 1), &[(0, 0, x[0])]).solve(&x[3..]).unwrap()[0]
    }
    RUNS.set(0);
    let _ = (factors::hessian(&X), factors_sparse::hessian(&X));
    assert_eq!(RUNS.get(), 2);
}
