//! `root`, `fixed_point` and `minimum`, and each way to solve their derivative's system.

use std::cell::Cell;

use costate::ndarray::{Array2, array};
use costate::{Differentiable, differentiate, solver};

use super::{Elimination, assert_near};

/// Reaction and drift along a ring, so that the Jacobian is unsymmetric and no band.
#[differentiate]
fn ring(u: &[f64], p: &[f64]) -> Vec<f64> {
    let n = u.len();
    let mut r = vec![0.0; n];
    for i in 0..n {
        r[i] =
            3.0 * u[i] - 1.2 * u[(i + n - 1) % n] - 0.7 * u[(i + 1) % n] + 0.3 * u[i].sin() - p[i % p.len()];
    }
    r
}

fn relaxed(p: &[f64], n: usize) -> Vec<f64> {
    (0..150).fold(vec![0.0; n], |u, _| u.iter().zip(ring(&u, p)).map(|(u, r)| u - r / 3.2).collect())
}

const P: [f64; 3] = [0.4, -1.0, 2.0];

#[test]
fn every_kind_of_linear_system_agrees() {
    thread_local!(static PRECONDITIONED: Cell<usize> = const { Cell::new(0) });
    fn jacobi(r: &[f64], n: usize) -> Vec<f64> {
        PRECONDITIONED.set(PRECONDITIONED.get() + 1);
        r[..n].iter().map(|r| r / 3.0).collect()
    }
    macro_rules! gradient_with {
        ($($options:tt)*) => {{
            #[solver(root = |u| ring(u, p), $($options)*)]
            fn solve(p: &[f64], n: usize) -> Vec<f64> {
                relaxed(p, n)
            }
            solve::check(&P, 4).unwrap();
            let mut p_bar = vec![0.0; 3];
            solve::adjoint(&P, &mut p_bar, 70, (0..70).map(|i| f64::from(i).cos()).collect());
            p_bar
        }};
    }
    let dense = gradient_with!(jacobian = dense);
    assert_near(&gradient_with!(), &dense, 1e-12);
    assert_near(&gradient_with!(jacobian = sparse), &dense, 1e-12);
    assert_near(&gradient_with!(jacobian = matrix_free), &dense, 1e-11);

    #[solver(root = |u| ring(u, p), jacobian = matrix_free, preconditioner = |r| jacobi(r, n), order = 2)]
    fn preconditioned(p: &[f64], n: usize) -> Vec<f64> {
        relaxed(p, n)
    }
    preconditioned::check(&P, 9).unwrap();
    assert!(PRECONDITIONED.get() > 0);
}

#[test]
fn the_users_own_jacobian() {
    fn factors(u: &[f64]) -> Elimination {
        let n = u.len();
        let entry = |(i, j): (usize, usize)| match (j + n - i) % n {
            0 => 3.0 + 0.3 * u[i].cos(),
            1 => -0.7,
            k => {
                if k == n - 1 {
                    -1.2
                } else {
                    0.0
                }
            }
        };
        Elimination::new(&Array2::from_shape_fn((n, n), entry)).unwrap()
    }
    #[solver(root = |u| ring(u, p), factor = |u| factors(u), solve = Elimination::solve, transposed = Elimination::solve_transposed)]
    fn solve(p: &[f64]) -> Vec<f64> {
        relaxed(p, 5)
    }
    solve::check(&P).unwrap();
}

#[test]
fn the_guess_has_no_derivative() {
    #[solver(root = |x| x * x * x + p * x - 3.0)]
    fn newton(mut x: f64, p: f64) -> f64 {
        while (x * x * x + p * x - 3.0).abs() > 1e-14 {
            x -= (x * x * x + p * x - 3.0) / (3.0 * x * x + p);
        }
        x
    }
    // It starts on the root, and takes no step.
    assert_eq!(newton::gradient(1.0, 2.0), (1.0, (0.0, -0.2)));
    assert_eq!(newton::tangent(1.0, 5.0, 2.0, 1.0), (1.0, -0.2));
}

