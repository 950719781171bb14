//! What the table does not show: special values, wrong shapes, and calls from differentiated code.

use costate::blas::{self, Diag, Side, Trans, Uplo};
use costate::ndarray::{Array1, Array2, array, s};
use costate::{differentiate, linalg};

use crate::matrix::{assert_close, random};

macro_rules! chain {
    ($name:ident: $($options:tt)*) => {
        #[differentiate($($options)*)]
        fn $name(uplo: Uplo, a: &Array2<f64>, alpha: f64) -> f64 {
            let data = array![[1.0, 2.0, 0.5], [-1.0, 0.3, 0.7], [0.2, 0.1, -2.0]];
            let mut w = data.clone();
            blas::gemm(alpha, &a.t(), &data.slice(s![.., ..2]), 0.5, &mut w.slice_mut(s![.., 1..]));
            blas::trsm(Side::Right, uplo, Diag::Unit, 2.0, a, &mut w);
            let mut y = w.row(1).to_owned();
            blas::tbmv(uplo, Trans::Yes, Diag::NonUnit, &w.slice(s![..2, ..]), &mut y);
            let (mut p, mut q, mut c, mut s) = (y[0], y[1], 0.0, 0.0);
            blas::rotg(&mut p, &mut q, &mut c, &mut s);
            blas::rot(&mut y, &mut w.column_mut(2), c, s);
            p * blas::nrm2(&y) + blas::dot(&w.row(0), &data.row(1))
        }
    };
}
chain!(direct: wrt(a, alpha), reverse = direct, order = 2);
chain!(taped: wrt(a, alpha), reverse = taped);

#[test]
fn calls_from_differentiated_code() {
    let (a, da) = (random(3, 3, 1), random(3, 3, 2));
    for uplo in [Uplo::Lower, Uplo::Upper] {
        direct::check(uplo, &a, 0.7).unwrap();
        taped::check(uplo, &a, 0.7).unwrap();
        let (own, reference) =
            (direct::hessian_vector(uplo, &a, &da, 0.7, 1.0), taped::hessian_vector(uplo, &a, &da, 0.7, 1.0));
        assert_close("H v", &own.2.0, &reference.2.0, 1e-12);
    }
}

macro_rules! operators {
    ($name:ident: $($options:tt)*) => {
        /// Every routine that has a matrix, on matrices that are large enough to stay unlifted if they are passive.
        #[differentiate($($options)*)]
        fn $name(side: Side, uplo: Uplo, trans: Trans, a: &Array2<f64>, alpha: f64, b: &Array2<f64>) -> f64 {
            let (band, packed) = (a.slice(s![..6, ..]), Array1::from_shape_fn(78, |k| a[[k / 12, k % 12]]));
            let (x, mut y, mut c) = (b.row(0), b.row(1).to_owned(), b.clone());
            blas::gemv(alpha, &a.t(), &x, 0.5, &mut y);
            blas::gbmv(trans, 2, 3, alpha, &band, &x, 0.5, &mut y);
            blas::symv(uplo, alpha, a, &x, 0.5, &mut y);
            blas::sbmv(uplo, alpha, &band, &x, 0.5, &mut y);
            blas::spmv(uplo, alpha, &packed, &x, 0.5, &mut y);
            blas::trmv(uplo, Diag::NonUnit, a, &mut y);
            blas::tbmv(uplo, trans, Diag::Unit, &band, &mut y);
            blas::tpmv(uplo, trans, Diag::Unit, &packed, &mut y);
            blas::trsv(uplo, Diag::Unit, a, &mut y);
            blas::tbsv(uplo, trans, Diag::Unit, &band, &mut y);
            blas::tpsv(uplo, trans, Diag::Unit, &packed, &mut y);
            blas::gemm(alpha, &band, b, 0.5, &mut c.slice_mut(s![..6, ..]));
            blas::gemm(alpha, b, &band.t(), 0.5, &mut c.slice_mut(s![.., ..6]));
            blas::gemm(alpha, &band.t(), &band, 0.5, &mut c);
            blas::symm(side, uplo, alpha, a, b, 0.5, &mut c);
            blas::trmm(side, uplo, Diag::NonUnit, alpha, a, &mut c);
            blas::trsm(side, uplo, Diag::Unit, alpha, a, &mut c);
            linalg::quadratic_form(a, &y) + y.dot(&c.dot(&x))
        }
    };
}
operators!(unlifted: wrt(alpha, b), reverse = taped);
operators!(lifted: wrt(a, alpha, b), reverse = taped);

