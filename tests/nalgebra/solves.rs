//! Solves, inverses, factors and determinants, at first and second order.

use costate::{Flatten, differentiate};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn, LU, Matrix2, Vector2};

use super::{assert_hessian, scattered};

#[differentiate(reverse = direct, order = 2)]
fn routine(which: usize, a: &DMatrix<f64>, b: &DMatrix<f64>) -> f64 {
    let result = match which {
        0 => a.clone().lu().solve(b).unwrap(),
        1 => a.clone().try_inverse().unwrap() * b,
        2 => a.clone().lu().try_inverse().unwrap() * b,
        3 => b * a.determinant(),
        _ => {
            let factors = a.clone().cholesky().unwrap();
            match which {
                4 => factors.solve(b),
                5 => factors.inverse() * b,
                6 => factors.l() * b * factors.ln_determinant(),
                _ => factors.determinant() * factors.unpack() * b,
            }
        }
    };
    result[(1, 0)] * result.norm()
}

#[track_caller]
fn verify(which: usize, a: &DMatrix<f64>) {
    let point = (a.clone(), scattered(a.nrows(), 2));
    routine::check(which, &point.0, &point.1).unwrap();
    let (value, _, hessian) = routine::hessian(which, &point.0, &point.1);
    assert_eq!(value, routine(which, &point.0, &point.1));
    assert_hessian(&hessian, &point.to_flat(), |flat| {
        let mut moved = point.clone();
        moved.set_flat(flat);
        routine::gradient(which, &moved.0, &moved.1).1.to_flat()
    });
}

#[test]
fn general_matrices() {
    for n in [2, 3, 5] {
        (0..4).for_each(|which| verify(which, &scattered(n, n)));
    }
}

#[test]
fn cholesky_reads_the_lower_triangle() {
    let a = scattered(4, 4) + 4.0 * DMatrix::identity(4, 4);
    (4..8).for_each(|which| verify(which, &a));
}

#[test]
fn a_singular_matrix_has_a_determinant_with_derivatives() {
    #[differentiate(reverse = direct)]
    fn volume(a: &DMatrix<f64>) -> f64 {
        a.determinant()
    }
    for zero_columns in [1, 2] {
        let mut a = scattered(5, 5);
        a.columns_mut(0, zero_columns).fill(0.0);
        volume::check(&a).unwrap();
        let gradient = |flat: &[f64]| volume::gradient(&DMatrix::from_column_slice(5, 5, flat)).1.to_flat();
        assert_hessian(&volume::hessian(&a).2, a.as_slice(), gradient);
    }
}

#[test]
fn a_failed_solve_is_none() {
    #[differentiate(reverse = direct, order = 2)]
    fn f(a: Matrix2<f64>, b: Vector2<f64>) -> Option<f64> {
        Some(a.lu().solve(&b)?.x)
    }
    assert_eq!(f::gradient(Matrix2::new(1.0, 2.0, 2.0, 4.0), Vector2::x()), None);
    assert_eq!(f::hessian(Matrix2::new(1.0, 2.0, 2.0, 4.0), Vector2::x()), None);
    f::check(Matrix2::new(0.0, 2.0, 3.0, 4.0), Vector2::x()).unwrap();
}

#[test]
fn factors_may_be_passive_or_passed_on() {
    #[differentiate(reverse = direct, order = 2)]
    fn apply(lu: &LU<f64, Dyn, Dyn>, b: &DVector<f64>) -> DVector<f64> {
        lu.solve(b).unwrap()
    }
    #[differentiate(wrt(a, b), reverse = direct, order = 2)]
    fn f(
        a: DMatrix<f64>,
        b: &DVector<f64>,
        fixed: &LU<f64, Dyn, Dyn>,
        mass: &Cholesky<f64, Dyn>,
    ) -> DVector<f64> {
        let lu = a.lu();
        apply(&lu, &apply(fixed, &mass.solve(b))) + apply(&lu, &DVector::repeat(3, 1.0))
    }
    let a = scattered(3, 3);
    let (b, mass) = (DVector::from_vec(vec![1.0, 0.0, -2.0]), (&a * a.transpose()).cholesky().unwrap());
    f::check(a.clone(), &b, &a.transpose().lu(), &mass).unwrap();
    apply::check(&a.lu(), &b).unwrap();
}
