//! Recovers the coefficient `z` of a nonlinear boundary value problem, and compares three ways to
//! differentiate Newton's method.
//!
//! This is the case study of Safiran, Lotz and Naumann, "Second-Order Tangent and Adjoint Solvers for Systems
//! of Parametrized Nonlinear Equations". The equation and its solver are in `model.rs`.
//!
//! Run with `cargo run --release --example convection`. It writes `convection.svg`.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../benches/measure/mod.rs"]
mod measure;
mod model;

use common::{Curve, Figure, Plot};
use measure::{duration, job};
use model::{Mode, misfit, solve};

/// The number of points inside the interval.
const N: usize = 100;
const NEWTON_STEPS: usize = 10;

fn compare_modes(z: &[f64], measured: &[f64]) {
    let gradient = |mode| misfit::gradient(z, measured, NEWTON_STEPS, mode).1;
    let reference = gradient(Mode::Continuous);
    let size = reference.iter().fold(0.0, |most: f64, g| most.max(g.abs()));
    println!("{:<26}{:>10}{:>10}{:>12}{:>12}", "mode", "gradient", "÷ model", "memory", "difference");
    for (name, mode) in [
        ("discrete", Mode::Discrete),
        ("continuous linear solves", Mode::LinearSolves),
        ("continuous", Mode::Continuous),
    ] {
        let model = || misfit(z, measured, NEWTON_STEPS, mode);
        let [plain, time] = measure::seconds(0.3, [&mut job(model), &mut job(|| gradient(mode))]);
        // A new thread has no buffers to reuse from earlier gradients, so all that this one needs is counted.
        let memory =
            measure::peak_megabytes(|| std::thread::scope(|threads| drop(threads.spawn(|| gradient(mode)))));
        let gap =
            gradient(mode).iter().zip(&reference).fold(0.0, |most: f64, (a, b)| most.max((a - b).abs()));
        println!(
            "{name:<26}{:>10}{:>10.2}{memory:>9.2} MB{:>12.1e}",
            duration(time),
            time / plain,
            gap / size
        );
    }
    println!();
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (truth, guess) = (model::true_coefficient(N), vec![1.0; N]);
    let measured = solve(&truth, NEWTON_STEPS, Mode::Continuous);
    println!(
        "A coefficient at {N} points, from the state at each. A solve takes {NEWTON_STEPS} Newton steps.\n"
    );
    compare_modes(&guess, &measured);

    // A long trial step would leave the coefficients for which the model has a solution.
    let objective = |z: &[f64]| {
        misfit::try_gradient(z, &measured, NEWTON_STEPS, Mode::Continuous)
            .unwrap_or((f64::INFINITY, vec![0.0; N]))
    };
    println!("L-BFGS, with gradients:");
    let fit = common::minimize(guess.clone(), 1e-9, 200, objective)?;
    println!("Newton's method, with exact Hessian-vector products:");
    let curvature =
        |z: &[f64], v: &[f64]| misfit::hessian_vector(z, v, &measured, NEWTON_STEPS, Mode::Continuous).2;
    let newton = common::minimize_by_newton(guess.clone(), 1e-9, 30, objective, curvature);

    let x: Vec<f64> = (1..=N).map(|i| i as f64 / (N + 1) as f64).collect();
    let row = |i: usize| (format!("x = {:.2}", x[i]), truth[i], fit.parameters[i]);
    common::compare("z at", (N / 20..N).step_by(N / 10).map(row));

    let mut figure = Figure::new(
        "Convection and diffusion",
        &format!("(z u)″ + u (z u)′ = 0, with {N} unknown values of z."),
        3,
    );
    let states = [&truth, &fit.parameters, &guess].map(|z| solve(z, NEWTON_STEPS, Mode::Continuous));
    for (title, [truth, fitted, guess]) in
        [("Coefficient z", [truth, fit.parameters.clone(), guess]), ("State u", states)]
    {
        let along = |values: Vec<f64>| x.iter().copied().zip(values);
        let curves = [
            Curve::line("true", along(truth)),
            Curve::dots("fitted (every 3rd)", along(fitted).step_by(3)),
            Curve::line("guess", along(guess)),
        ];
        figure.plot(&Plot { title, x_label: "x", log_y: false }, &curves);
    }
    figure.race("Squared misfit", &[("L-BFGS", &fit.history), ("Newton", &newton.history)]);
    Ok(figure.save("convection.svg")?)
}
