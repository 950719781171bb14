//! `costate::blas`. Most routines get the same matrix, `[1 0; 2 3]` or the symmetric one with that lower triangle.

use costate::blas::{self, Diag, Side, Trans, Uplo};
use costate::differentiate;
use costate::ndarray::{Array1, Array2, array};

use crate::assert_near;

const L: Uplo = Uplo::Lower;
const STORED: Diag = Diag::NonUnit;

fn full() -> Array2<f64> {
    array![[1.0, 0.0], [2.0, 3.0]]
}

fn band() -> Array2<f64> {
    array![[1.0, 3.0], [2.0, 0.0]]
}

fn packed() -> Array1<f64> {
    array![1.0, 2.0, 3.0]
}

fn x() -> Array1<f64> {
    array![1.0, -2.0]
}

/// Asserts what a routine leaves in `output`.
#[track_caller]
fn leaves<A>(mut output: A, wanted: &[f64], routine: impl FnOnce(&mut A))
where
    for<'a> &'a A: IntoIterator<Item = &'a f64>,
{
    routine(&mut output);
    assert_near(&output, wanted);
}

fn vector(wanted: [f64; 2], routine: impl FnOnce(&mut Array1<f64>)) {
    leaves::<Array1<f64>>(array![1.0, 5.0], &wanted, routine);
}

fn matrix(wanted: [f64; 4], routine: impl FnOnce(&mut Array2<f64>)) {
    leaves::<Array2<f64>>(Array2::eye(2), &wanted, routine);
}

#[test]
fn level_1() {
    vector([2.0, 10.0], |y| blas::scal(2.0, y));
    vector([3.0, 1.0], |y| blas::axpy(2.0, &x(), y));
    vector([1.0, -2.0], |y| blas::copy(&x(), y));
    vector([1.0, -2.0], |y| blas::swap(&mut x(), y));
    assert_near(&[blas::dot(&x(), &x()), blas::nrm2(&x()), blas::asum(&x())], &[5.0, 5f64.sqrt(), 3.0]);
}

#[test]
fn rotations() {
    vector([-1.0, 2.0], |y| blas::rot(&mut x(), y, 0.0, 1.0));
    vector([6.0, 16.0], |y| blas::rotm(&mut x(), y, &array![-1.0, 1.0, 2.0, 3.0, 4.0]));

    let (mut a, mut b, mut c, mut s) = (4.0, 3.0, 0.0, 0.0);
    blas::rotg(&mut a, &mut b, &mut c, &mut s);
    assert_near(&[a, b, c, s], &[5.0, 0.6, 0.8, 0.6]);

    let (mut d1, mut d2, mut x1, mut param) = (1.0, 1.0, 2.0, Array1::zeros(5));
    blas::rotmg(&mut d1, &mut d2, &mut x1, 1.0, &mut param);
    assert_near(&[d1, d2, x1, param[0], param[2], param[3]], &[0.8, 0.8, 2.5, 0.0, -0.5, 0.5]);
}

#[test]
fn level_2_products() {
    vector([1.0, -13.0], |y| blas::gemv(2.0, &full(), &x(), -1.0, y));
    vector([-7.0, -17.0], |y| blas::gbmv(Trans::Yes, 1, 0, 2.0, &band(), &x(), -1.0, y));
    vector([-7.0, -13.0], |y| blas::symv(L, 2.0, &full(), &x(), -1.0, y));
    vector([-7.0, -13.0], |y| blas::sbmv(L, 2.0, &band(), &x(), -1.0, y));
    vector([-7.0, -13.0], |y| blas::spmv(Uplo::Upper, 2.0, &packed(), &x(), -1.0, y));
}

#[test]
fn level_2_triangles() {
    vector([1.0, 7.0], |y| blas::trmv(L, Diag::Unit, &full(), y));
    vector([1.0, 17.0], |y| blas::tbmv(L, Trans::No, STORED, &band(), y));
    vector([1.0, 17.0], |y| blas::tpmv(L, Trans::No, STORED, &packed(), y));
    vector([1.0, 1.0], |y| blas::trsv(L, STORED, &full(), y));
    vector([1.0, 1.0], |y| blas::tbsv(L, Trans::No, STORED, &band(), y));
    vector([1.0, 1.0], |y| blas::tpsv(L, Trans::No, STORED, &packed(), y));
}

#[test]
fn level_2_updates() {
    let y = array![1.0, 0.0];
    matrix([3.0, 0.0, -4.0, 1.0], |a| blas::ger(2.0, &x(), &y, a));
    matrix([3.0, 0.0, -4.0, 9.0], |a| blas::syr(L, 2.0, &x(), a));
    matrix([5.0, 0.0, -4.0, 1.0], |a| blas::syr2(L, 2.0, &x(), &y, a));
    leaves::<Array1<f64>>(packed(), &[3.0, -2.0, 11.0], |a| blas::spr(L, 2.0, &x(), a));
    leaves::<Array1<f64>>(packed(), &[5.0, -2.0, 3.0], |a| blas::spr2(L, 2.0, &x(), &y, a));
}

#[test]
fn level_3() {
    matrix([1.0, 0.0, 16.0, 17.0], |c| blas::gemm(2.0, &full(), &full(), -1.0, c));
    matrix([9.0, 12.0, 16.0, 17.0], |c| blas::symm(Side::Left, L, 2.0, &full(), &full(), -1.0, c));
    matrix([2.0, 0.0, 4.0, 6.0], |b| blas::trmm(Side::Right, L, STORED, 2.0, &full(), b));
    matrix([3.0, 0.0, -2.0, 1.0], |b| blas::trsm(Side::Left, L, STORED, 3.0, &full(), b));
    matrix([1.0, 0.0, 4.0, 25.0], |c| blas::syrk(L, 2.0, &full(), -1.0, c));
    matrix([3.0, 0.0, 4.0, 11.0], |c| blas::syr2k(L, 2.0, &full(), &Array2::eye(2), -1.0, c));
}

#[test]
fn they_are_intrinsics() {
    #[differentiate]
    fn f(mut x: Array1<f64>) -> f64 {
        blas::trmv(L, STORED, &full(), &mut x);
        blas::asum(&x)
    }
    assert_eq!(f::gradient(x()), (5.0, array![-1.0, -3.0]));
}
