//! Each routine's result satisfies its defining equation, and each failure is an error.

use costate::ErrorKind;
use costate::linalg::{self, Cholesky, Lu, Qr};
use costate::ndarray::{Array1, Array2, Axis, array, s};

use super::{assert_close, definite, random};

/// From empty to beyond where the tuned kernels take over.
const ORDERS: [usize; 5] = [0, 1, 4, 30, 66];

#[test]
fn square_systems() {
    for n in ORDERS {
        let (wide, b, eye) = (random(n, 2 * n, 1), random(n, 3, 2), Array2::eye(n));
        let a = wide.slice(s![..;-1, ..;2]);
        assert_close("A x", &a.dot(&linalg::solve(&a, &b).unwrap()), &b, 1e-10);
        assert_close("A A⁻¹", &a.dot(&linalg::inv(&a).unwrap()), &eye, 1e-10);
        let lu = Lu::new(&a).unwrap();
        assert_close("Aᵀ x", &a.t().dot(&lu.solve_transposed(&b.column(1)).unwrap()), &b.column(1), 1e-10);
        assert_close("L U", &lu.l().dot(&lu.u()), &a.select(Axis(0), &lu.permutation()), 1e-12);
        let (sign, log) = linalg::log_det(&a).unwrap();
        assert!((sign * log.exp() / linalg::det(&a) - 1.0).abs() < 1e-12);
    }
    assert!(
        (linalg::det(&array![[0.0, 2.0, 1.0], [1.0, 0.5, -1.0], [3.0, 1.0, 4.0]]) + 14.5f64).abs() < 1e-13
    );
    assert_eq!(linalg::det(&Array2::<f64>::ones((70, 70))), 0.0);
    let (sign, log) = linalg::log_det(&(Array2::<f64>::eye(5) * -1e200)).unwrap();
    assert!(sign == -1.0 && (log - 1000.0 * 10f64.ln()).abs() < 1e-10);
}

#[test]
fn symmetric_matrices_are_read_from_their_lower_triangle() {
    for n in ORDERS {
        let ((a, whole), b, eye) = (definite(n), random(n, 3, 2), Array2::eye(n));
        let l = linalg::cholesky(&a).unwrap();
        assert_close("L Lᵀ", &l.dot(&l.t()), &whole, 1e-13);
        let x = linalg::solve_spd(&a, &b).unwrap();
        assert_close("A x", &whole.dot(&x), &b, 1e-11);
        assert_close("A A⁻¹", &whole.dot(&linalg::inv_spd(&a).unwrap()), &eye, 1e-11);
        assert_close("Bᵀ A B", &linalg::quadratic_form(&a, &b), &b.t().dot(&whole).dot(&b), 1e-13);
        assert_close("Bᵀ A⁻¹ B", &linalg::inverse_quadratic_form(&-&a, &b).unwrap(), &-b.t().dot(&x), 1e-11);
        assert!((Cholesky::new(&a).unwrap().log_det().1 - linalg::log_det(&whole).unwrap().1).abs() < 1e-10);
        let (values, v) = linalg::eigh(&a).unwrap();
        assert!(values.iter().is_sorted());
        assert_close("V Λ Vᵀ", &(&v * &values).dot(&v.t()), &whole, 1e-12);
        assert_close("Vᵀ V", &v.t().dot(&v), &eye, 1e-12);
    }
}

