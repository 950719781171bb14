//! `#[differentiate(root)]`: the ready-made Newton solver, and the Jacobian for a user's own.

use std::cell::RefCell;

use costate::ndarray::{Array1, Array2, array};
use costate::{ErrorKind, RootOptions, differentiate, solver};

use super::{Elimination, assert_near, times};

#[differentiate(root)]
fn ignition(u: &[f64], rate: f64, walls: [f64; 2]) -> Vec<f64> {
    let n = u.len();
    let mut r = vec![0.0; n];
    for i in 0..n {
        let left = if i == 0 { walls[0] } else { u[i - 1] };
        let right = if i + 1 == n { walls[1] } else { u[i + 1] };
        r[i] = left - 2.0 * u[i] + right + rate * u[i].exp() / (n * n) as f64;
    }
    r
}

#[differentiate]
fn peak(rate: f64, walls: [f64; 2], n: usize) -> Result<f64, costate::Error> {
    let u = ignition::root(&vec![rate; n], 0.5 * rate, walls)?;
    Ok(u[n / 2])
}

#[test]
fn runs_to_rounding_level_and_is_differentiable() {
    for n in [3, 200] {
        let u = ignition::root(&vec![0.0; n], 1.0, [0.1, 0.2]).unwrap();
        assert_near(&ignition(&u, 1.0, [0.1, 0.2]), &vec![0.0; n], 1e-15);
        peak::check(0.5, [0.1, 0.2], n).unwrap();
    }
}

#[differentiate(root)]
fn angle(x: f64, p: f64) -> f64 {
    x.atan() - p
}

#[test]
fn damping_rescues_a_far_guess() {
    let steps = RefCell::new(Vec::new());
    let options = RootOptions::new().callback(|step| steps.borrow_mut().push(*step));
    assert_near(&[angle::root_with(&options, 30.0, 0.5).unwrap()], &[0.5_f64.tan()], 1e-15);
    let steps = steps.take();
    assert!(
        steps[0].iteration == 1 && steps[0].damping < 1.0 && steps.last().unwrap().residual < 1e-8,
        "{steps:?}"
    );
    assert_near(&[angle::root(30.0, 0.0).unwrap()], &[0.0], 1e-15);
}

#[test]
fn options_in_differentiated_code() {
    #[differentiate]
    fn tangent_of(p: f64) -> f64 {
        angle::root_with(&RootOptions::new().tolerance(1e-10), 0.0, p).unwrap()
    }
    assert_near(
        &[tangent_of::gradient(0.5).1, tangent_of::tangent(0.5, 1.0).1],
        &[0.5_f64.cos().powi(-2); 2],
        1e-9,
    );
}

#[test]
fn failures_give_the_iteration_and_the_residual() {
    let error = angle::root_with(&RootOptions::new().iterations(2), 30.0, 0.5).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoConvergence);
    assert!(error.to_string().contains("`angle` stopped at iteration 2, with residual norm"), "{error}");
    assert!(angle::root(0.0, 2.0).is_err());
    assert_eq!(angle::root(f64::NAN, 0.5).unwrap_err().kind(), ErrorKind::NotFinite);
    assert!(peak::gradient(20.0, [0.0; 2], 10).is_err());

    #[differentiate(root)]
    fn parabola(x: &[f64], extra: usize) -> Vec<f64> {
        vec![x[0] * x[0] + 1.0; 1 + extra]
    }
    assert_eq!(parabola::root(&[0.0], 0).unwrap_err().kind(), ErrorKind::Singular);
    assert_eq!(parabola::root(&[1.0], 1).unwrap_err().kind(), ErrorKind::Shape);
}

#[test]
fn unknowns_in_units_far_apart_all_converge() {
    #[differentiate(root)]
    fn units(x: &Array1<f64>, p: f64) -> [f64; 2] {
        [1e-14 * (1e-9 * x[0] - p), 1e14 * ((1e9 * x[1]).powi(3) - 8.0)]
    }
    let x = units::root(&array![0.0, 1e-8], 3.0).unwrap();
    assert_near(&[1e-9 * x[0], 1e9 * x[1]], &[3.0, 2.0], 1e-14);
}

#[test]
fn the_state_jacobian_dense_and_sparse() {
    let u = [0.1, 0.4, 0.2, -0.3];
    let (value, dense) = ignition::state_jacobian(&u, 2.0, [0.0; 2]);
    let (_, sparse) = ignition::sparse_state_jacobian(&u, 2.0, [0.0; 2]);
    assert_eq!(value, ignition(&u, 2.0, [0.0; 2]));
    assert_eq!(dense.row(1).to_vec(), [1.0, -2.0 + 0.4_f64.exp() / 8.0, 1.0, 0.0]);
    assert_eq!((sparse.values().len(), sparse.to_dense()), (10, dense));
}

#[test]
fn a_newton_loop_on_the_state_jacobian_has_discrete_derivatives() {
    #[solver(linear = |x| times(a, x), rhs = b)]
    fn solve(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        Elimination::new(a).unwrap().solve(b)
    }
    #[differentiate]
    fn two_steps(rate: f64, wall: f64) -> f64 {
        let mut u = vec![1.0; 3];
        for _ in 0..2 {
            let (r, jacobian) = ignition::state_jacobian(&u, rate, [wall, 0.0]);
            let step = solve(&jacobian, &r);
            for i in 0..3 {
                u[i] -= step[i];
            }
        }
        u[1]
    }
    two_steps::check(1.0, 0.3).unwrap();
    let slope = |rate| two_steps::gradient(rate, 0.3).1.0;
    let curvature = two_steps::hessian_vector(1.0, 1.0, 0.3, 0.0).2.0;
    assert_near(&[curvature], &[(slope(1.0 + 1e-5) - slope(1.0 - 1e-5)) / 2e-5], 1e-7);
}
