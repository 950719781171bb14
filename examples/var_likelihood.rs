//! Recovers `A` and `Σ` of the series `xₜ = A xₜ₋₁ + εₜ`, `ε ~ N(0, Σ)`, by maximising its exact likelihood.
//!
//! The likelihood is a few BLAS calls, a Cholesky factor and a Lyapunov equation, as in Jonasson et al.,
//! "Algorithm 1005: Fortran Subroutines for Reverse Mode Algorithmic Differentiation of BLAS Matrix
//! Operations". There the adjoint calls are placed by hand; here the attribute places them.
//!
//! Run with `cargo run --release --example var_likelihood`. It writes `var_likelihood.svg`.

mod common;

use common::{Curve, Figure, Palette, Plot, Shading};
use costate::blas::{self, Diag, Side, Uplo};
use costate::ndarray::{Array1, Array2, s};
use costate::{Error, differentiate, linalg};

const VARIABLES: usize = 12;
const SAMPLES: usize = 20_000;

/// Minus the log-likelihood for each sample, less its constant. `series` has a column for each sample.
#[differentiate(wrt(a, sigma), reverse = direct)]
pub(crate) fn deviance(a: &Array2<f64>, sigma: &Array2<f64>, series: &Array2<f64>) -> Result<f64, Error> {
    let (variables, samples) = series.dim();
    // The first sample has the stationary covariance S, where S − A S Aᵀ = Σ. Each later one has Σ about its forecast.
    let first = linalg::cholesky(&linalg::discrete_lyapunov(a, sigma)?)?;
    let later = linalg::cholesky(sigma)?;

    let mut w = series.clone();
    blas::gemm(-1.0, a, &series.slice(s![.., ..samples - 1]), 1.0, &mut w.slice_mut(s![.., 1..]));
    blas::trsm(Side::Left, Uplo::Lower, Diag::NonUnit, 1.0, &first, &mut w.slice_mut(s![.., ..1]));
    blas::trsm(Side::Left, Uplo::Lower, Diag::NonUnit, 1.0, &later, &mut w.slice_mut(s![.., 1..]));

    let mut sum = 0.0;
    for i in 0..variables {
        sum += first[[i, i]].ln() + (samples - 1) as f64 * later[[i, i]].ln();
        sum += 0.5 * blas::dot(&w.row(i), &w.row(i));
    }
    Ok(sum / samples as f64)
}

/// `A` and `Σ` from free parameters: the entries of `A`, and then those of a Cholesky factor of `Σ` with
/// logarithms on its diagonal.
#[differentiate(reverse = direct)]
fn unpack(parameters: &[f64]) -> (Array2<f64>, Array2<f64>) {
    let mut a = Array2::<f64>::zeros((VARIABLES, VARIABLES));
    let mut root = Array2::<f64>::zeros((VARIABLES, VARIABLES));
    for i in 0..VARIABLES {
        for j in 0..VARIABLES {
            a[[i, j]] = parameters[i * VARIABLES + j];
        }
        let row = VARIABLES * VARIABLES + i * (i + 1) / 2;
        for j in 0..i {
            root[[i, j]] = parameters[row + j];
        }
        root[[i, i]] = parameters[row + i].exp();
    }
    (a, root.dot(&root.t()))
}

#[differentiate(wrt(parameters), reverse = direct)]
fn objective(parameters: &[f64], series: &Array2<f64>) -> Result<f64, Error> {
    let (a, sigma) = unpack(parameters);
    deviance(&a, &sigma, series)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each variable follows itself, is driven by the one before, and is damped by the third after.
    let a = Array2::from_shape_fn((VARIABLES, VARIABLES), |(i, j)| match (j + VARIABLES - i) % VARIABLES {
        0 => 0.45,
        3 => -0.2,
        ahead if ahead == VARIABLES - 1 => 0.25,
        _ => 0.0,
    });
    let sigma = Array2::from_shape_fn((VARIABLES, VARIABLES), |(i, j)| 0.5f64.powi(i.abs_diff(j) as i32));
    let series = simulate(&a, &sigma)?;
    println!("A series of {VARIABLES} variables and {SAMPLES} samples.\n");

    let guess = vec![0.0; VARIABLES * VARIABLES + VARIABLES * (VARIABLES + 1) / 2];
    let fit = common::minimize(guess.clone(), 1e-6, 200, |parameters| {
        // An unstable A has no stationary covariance. A high value sends the line search back.
        objective::gradient(parameters, &series).unwrap_or_else(|_| (1e3, vec![0.0; parameters.len()]))
    })?;
    let (fitted_a, fitted_sigma) = unpack(&fit.parameters);

    let pairs = [("A", &a, &fitted_a), ("Σ", &sigma, &fitted_sigma)];
    let row = |(name, truth, fitted): (&str, &Array2<f64>, &Array2<f64>)| {
        [0, 1, 2, 4].map(|j| (format!("{name}[1, {j}]"), truth[[1, j]], fitted[[1, j]]))
    };
    common::compare("entry", pairs.into_iter().flat_map(row));
    for (name, truth, fitted) in pairs {
        let error = (fitted - truth).mapv(|e| e * e).mean().unwrap_or(0.0).sqrt();
        println!(
            "{name} is off by {error:.4} in the root mean square; 1 / √samples is {:.4}.",
            (SAMPLES as f64).powf(-0.5)
        );
    }
    let ratio = common::report_cost(
        guess.len(),
        || objective(&fit.parameters, &series),
        || objective::gradient(&fit.parameters, &series),
    );

    let subtitle = format!(
        "{} parameters from {SAMPLES} samples. A gradient took {ratio:.2} times as long as the likelihood.",
        guess.len()
    );
    let mut figure = Figure::new("Fitting a vector autoregression", &subtitle, 3);
    for (name, truth, fitted) in pairs {
        let shading = Shading::over(Palette::Diverging, truth);
        figure.heat_map(&format!("True {name}"), truth, shading, &[]);
        figure.heat_map(&format!("Fitted {name}"), fitted, shading, &[]);
        if name == "A" {
            let best = fit.history[fit.history.len() - 1];
            figure.convergence(
                "Objective above its minimum",
                &Vec::from_iter(fit.history.iter().map(|value| value - best)),
            );
        }
    }
    let start = |i: usize| (0..80).map(|t| (t as f64, series[[i, t]])).collect::<Vec<_>>();
    let curves = [Curve::line("variable 0", start(0)), Curve::line("variable 1", start(1))];
    figure.plot(&Plot { title: "The series' start", x_label: "sample", log_y: false }, &curves);
    Ok(figure.save("var_likelihood.svg")?)
}

/// A stationary series, the same on every run.
fn simulate(a: &Array2<f64>, sigma: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let mut state = 1u64;
    let mut uniform = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((state >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    };
    let mut normal = || (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos();
    let mut noise = |root: &Array2<f64>| root.dot(&Array1::from_shape_simple_fn(VARIABLES, &mut normal));

    let mut x = noise(&linalg::cholesky(&linalg::discrete_lyapunov(a, sigma)?)?);
    let (root, mut series) = (linalg::cholesky(sigma)?, Array2::zeros((VARIABLES, SAMPLES)));
    for mut sample in series.columns_mut() {
        sample.assign(&x);
        x = a.dot(&x) + noise(&root);
    }
    Ok(series)
}
