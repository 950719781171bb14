//! Second and third derivatives through solvers.

use std::cell::Cell;

use costate::ndarray::{Array2, array};
use costate::{differentiate, solver};

use super::{Elimination, assert_near, times};

#[solver(root = |x| x * x * x - p)]
fn cube_root(p: f64) -> f64 {
    p.cbrt()
}

#[test]
fn third_derivatives_in_every_order_of_modes() {
    #[differentiate]
    fn slope(p: f64) -> f64 {
        cube_root::gradient(p).1
    }
    #[differentiate]
    fn curvature(p: f64) -> f64 {
        slope::tangent(p, 1.0).1
    }
    let third = 10.0 / 27.0 * 2f64.powf(-8.0 / 3.0);
    let found =
        [curvature::gradient(2.0).1, curvature::tangent(2.0, 1.0).1, slope::hessian_vector(2.0, 1.0).2];
    assert_near(&found, &[third; 3], 1e-14);
}

#[test]
fn a_whole_hessian_takes_one_solve_and_one_factorization() {
    thread_local!(static COUNTS: Cell<[usize; 2]> = const { Cell::new([0; 2]) });
    fn count(what: usize) {
        let mut counts = COUNTS.get();
        counts[what] += 1;
        COUNTS.set(counts);
    }
    fn factors(x: &[f64], p: &[f64]) -> Elimination {
        count(1);
        Elimination::new(&array![[x[0].exp(), 0.0], [-p[1], 1.0]]).unwrap()
    }
    #[solver(root = |x| [x[0].exp() - p[0], x[1] - p[1] * x[0] - p[2]], factor = |x| factors(x, p), solve = Elimination::solve, transposed = Elimination::solve_transposed)]
    fn state(p: &[f64]) -> Vec<f64> {
        count(0);
        vec![p[0].ln(), p[1] * p[0].ln() + p[2]]
    }
    #[differentiate]
    fn implicit(p: &[f64]) -> f64 {
        let x = state(p);
        x[0] * x[1] * x[1]
    }
    #[differentiate]
    fn explicit(p: &[f64]) -> f64 {
        p[0].ln() * (p[1] * p[0].ln() + p[2]).powi(2)
    }
    let p = [2.0, 0.7, -0.3];
    let [got, want] =
        [implicit::hessian(&p).2, explicit::hessian(&p).2].map(|h| h.into_iter().collect::<Vec<_>>());
    assert_near(&got, &want, 1e-13);
    assert_eq!(COUNTS.get(), [1, 1]);
}

#[test]
fn a_hessian_through_the_users_own_solver() {
    #[solver(linear = |x| times(a, x), rhs = b, symmetric)]
    fn solve(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        Elimination::new(a).unwrap().solve(b)
    }
    #[differentiate]
    fn implicit(p: &[f64]) -> f64 {
        let mut a = Array2::from_elem((2, 2), p[0]);
        a[[1, 1]] += p[1] * p[1];
        solve(&a, &[p[1], 1.0])[1]
    }
    #[differentiate]
    fn explicit(p: &[f64]) -> f64 {
        (1.0 - p[1]) / (p[1] * p[1])
    }
    let (p, v) = ([2.0, 0.7], [0.3, -1.0]);
    assert_near(&implicit::hessian_vector(&p, &v).2, &explicit::hessian_vector(&p, &v).2, 1e-12);
}

#[test]
fn a_newton_krylov_step_whose_matrix_is_a_tangent() {
    #[differentiate]
    fn residual(x: &[f64], p: f64) -> Vec<f64> {
        vec![3.0 * x[0] + p * x[1].sin(), 4.0 * x[1] + x[0] * x[0] * p]
    }
    #[solver(linear = |v| residual::tangent(x, v, p, 0.0).1, rhs = r, jacobian = matrix_free)]
    fn step(x: &[f64], p: f64, r: &[f64]) -> Vec<f64> {
        Elimination::new(&array![[3.0, p * x[1].cos()], [2.0 * x[0] * p, 4.0]]).unwrap().solve(r)
    }
    step::check(&[0.3, 0.8], 1.2, &[1.0, -1.0]).unwrap();
}

#[test]
#[cfg(feature = "linalg")]
fn a_hessian_that_one_evaluation_cannot_give_is_found_by_columns() {
    #[differentiate]
    fn cubes(p: &[f64]) -> f64 {
        let (values, _) = costate::linalg::eigh(&array![[p[0], 0.0], [p[1], p[2]]]).unwrap();
        values[0].powi(3) + values[1].powi(3)
    }
    // The eigenvalues are equal here. The function is p₀³ + p₂³ + 3 p₁² (p₀ + p₂).
    let (p, want) = ([1.0, 0.0, 1.0], Array2::from_diag(&array![6.0, 12.0, 6.0]));
    assert_near(&cubes::hessian(&p).2.into_iter().collect::<Vec<_>>(), want.as_slice().unwrap(), 1e-12);
    let sparse = cubes::sparse_hessian(&p).2.to_dense();
    assert_near(sparse.as_slice().unwrap(), want.as_slice().unwrap(), 1e-12);
}
