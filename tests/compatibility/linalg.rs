//! `costate::linalg`.

use costate::linalg::{self, Cholesky, Lu, Qr};
use costate::ndarray::{Array2, array};
use costate::{Error, ErrorKind, differentiate};

use crate::assert_near;

/// Read as symmetric, by its lower triangle, it is `L Lᵀ` for `L = [2 0; 1 2]`.
fn a() -> Array2<f64> {
    array![[4.0, 0.0], [2.0, 5.0]]
}

#[test]
fn solves() -> Result<(), Error> {
    assert_near(&linalg::solve(&a(), &array![4.0, 7.0])?, &[1.0, 1.0]);
    assert_near(&linalg::solve(&a().view(), &a())?, &[1.0, 0.0, 0.0, 1.0]);
    assert_near(&linalg::solve_spd(&a(), &array![6.0, 7.0])?, &[1.0, 1.0]);
    assert_near(&linalg::lstsq(&array![[1.0], [1.0]], &array![1.0, 3.0])?, &[2.0]);
    assert_near(&linalg::inv(&a())?, &[0.25, 0.0, -0.1, 0.2]);
    assert_near(&linalg::inv_spd(&a())?, &[0.3125, -0.125, -0.125, 0.25]);
    assert_near(&linalg::discrete_lyapunov(&array![[0.5]], &array![[3.0]])?, &[4.0]);
    assert_eq!(linalg::inv(&array![[0.0]]).unwrap_err().kind(), ErrorKind::Singular);
    Ok(())
}

#[test]
fn determinants_and_forms() -> Result<(), Error> {
    let (sign, logarithm) = linalg::log_det(&array![[-3.0]])?;
    assert_near(&[linalg::det(&a()), sign, logarithm], &[20.0, -1.0, 3f64.ln()]);
    assert_near([&linalg::quadratic_form(&a(), &array![1.0, 1.0])], &[13.0]);
    assert_near(&linalg::quadratic_form(&a(), &array![[1.0], [1.0]]), &[13.0]);
    assert_near([&linalg::inverse_quadratic_form(&a(), &array![6.0, 7.0])?], &[13.0]);
    Ok(())
}

#[test]
fn decompositions() -> Result<(), Error> {
    assert_near(&linalg::cholesky(&a())?, &[2.0, 0.0, 1.0, 2.0]);
    let (values, vectors) = linalg::eigh(&array![[3.0, 0.0], [0.0, 1.0]])?;
    assert_near(&values, &[1.0, 3.0]);
    assert_near(&vectors.abs(), &[0.0, 1.0, 1.0, 0.0]);
    let (u, s, vt) = linalg::svd(&array![[1.0, 0.0], [0.0, 3.0], [0.0, 0.0]])?;
    assert_near(&s, &[3.0, 1.0]);
    assert_near(&(u * s).dot(&vt), &[1.0, 0.0, 0.0, 3.0, 0.0, 0.0]);
    Ok(())
}

#[test]
fn factorizations() -> Result<(), Error> {
    let (lu, cholesky, qr): (Lu, Cholesky, Qr) = (Lu::new(&a())?, Cholesky::new(&a())?, Qr::new(&a())?);
    let (b, c) = (array![4.0, 7.0], array![6.0, 5.0]);
    for x in [lu.solve(&b)?, lu.solve_transposed(&c)?, qr.solve(&b)?, qr.solve_transposed(&c)?] {
        assert_near(&x, &[1.0, 1.0]);
    }
    assert_near(&cholesky.solve(&array![6.0, 7.0])?, &[1.0, 1.0]);
    assert_near(&[lu.log_det().1, cholesky.log_det().1], &[20f64.ln(), 16f64.ln()]);

    let rows: Vec<f64> = lu.permutation().iter().flat_map(|&i| a().row(i).to_vec()).collect();
    assert_near(&lu.l().dot(&lu.u()), &rows);
    assert_near(&cholesky.l(), &[2.0, 0.0, 1.0, 2.0]);
    assert_near(&qr.q().dot(&qr.r()), &[4.0, 0.0, 2.0, 5.0]);
    Ok(())
}

#[test]
fn they_are_intrinsics() -> Result<(), Error> {
    #[differentiate]
    fn f(a: &Array2<f64>) -> Result<f64, Error> {
        Ok(Lu::new(a)?.log_det().1 + linalg::det(a))
    }
    assert_near(&f::gradient(&a())?.1, &[5.25, -2.1, 0.0, 4.2]);
    Ok(())
}

#[test]
fn a_sparse_vector_can_be_named() {
    use costate::sparse::{Matrix, Vector};

    fn halved<V: Vector<Entry = f64> + ?Sized>(x: &V) -> V::Owned {
        Matrix::from_triplets((1, 1), &[(0, 0, 2.0)]).solve(x).unwrap()
    }
    assert_eq!((halved(&[3.0]), halved(&array![3.0])), (vec![1.5], array![1.5]));
}

#[test]
fn their_bounds_can_be_named() {
    use costate::ndarray::{Array, Array1};

    fn solve<T: linalg::RealScalar, D: linalg::Columns>(a: &Array2<T>, b: &Array<T, D>) -> Array<T, D> {
        linalg::solve(a, b).unwrap()
    }
    fn square<T: costate::blas::Scalar>(x: &Array1<T>) -> T {
        costate::blas::dot(x, x)
    }
    assert_eq!(square(&solve(&array![[2_f32]], &array![6.0])), 9.0);
}
