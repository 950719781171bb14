//! Recovers a diffusion coefficient `z` from measurements of `u`, where `(z u)″ = 0` on (0, 1) and
//! `u = z = 1` at both ends.
//!
//! This is the case study of Naumann and Lotz, "Algorithmic Differentiation of Numerical Methods:
//! Tangent-Linear and Adjoint Direct Solvers for Systems of Linear Equations". As there, the system is solved
//! as a dense one. `linalg::solve` keeps its factors, so the gradient adds only O(n²) to the model's O(n³).
//!
//! Run with `cargo run --release --example diffusion`. It writes `diffusion.svg`.

mod common;

use common::{Curve, Figure, Plot};
use costate::ndarray::{Array1, Array2};
use costate::{Error, differentiate, linalg};

/// The number of points inside the interval.
const N: usize = 400;

/// Solves `zᵢ₋₁ uᵢ₋₁ − 2 zᵢ uᵢ + zᵢ₊₁ uᵢ₊₁ = 0`.
#[differentiate(reverse = direct)]
fn state(z: &[f64]) -> Result<Array1<f64>, Error> {
    let n = z.len();
    let mut a = Array2::<f64>::zeros((n, n));
    for i in 0..n {
        a[[i, i]] = -2.0 * z[i];
        if i > 0 {
            a[[i, i - 1]] = z[i - 1];
        }
        if i + 1 < n {
            a[[i, i + 1]] = z[i + 1];
        }
    }
    let mut b = Array1::<f64>::zeros(n);
    b[0] = -1.0;
    b[n - 1] = -1.0;
    linalg::solve(&a, &b)
}

/// The sum of the squared differences from what was `measured`. Fitting `ln z` keeps `z` positive.
#[differentiate(wrt(log_z), reverse = direct)]
fn misfit(log_z: &[f64], measured: &Array1<f64>) -> Result<f64, Error> {
    let mut z = vec![0.0; log_z.len()];
    for i in 0..z.len() {
        z[i] = log_z[i].exp();
    }
    let u = state(&z)?;
    let mut sum = 0.0;
    for i in 0..u.len() {
        sum += (u[i] - measured[i]).powi(2);
    }
    Ok(sum)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let x: Vec<f64> = (1..=N).map(|i| i as f64 / (N + 1) as f64).collect();
    let bump = |x: f64, centre: f64, width: f64| (-((x - centre) / width).powi(2)).exp();
    let truth: Vec<f64> =
        x.iter().map(|&x| 1.0 + 1.2 * bump(x, 0.3, 0.1) - 0.55 * bump(x, 0.7, 0.07)).collect();
    let measured = state(&truth)?;
    println!("A coefficient at {N} points, from the state at each.\n");

    let guess = vec![0.0; N];
    let fit = common::minimize(guess.clone(), 1e-9, 200, |log_z| {
        misfit::gradient(log_z, &measured).expect("a positive coefficient makes a regular matrix")
    })?;
    let fitted: Vec<f64> = fit.parameters.iter().map(|log_z| log_z.exp()).collect();

    common::compare(
        "z at",
        (N / 10..N).step_by(N / 10).map(|i| (format!("x = {:.2}", x[i]), truth[i], fitted[i])),
    );
    let ratio = common::report_cost(N, || misfit(&guess, &measured), || misfit::gradient(&guess, &measured));

    let subtitle = format!(
        "(z u)″ = 0, with {N} unknown values of z. A gradient took {ratio:.2} times as long as the model."
    );
    let mut figure = Figure::new("Recovering a diffusion coefficient", &subtitle, 3);
    let states = (measured.to_vec(), state(&fitted)?.to_vec());
    for (title, (truth, fitted)) in [("Coefficient z", (truth, fitted)), ("State u", states)] {
        let along = |values: Vec<f64>| x.iter().copied().zip(values);
        let curves = [
            Curve::line("true", along(truth)),
            Curve::dots("fitted (every 8th)", along(fitted).step_by(8)),
            Curve::line("guess", along(vec![1.0; N])),
        ];
        figure.plot(&Plot { title, x_label: "x", log_y: false }, &curves);
    }
    figure.convergence("Squared misfit", &fit.history);
    Ok(figure.save("diffusion.svg")?)
}
