//! Convection and diffusion, `(z u)″ + u (z u)′ = 0` on (0, 1), by Newton's method in three modes.
//!
//! The modes run the same arithmetic. They differ only in which functions are marked `#[solver]`.

use costate::ndarray::Array2;
use costate::{differentiate, solver};

/// `u` at the two ends, where `z` is 1.
const ENDS: [f64; 2] = [10.0, 20.0];

/// `z u` to the left and to the right of the inner point `i`.
#[differentiate(reverse = direct, order = 2)]
fn neighbours(u: &[f64], z: &[f64], i: usize) -> (f64, f64) {
    let left = if i == 0 { ENDS[0] } else { z[i - 1] * u[i - 1] };
    let right = if i + 1 == u.len() { ENDS[1] } else { z[i + 1] * u[i + 1] };
    (left, right)
}

#[differentiate(reverse = direct, order = 2)]
fn residual(u: &[f64], z: &[f64]) -> Vec<f64> {
    let h = 1.0 / (u.len() + 1) as f64;
    let mut r = vec![0.0; u.len()];
    for i in 0..u.len() {
        let (left, right) = neighbours(u, z, i);
        r[i] = (left - 2.0 * z[i] * u[i] + right) / (h * h) + u[i] * (right - left) / (2.0 * h);
    }
    r
}

/// `∂residual/∂u`, written by hand and stored densely.
#[differentiate(reverse = direct, order = 2)]
fn jacobian(u: &[f64], z: &[f64]) -> Array2<f64> {
    let (n, h) = (u.len(), 1.0 / (u.len() + 1) as f64);
    let mut a = Array2::<f64>::zeros((n, n));
    for i in 0..n {
        let (left, right) = neighbours(u, z, i);
        a[[i, i]] = -2.0 * z[i] / (h * h) + (right - left) / (2.0 * h);
        if i > 0 {
            a[[i, i - 1]] = z[i - 1] * (1.0 / (h * h) - u[i] / (2.0 * h));
        }
        if i + 1 < n {
            a[[i, i + 1]] = z[i + 1] * (1.0 / (h * h) + u[i] / (2.0 * h));
        }
    }
    a
}

#[differentiate(reverse = direct, order = 2)]
fn factor(a: &Array2<f64>) -> Array2<f64> {
    let (mut lu, n) = (a.clone(), a.nrows());
    for k in 0..n {
        for i in k + 1..n {
            let multiplier = lu[[i, k]] / lu[[k, k]];
            lu[[i, k]] = multiplier;
            for j in k + 1..n {
                lu[[i, j]] -= multiplier * lu[[k, j]];
            }
        }
    }
    lu
}

#[differentiate(reverse = direct, order = 2)]
fn substitute(lu: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    let (mut x, n) = (b.to_vec(), b.len());
    for i in 0..n {
        for j in 0..i {
            x[i] -= lu[[i, j]] * x[j];
        }
    }
    for i in (0..n).rev() {
        for j in i + 1..n {
            x[i] -= lu[[i, j]] * x[j];
        }
        x[i] /= lu[[i, i]];
    }
    x
}

fn substitute_transposed(lu: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    let (mut x, n) = (b.to_vec(), b.len());
    for i in 0..n {
        x[i] /= lu[[i, i]];
        (i + 1..n).for_each(|j| x[j] -= lu[[i, j]] * x[i]);
    }
    for i in (0..n).rev() {
        (0..i).for_each(|j| x[j] -= lu[[i, j]] * x[i]);
    }
    x
}

#[differentiate(reverse = direct, order = 2)]
fn product(a: &Array2<f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; x.len()];
    for i in 0..x.len() {
        for j in 0..x.len() {
            y[i] += a[[i, j]] * x[j];
        }
    }
    y
}

#[solver(linear = |x| product(a, x), rhs = b, factor = factor(a), solve = substitute, transposed = substitute_transposed, order = 2)]
fn gauss(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    substitute(&factor(a), b)
}

/// What is differentiated through its statements, and what through its equation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// Newton's method and its elimination, statement by statement.
    Discrete,
    /// Newton's method statement by statement, and each linear solve through its equation.
    LinearSolves,
    /// The whole solve through its equation.
    Continuous,
}

/// The guess from which Newton's method starts.
fn boundary_layer(n: usize) -> Vec<f64> {
    (1..=n).map(|i| ENDS[1] - (ENDS[1] - ENDS[0]) * (-10.0 * i as f64 / (n + 1) as f64).exp()).collect()
}

#[differentiate(wrt(z), reverse = direct, order = 2)]
fn newton(z: &[f64], steps: usize, mode: Mode) -> Vec<f64> {
    let n = z.len();
    let mut u = boundary_layer(n);
    for _ in 0..steps {
        let (a, r) = (jacobian(&u, z), residual(&u, z));
        let step = if mode == Mode::Discrete { substitute(&factor(&a), &r) } else { gauss(&a, &r) };
        for i in 0..n {
            u[i] -= step[i];
        }
    }
    u
}

#[solver(root = |u| residual(u, z), order = 2)]
fn steady_state(z: &[f64], steps: usize) -> Vec<f64> {
    newton(z, steps, Mode::Discrete)
}

/// `u` at the inner points, after this many Newton `steps`.
#[differentiate(wrt(z), reverse = direct, order = 2)]
pub fn solve(z: &[f64], steps: usize, mode: Mode) -> Vec<f64> {
    if mode == Mode::Continuous { steady_state(z, steps) } else { newton(z, steps, mode) }
}

#[differentiate(wrt(z), reverse = direct, order = 2)]
pub fn misfit(z: &[f64], measured: &[f64], steps: usize, mode: Mode) -> f64 {
    let u = solve(z, steps, mode);
    let mut total = 0.0;
    for i in 0..u.len() {
        total += 0.5 * (u[i] - measured[i]).powi(2);
    }
    total
}

/// The coefficient from which measurements are made.
pub fn true_coefficient(n: usize) -> Vec<f64> {
    let at = |x: f64| 1.0 + 0.2 * (std::f64::consts::TAU * x).sin() + 0.6 * x * (1.0 - x);
    (1..=n).map(|i| at(i as f64 / (n + 1) as f64)).collect()
}