#[test]
fn a_struct_of_unknowns() {
    #[derive(Clone, Differentiable)]
    struct State {
        pressure: f64,
        flows: [f64; 2],
    }
    #[solver(fixed_point = |s| (p * s.flows[0].cos(), [0.5 * s.pressure, s.flows[0] * s.pressure]))]
    fn settle(p: f64) -> Option<State> {
        let step = |s: State, _| State {
            pressure: p * s.flows[0].cos(),
            flows: [0.5 * s.pressure, s.flows[0] * s.pressure],
        };
        (p > 0.0).then(|| (0..100).fold(State { pressure: 0.0, flows: [0.0; 2] }, step))
    }
    #[differentiate(order = 2)]
    fn f(p: f64) -> Option<f64> {
        let state = settle(p)?;
        Some(state.pressure + state.flows[1] * p)
    }
    f::check(0.9).unwrap();
    assert_eq!(f::gradient(-1.0), None);
}

#[test]
fn an_implicit_step_in_place_reads_its_entry_value() {
    #[solver(root = |next| next - u + next * next * dt, solution = u)]
    fn step(u: &mut Array2<f64>, dt: f64) {
        u.mapv_inplace(|u| ((1.0 + 4.0 * dt * u).sqrt() - 1.0) / (2.0 * dt));
    }
    step::check(&mut array![[1.0, 2.0], [0.5, 3.0]], 0.3).unwrap();

    #[solver(root = |next| next - *u + next * next * dt, solution = u)]
    fn scalar_step(u: &mut f64, dt: f64) {
        *u = ((1.0 + 4.0 * dt * *u).sqrt() - 1.0) / (2.0 * dt);
    }
    #[differentiate(order = 2)]
    fn decay(mut u: f64, dt: f64) -> f64 {
        for _ in 0..4 {
            scalar_step(&mut u, dt);
        }
        u
    }
    decay::check(2.0, 0.3).unwrap();
}

#[test]
fn a_solver_inside_anothers_equation() {
    #[solver(fixed_point = |y| (x * y).cos())]
    fn inner(x: f64) -> f64 {
        (0..200).fold(0.5, |y, _| (x * y).cos())
    }
    #[solver(root = |x| [x[0] - p * inner(x[1]), x[1] - 0.5 * inner(x[0] * x[1])], order = 2)]
    fn outer(p: f64) -> [f64; 2] {
        (0..60).fold([0.0; 2], |x, _| [p * inner(x[1]), 0.5 * inner(x[0] * x[1])])
    }
    outer::check(0.8).unwrap();
}

#[test]
fn the_pattern_follows_the_branch_and_keeps_zeros() {
    #[differentiate]
    fn switched(x: &[f64], p: f64) -> Vec<f64> {
        let mut r = vec![0.0; x.len()];
        for i in 0..x.len() {
            let other = if p > 1.0 { (i + 1) % x.len() } else { (i + 5) % x.len() };
            r[i] = 3.0 * x[i] + (p - 0.5) * x[other] - i as f64;
        }
        r
    }
    #[solver(root = |x| switched(x, p), jacobian = sparse)]
    fn solve(p: f64) -> Vec<f64> {
        (0..80).fold(vec![0.0; 12], |x, _| x.iter().zip(switched(&x, p)).map(|(x, r)| x - r / 3.0).collect())
    }
    for p in [0.5, 1.5, 0.9] {
        solve::check(p).unwrap();
    }
}

#[test]
fn a_term_that_every_row_shares_does_not_make_a_huge_matrix() {
    #[differentiate]
    fn crowd(x: &[f64], p: f64) -> Vec<f64> {
        let mut mean = 0.0;
        for i in 0..x.len() {
            mean += x[i] / x.len() as f64;
        }
        vec![0.5 * mean + p; x.len()]
    }
    #[solver(fixed_point = |x| crowd(x, p))]
    fn solve(p: f64) -> Vec<f64> {
        vec![2.0 * p; 30_000]
    }
    assert_near(&solve::tangent(1.5, 1.0).1[..3], &[2.0; 3], 1e-9);
}

#[test]
fn a_minimum() {
    #[solver(minimum = |x| x[0].exp() - load[0] * x[0] + stiffness * (x[1] - x[0] - load[1]).powi(2), order = 2)]
    fn rest(load: &[f64], stiffness: f64) -> Vec<f64> {
        assert!(stiffness > 0.0);
        vec![load[0].ln(), load[0].ln() + load[1]]
    }
    rest::check(&[2.0, 0.3], 1.5).unwrap();
}