#[test]
fn rectangular_matrices() {
    for (m, n) in [(0, 0), (3, 0), (1, 1), (5, 3), (4, 4), (40, 25)] {
        let (a, b, c) = (random(m, n, 1), random(m, 2, 2), random(n, 2, 3));
        let qr = Qr::new(&a).unwrap();
        assert_close("Q R", &qr.q().dot(&qr.r()), &a, 1e-13);
        assert_close("Qᵀ Q", &qr.q().t().dot(&qr.q()), &Array2::eye(n), 1e-13);
        let x = linalg::lstsq(&a, &b).unwrap();
        assert_close("the normal equations", &a.t().dot(&a.dot(&x)), &a.t().dot(&b), 1e-11);
        let shortest = a.dot(&linalg::solve(&a.t().dot(&a), &c).unwrap());
        assert_close("the shortest solution", &linalg::lstsq(&a.t(), &c).unwrap(), &shortest, 1e-10);
        for a in [a.view(), a.t()] {
            let (u, sigma, vt) = linalg::svd(&a).unwrap();
            assert!(sigma.len() == n && sigma.iter().rev().is_sorted());
            assert_close("U Σ Vᵀ", &(&u * &sigma).dot(&vt), &a, 1e-13);
        }
    }
}

#[test]
fn lyapunov_equations_stable_or_not() {
    let jordan = array![[0.9, 50.0, 0.0], [0.0, 0.9, 50.0], [0.0, 0.0, 0.9]];
    let cycle = array![[0.0, 0.0, 2.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0]];
    let sizes = [(0, 1.0), (1, 3.0), (4, 0.3), (4, 2.0), (20, 0.2), (20, 1.0)];
    for a in sizes.map(|(n, scale)| random(n, n, 1) * scale).into_iter().chain([
        jordan.t().to_owned(),
        jordan,
        cycle,
    ]) {
        let m = random(a.nrows(), a.nrows(), 2);
        let x = linalg::discrete_lyapunov(&a, &m).unwrap();
        assert_close("X", &(a.dot(&x).dot(&a.t()) + &m), &x, 1e-11);
    }
}

#[test]
fn single_precision() {
    let x: Array1<f32> = linalg::solve(&array![[2.0, 1.0], [1.0, 3.0]], &array![3.0, 4.0]).unwrap();
    assert_eq!(x, array![1.0, 1.0]);
    // Singular but for the rounding of its entries.
    let tenths = array![[0.1f32, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]];
    assert_eq!(Lu::new(&tenths).unwrap_err().kind(), ErrorKind::Singular);
}

#[test]
fn failures() {
    use ErrorKind::{NotFinite, NotPositiveDefinite, Shape, Singular};
    let singular = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]];
    let (tall, b, eye) = (random(3, 2, 1), array![1.0, 2.0, 3.0], Array2::eye(3));
    let quarter_turn = array![[0.0, -1.0], [1.0, 0.0]];
    let outcomes = [
        (linalg::solve(&singular, &b).err(), Singular),
        (linalg::inv(&singular).err(), Singular),
        (linalg::log_det(&singular).err(), Singular),
        (linalg::lstsq(&singular, &b).err(), Singular),
        (linalg::lstsq(&Array2::zeros((3, 2)), &b).err(), Singular),
        (linalg::inverse_quadratic_form(&Array2::ones((3, 3)), &b).err(), Singular),
        (linalg::discrete_lyapunov(&quarter_turn, &quarter_turn).err(), Singular),
        (linalg::cholesky(&singular).err(), NotPositiveDefinite),
        (linalg::solve_spd(&tall.dot(&tall.t()), &b).err(), NotPositiveDefinite),
        (linalg::solve(&tall, &b).err(), Shape),
        (linalg::solve(&eye, &tall.t()).err(), Shape),
        (linalg::eigh(&tall).err(), Shape),
        (Qr::new(&tall.t()).err(), Shape),
        (linalg::discrete_lyapunov(&eye, &tall).err(), Shape),
        (linalg::solve(&(&eye * f64::NAN), &b).err(), NotFinite),
        (linalg::cholesky(&(&eye * f64::NAN)).err(), NotFinite),
        (linalg::eigh(&(&eye / 0.0)).err(), NotFinite),
        (linalg::svd(&(&eye / 0.0)).err(), NotFinite),
    ];
    for (k, (error, kind)) in outcomes.into_iter().enumerate() {
        assert_eq!(error.map(|error| error.kind()), Some(kind), "outcome {k}");
    }
}
