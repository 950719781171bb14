//! Differentiates through a solver written in C, by one attribute.
//!
//! A cooling fin loses heat by convection and by radiation. `fin.c` finds its temperatures, in units of the
//! ambient one. The program recovers both coefficients from five thermometers.
//!
//! ```sh
//! cargo run --release -p costate-c-solver
//! ```

use std::ffi::c_int;
use std::fmt;

use argmin::core::{Error, Executor, State};
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use costate::argmin_0_11::Problem;
use costate::{differentiate, solver};

const CELLS: usize = 200;
const BASE: f64 = 2.5;
const THERMOMETERS: [usize; 5] = [10, 30, 70, 130, 199];
const TRUTH: [f64; 2] = [3.0, 0.4];

unsafe extern "C" {
    fn fin_solve(n: usize, convection: f64, radiation: f64, base: f64, t: *mut f64) -> c_int;
}

/// The attribute states what the C code solves. Its derivatives come from that equation alone.
#[solver(root = |t| imbalance(t, convection, radiation))]
fn temperatures(convection: f64, radiation: f64) -> Result<Vec<f64>, Diverged> {
    let mut t = vec![0.0; CELLS];
    // SAFETY: `t` has room for the `t.len()` numbers that the solver writes, and it keeps no pointer.
    let status = unsafe { fin_solve(t.len(), convection, radiation, BASE, t.as_mut_ptr()) };
    if status == 0 { Ok(t) } else { Err(Diverged) }
}

/// For each cell, the heat that is conducted in, less what is lost to the surroundings.
#[differentiate]
fn imbalance(t: &[f64], convection: f64, radiation: f64) -> Vec<f64> {
    let area = (t.len() as f64).powi(-2);
    let cell = |i: usize| {
        let before = if i == 0 { BASE } else { t[i - 1] };
        let after = t[(i + 1).min(t.len() - 1)];
        let loss = convection * (t[i] - 1.0) + radiation * (t[i].powi(4) - 1.0);
        before - 2.0 * t[i] + after - area * loss
    };
    (0..t.len()).map(cell).collect()
}

/// The parameters are the coefficients' logarithms, which keeps the coefficients positive.
#[differentiate(wrt(logarithms))]
fn misfit(logarithms: &[f64], readings: &[f64]) -> Result<f64, Diverged> {
    let t = temperatures(logarithms[0].exp(), logarithms[1].exp())?;
    Ok(THERMOMETERS.iter().zip(readings).map(|(&cell, reading)| (t[cell] - reading).powi(2)).sum())
}

fn readings() -> Result<[f64; 5], Diverged> {
    let t = temperatures(TRUTH[0], TRUTH[1])?;
    Ok(THERMOMETERS.map(|cell| t[cell]))
}

/// The coefficients that fit best, and the number of iterations.
fn fit(readings: &[f64]) -> Result<(Vec<f64>, u64), Error> {
    let problem = Problem::new(|p| misfit::try_gradient(p, readings))
        .with_hessian(|p| misfit::try_hessian(p, readings));
    let outcome = Executor::new(problem, TrustRegion::new(Steihaug::new()))
        .configure(|state| state.param(vec![0.0, 0.0]).max_iters(100).target_cost(1e-20))
        .run()?;
    let best = outcome.state().get_best_param().ok_or_else(|| Error::msg("no iteration ran"))?;
    Ok((best.iter().map(|logarithm| logarithm.exp()).collect(), outcome.state().get_iter()))
}

fn main() -> Result<(), Error> {
    let readings = readings()?;
    misfit::check(&[0.0, 0.0], &readings)?;
    println!("The derivatives through the C solver agree with finite differences.");

    let (fitted, iterations) = fit(&readings)?;
    println!("After {iterations} trust-region steps from (1, 1), with exact Hessians:");
    for (k, name) in ["convection", "radiation"].into_iter().enumerate() {
        println!("{name:>12}: fitted {:.8}, true {}", fitted[k], TRUTH[k]);
    }
    Ok(())
}

#[derive(Debug)]
struct Diverged;

impl fmt::Display for Diverged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the fin's solver did not converge")
    }
}

impl std::error::Error for Diverged {}

#[test]
fn the_coefficients_are_recovered() -> Result<(), Error> {
    let readings = readings()?;
    misfit::check(&[0.0, 0.0], &readings)?;
    let (fitted, _) = fit(&readings)?;
    assert!(fitted.iter().zip(TRUTH).all(|(fitted, truth)| (fitted - truth).abs() < 1e-6), "{fitted:?}");
    assert!(misfit::gradient(&[f64::NAN, 0.0], &readings).is_err());
    Ok(())
}