#[test]
fn a_passive_matrix_gives_what_an_active_one_without_a_tangent_does() {
    let (a, b, db) = (random(12, 12, 1) * 0.5, random(12, 12, 2), random(12, 12, 3));
    let (b_bar, none) = (|pair: (f64, Array2<f64>)| pair.1 + pair.0, Array2::zeros((12, 12)));
    for (side, uplo, trans) in [(Side::Left, Uplo::Lower, Trans::No), (Side::Right, Uplo::Upper, Trans::Yes)]
    {
        unlifted::check(side, uplo, trans, &a, 0.7, &b).unwrap();
        let own = unlifted::hessian_vector(side, uplo, trans, &a, 0.7, 1.0, &b, &db).2;
        let (_, by_alpha, by_b) = lifted::hessian_vector(side, uplo, trans, &a, &none, 0.7, 1.0, &b, &db).2;
        assert_close("H v", &b_bar(own), &b_bar((by_alpha, by_b)), 1e-12);
    }
}

#[differentiate(reverse = direct)]
fn first_entry(alpha: f64, a: &Array2<f64>, x: &Array1<f64>, beta: f64, mut y: Array1<f64>) -> f64 {
    blas::gemv(alpha, a, x, beta, &mut y);
    y[0] + y[1]
}

#[test]
fn a_zero_factor_ignores_nan_and_keeps_its_own_derivative() {
    let (a, x, y) = (array![[1.0, 2.0], [3.0, 4.0]], array![1.0, -2.0], array![f64::NAN, 5.0]);
    let (value, (by_alpha, _, _, by_beta, by_y)) = first_entry::gradient(2.0, &a, &x, 0.0, y.clone());
    assert_eq!((value, by_alpha, by_beta, by_y), (-16.0, -8.0, 5.0, array![0.0, 0.0]));
    assert_eq!(
        first_entry::tangent(2.0, 0.0, &a, &(&a * 0.0), &x, &(&x * 0.0), 0.0, 1.0, y, x.clone()),
        (-16.0, 5.0)
    );
    first_entry::check(0.0, &a, &x, 1.0, x.clone()).unwrap();
}

#[test]
fn an_unused_row_may_be_infinite() {
    let a = array![[1.0, 2.0], [3.0, 4.0], [f64::INFINITY, f64::NAN]];
    let (_, (by_alpha, _, by_x, ..)) =
        first_entry::gradient(1.0, &a, &array![1.0, 1.0], 0.0, Array1::zeros(3));
    assert_eq!((by_alpha, by_x), (10.0, array![4.0, 6.0]));
}

#[test]
fn norms_at_their_kinks_and_extremes() {
    #[differentiate(reverse = direct)]
    fn norms(x: &Array1<f64>) -> f64 {
        blas::nrm2(x) + blas::asum(x)
    }
    assert_eq!(norms::gradient(&array![0.0, 0.0]), (0.0, array![0.0, 0.0]));
    assert_eq!(norms::tangent(&array![0.0, 0.0], &array![1.0, 2.0]), (0.0, 0.0));
    for scale in [1e-300, 1e300] {
        let (value, gradient) = norms::gradient(&(array![3.0, 0.0, -4.0] * scale));
        assert_close("the norms", &array![value / scale], &array![12.0], 1e-15);
        assert_close("their gradient", &gradient, &array![1.6, 0.0, -1.8], 1e-15);
    }
}

#[test]
#[should_panic(expected = "`gemm`: `a` of shape [2, 3] does not fit `b` of shape [4, 2]")]
fn a_wrong_shape_names_the_routine_and_both_shapes() {
    blas::gemm(1.0, &random(2, 3, 0), &random(4, 2, 0), 0.0, &mut random(2, 2, 0));
}

#[test]
#[should_panic(expected = "`trsm`: `a` of shape [2, 2] does not fit `b` of shape [2, 3]")]
fn a_wrong_shape_on_the_right_is_given_as_the_caller_knows_it() {
    blas::trsm(Side::Right, Uplo::Lower, Diag::Unit, 1.0, &random(2, 2, 0), &mut random(2, 3, 0));
}

#[test]
#[should_panic(expected = "`tpsv`: `a` of shape [5] does not fit `x` of shape [3]")]
fn a_packed_triangle_must_have_its_length() {
    blas::tpsv(Uplo::Lower, Trans::No, Diag::Unit, &Array1::<f64>::ones(5), &mut Array1::ones(3));
}
