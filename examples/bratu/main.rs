//! Recovers a reaction rate at every point of a grid, from the temperature that it gives.
//!
//! The model, in `model.rs`, is a plain residual and no more. Its sparse Jacobian is found automatically, and a
//! gradient by all the rates costs one more factorization of it.
//!
//! Run with `cargo run --release --example bratu`, or with `-- 100` after it for a 100 × 100 grid. It writes
//! `bratu.svg`.

#[path = "../common/mod.rs"]
mod common;
mod model;

use common::{Figure, Palette, Shading};
use costate::ndarray::Array2;
use model::{misfit, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let side = match std::env::args().nth(1).map_or(Ok(30), |side| side.parse::<usize>()) {
        Ok(side @ 2..) => side,
        _ => return Err("the argument is the number of points along a side, 2 or more".into()),
    };
    let n = side * side;
    let (truth, guess) = (model::true_rate(side), vec![1.0; n]);
    let measured = solve(&truth, side)?;
    println!("A rate at each of {side} × {side} points, from the temperature at each.\n");

    // A long trial step would leave the rates for which the model has a solution.
    let objective = |z: &[f64]| misfit::gradient(z, &measured, side).unwrap_or((f64::INFINITY, vec![0.0; n]));
    println!("L-BFGS, with gradients:");
    let fit = common::minimize(guess.clone(), 1e-5, 100, objective)?;
    println!("Newton's method, with exact Hessian-vector products:");
    let curvature =
        |z: &[f64], v: &[f64]| misfit::hessian_vector(z, v, &measured, side).expect("it was solved here").2;
    let newton = common::minimize_by_newton(guess.clone(), 1e-5, 10, objective, curvature);

    let diagonal = (1..8).map(|eighth| eighth * side / 8);
    common::compare(
        "z at",
        diagonal.map(|i| (format!("({i}, {i})"), truth[i * side + i], fit.parameters[i * side + i])),
    );
    let ratio = common::report_cost(
        n,
        || misfit(&guess, &measured, side),
        || misfit::gradient(&guess, &measured, side),
    );

    let subtitle = format!(
        "∇²x = z eˣ, with {n} unknown values of z. A gradient took {ratio:.2} times as long as the model."
    );
    let mut figure = Figure::new("The Bratu problem", &subtitle, 2);
    let grid = |values: &[f64]| Array2::from_shape_fn((side, side), |(i, j)| values[i * side + j]);
    let rates = Shading::over(Palette::Viridis, &truth);
    figure.heat_map("True rate z", &grid(&truth), rates, &[]);
    figure.heat_map("Fitted rate z", &grid(&fit.parameters), rates, &[]);
    figure.heat_map("Temperature x", &grid(&measured), Shading::over(Palette::Diverging, &measured), &[]);
    figure.race("Mean squared misfit", &[("L-BFGS", &fit.history), ("Newton", &newton.history)]);
    Ok(figure.save("bratu.svg")?)
}
