//! Every routine's tangent, adjoint and second derivative, in direct code and on the tape.

use costate::linalg::{self, Cholesky, Lu, Qr};
use costate::ndarray::{Array1, Array2, ArrayRef2, array};
use costate::{Error, differentiate};

use super::{assert_close, definite, random};

/// A function of all the entries, with no symmetry and no vanishing derivative.
#[differentiate(order = 2)]
fn weigh(m: &ArrayRef2<f64>) -> f64 {
    let mut sum = 0.0;
    for i in 0..m.nrows() {
        for j in 0..m.ncols() {
            sum += (0.3 * m[[i, j]] + (i + 3 * j) as f64).sin();
        }
    }
    sum
}

macro_rules! objective {
    ($name:ident: $($options:tt)*) => {
        #[differentiate($($options)*)]
        fn $name(routine: &str, a: &Array2<f64>, b: &Array2<f64>) -> Result<f64, Error> {
            let v = b.column(0).to_owned();
            Ok(match routine {
                "solve" => weigh(&linalg::solve(a, b)?) + linalg::solve(&a.t(), &v)?.dot(&v),
                "solve_spd" => weigh(&linalg::solve_spd(a, b)?),
                "lstsq" => weigh(&linalg::lstsq(a, b)?),
                "inv" => weigh(&linalg::inv(a)?),
                "inv_spd" => weigh(&linalg::inv_spd(a)?),
                "cholesky" => weigh(&linalg::cholesky(a)?),
                "det" => (0.1 * linalg::det(a)).sin(),
                "log_det" => {
                    let (sign, log) = linalg::log_det(a)?;
                    sign * log.sin()
                }
                "discrete_lyapunov" => weigh(&linalg::discrete_lyapunov(a, b)?),
                "quadratic_form" => weigh(&linalg::quadratic_form(a, b)) + linalg::quadratic_form(a, &v),
                "inverse_quadratic_form" => {
                    weigh(&linalg::inverse_quadratic_form(a, b)?) + linalg::inverse_quadratic_form(a, &v)?
                }
                "eigh" => {
                    let (values, vectors) = linalg::eigh(a)?;
                    weigh(&vectors) + values.dot(&v).sin()
                }
                "svd" => {
                    let (u, sigma, vt) = linalg::svd(a)?;
                    weigh(&u) + weigh(&vt) + sigma[0] * sigma[sigma.len() - 1]
                }
                "Lu" => {
                    let lu = Lu::new(a)?;
                    weigh(&lu.solve_transposed(&lu.solve(b)?)?) + weigh(&lu.l()) * weigh(&lu.u()) + lu.log_det().1
                }
                "Cholesky" => {
                    let factor = Cholesky::new(a)?;
                    weigh(&factor.solve(b)?) + weigh(&factor.l()) * factor.log_det().1
                }
                _ => {
                    let qr = Qr::new(a)?;
                    weigh(&qr.solve_transposed(&qr.solve(b)?)?) + weigh(&qr.q()) * weigh(&qr.r())
                }
            })
        }
    };
}
objective!(direct: reverse = direct, order = 2);
objective!(taped: reverse = taped);

fn check(routine: &str, a: &Array2<f64>, b: &Array2<f64>) {
    let (da, db) = (random(a.nrows(), a.ncols(), 7), random(b.nrows(), b.ncols(), 8));
    let at = |step: f64| direct::gradient(routine, &(a + &da * step), &(b + &db * step)).unwrap();
    let ((value, (by_a, by_b)), ahead, behind) = (at(0.0), at(1e-6), at(-1e-6));
    assert_eq!(value, direct(routine, a, b).unwrap(), "{routine}");
    assert!(
        a.iter().zip(&by_a).all(|(a, bar)| !a.is_nan() || *bar == 0.0),
        "{routine}: an unread entry has an adjoint"
    );

    let (_, slope) = taped::tangent(routine, a, &da, b, &db).unwrap();
    let slopes = array![(ahead.0 - behind.0) / 2e-6, (&by_a * &da).sum() + (&by_b * &db).sum()];
    assert_close(&format!("{routine}: the difference and the adjoint"), &slopes, &array![slope, slope], 1e-6);

    let second = ((ahead.1.0 - behind.1.0) / 2e-6, (ahead.1.1 - behind.1.1) / 2e-6);
    for (how, outcome) in [
        ("direct", direct::hessian_vector(routine, a, &da, b, &db)),
        ("taped", taped::hessian_vector(routine, a, &da, b, &db)),
    ] {
        let (_, gradient, product) = outcome.unwrap();
        assert_close(&format!("{routine}: the {how} gradient by a"), &gradient.0, &by_a, 1e-10);
        assert_close(&format!("{routine}: the {how} gradient by b"), &gradient.1, &by_b, 1e-10);
        assert_close(&format!("{routine}: the {how} H v by a"), &product.0, &second.0, 1e-5);
        assert_close(&format!("{routine}: the {how} H v by b"), &product.1, &second.1, 1e-5);
    }
}

/// Small enough for scalar loops, and large enough for block products.
const ORDERS: [usize; 3] = [1, 3, 12];

#[test]
fn general_matrices() {
    // The heavy entries lie off the diagonal, so that the pivots form a cycle.
    let matrix =
        |n| random(n, n, 1) * 0.4 + Array2::from_shape_fn((n, n), |(i, j)| 1.3 * f64::from((i + 1) % n == j));
    for (routine, n) in
        ["solve", "inv", "det", "log_det", "Lu"].into_iter().flat_map(|routine| ORDERS.map(|n| (routine, n)))
    {
        check(routine, &matrix(n), &random(n, 2, 2));
    }
}

#[test]
fn symmetric_matrices() {
    for routine in
        ["solve_spd", "inv_spd", "cholesky", "quadratic_form", "inverse_quadratic_form", "eigh", "Cholesky"]
    {
        for n in ORDERS {
            check(routine, &definite(n).0, &random(n, 2, 2));
        }
    }
}

#[test]
fn rectangular_matrices() {
    for (m, n) in [(1, 1), (3, 3), (5, 2), (14, 10)] {
        for routine in ["lstsq", "svd", "Qr"] {
            check(routine, &random(m, n, 1), &random(m, 2, 2));
        }
        for routine in ["lstsq", "svd"] {
            check(routine, &random(n, m, 1), &random(n, 2, 2));
        }
    }
}

#[test]
fn lyapunov_equations() {
    for (n, scale) in [(1, 0.5), (3, 0.4), (3, 3.0), (6, 0.2), (6, 3.0)] {
        check("discrete_lyapunov", &(random(n, n, 1) * scale), &random(n, n, 2));
    }
}

#[test]
fn determinants_of_singular_matrices() {
    let shift = array![[0.0, 2.0, 0.0], [0.0, 0.0, 3.0], [0.0, 0.0, 0.0]];
    let of_rank = |n, rank| random(n, rank, 1).dot(&random(rank, n, 2));
    for a in [
        shift,
        array![[0.0]],
        Array2::zeros((2, 2)),
        Array2::zeros((4, 4)),
        of_rank(4, 3),
        of_rank(4, 2),
        of_rank(4, 1),
    ] {
        check("det", &a, &a);
    }
    let (_, (cofactors, _)) =
        direct::gradient("det", &array![[1e-9, 2.0], [3.0, 6e9]], &array![[0.0]]).unwrap();
    assert_close(
        "each cofactor's ratio",
        &(cofactors / array![[6e8, -0.3], [-0.2, 1e-10]]),
        &Array2::ones((2, 2)),
        1e-12,
    );
}

#[test]
fn the_published_two_by_two_system() {
    #[differentiate(reverse = direct)]
    fn solution(a: &Array2<f64>, b: &Array1<f64>) -> Array1<f64> {
        linalg::solve(a, b).unwrap()
    }
    let (_, jacobian) =
        solution::jacobian(&array![[1.0 / 2.0, 1.0 / 3.0], [1.0 / 5.0, 3.0 / 4.0]], &array![9.0, 11.0]);
    let published = array![
        [-24.3243, -29.1892, 10.8108, 12.973, 2.43243, -1.08108],
        [6.48649, 7.78378, -16.2162, -19.4595, -0.648649, 1.62162]
    ];
    assert_close("the Jacobian", &jacobian, &published, 2e-6);
}

#[test]
fn third_derivatives() {
    /// `1 / (1 + p) + ln((1 + p) (2 + p))`.
    #[differentiate]
    fn f(p: f64) -> f64 {
        let lu = Lu::new(&array![[0.0, 2.0 + p], [1.0 + p, 0.0]]).unwrap();
        lu.solve(&array![0.0, 1.0]).unwrap()[0] + lu.log_det().1
    }
    #[differentiate]
    fn slope(p: f64) -> f64 {
        f::gradient(p).1
    }
    let expected = -6.0 / 16.0 + 2.0 / 8.0 + 2.0 / 27.0;
    assert!((slope::hessian(1.0).2[[0, 0]] - expected).abs() < 1e-13);
}

#[test]
fn factorizations_as_parameters() {
    #[differentiate(reverse = direct)]
    fn steps(lu: &Lu, start: &Array1<f64>) -> f64 {
        let mut x = start.clone();
        for _ in 0..3 {
            x = lu.solve(&x).unwrap();
        }
        x.dot(&x)
    }
    #[differentiate(wrt(start))]
    fn with_fixed_factors(lu: &Lu, start: &Array1<f64>) -> f64 {
        Lu::solve(lu, start).unwrap()[0] * steps(lu, start)
    }
    #[differentiate(reverse = taped)]
    fn from_matrix(a: &Array2<f64>, start: &Array1<f64>) -> f64 {
        steps(&Lu::new(a).unwrap(), start)
    }
    let (a, start) = (array![[0.0, 2.0, 1.0], [1.0, 0.5, -1.0], [3.0, 1.0, 4.0]], array![1.0, -2.0, 0.5]);
    let lu = Lu::new(&a).unwrap();
    steps::check(&lu, &start).unwrap();
    with_fixed_factors::check(&lu, &start).unwrap();
    assert_close(
        "the gradient by the factors",
        &steps::gradient(&lu, &start).1.0,
        &from_matrix::gradient(&a, &start).1.0,
        1e-13,
    );
}

#[test]
fn single_precision() {
    #[differentiate(reverse = direct)]
    fn f(a: &Array2<f32>, b: &Array1<f32>) -> f32 {
        linalg::solve(a, b).unwrap()[0] * linalg::eigh(a).unwrap().0[1] + linalg::det(a)
    }
    f::check(&array![[2.0, 1.0], [0.5, 3.0]], &array![1.0, -2.0]).unwrap();
}
