//! A solver's pullback: `Jᵀ z = x̄`, then `p̄ −= F_pᵀ z` by the equation's own pullback, and `b̄ += z`.

use std::cell::{Cell, OnceCell};

use super::guards::{check_values, verify_along};
use super::own::{Own, OwnSolve};
use super::system::{Aid, Equation, System, without_solving};
use super::vector::{dot, largest};
use super::{Method, Solver};
use crate::error::{Error, fail};

/// Evaluates the equation, trades the value for a seed, and pulls that back to the parameters.
///
/// If the user's code solves the systems, it returns the adjoint of the unknowns.
pub type Pull<'a> = &'a mut dyn FnMut(&mut dyn FnMut(Vec<f64>) -> Option<Vec<f64>>) -> Vec<f64>;

/// Pulls `x_bar` back to the parameters, and returns the adjoint of the right-hand side, which may be empty.
pub fn pull_back(solver: &Solver, x: &[f64], rhs: Option<&[f64]>, x_bar: Vec<f64>, equation: &Equation, pull: Pull) -> Vec<f64> {
    if largest(&x_bar) == 0.0 {
        return Vec::new();
    }
    let z = match (without_solving(&x_bar), equation.aid) {
        (None, Aid::Solver(solve)) => by_own_code(solver, x, rhs, &x_bar, equation, solve, pull),
        (lost, _) => {
            let solved = || System::new(*solver, x, rhs, equation)?.solve(Some(equation), x_bar, true);
            lost.map_or_else(solved, Ok).inspect(|z| {
                pull(&mut |value| (value.len() == z.len()).then(|| negated(z, value)));
            })
        }
    };
    z.unwrap_or_else(|error| {
        fail(error);
        vec![f64::NAN; x.len()]
    })
}

/// The one pullback of the equation also gives `Jᵀ z`, so verifying `z` costs next to nothing.
fn by_own_code(
    solver: &Solver,
    x: &[f64],
    rhs: Option<&[f64]>,
    x_bar: &[f64],
    equation: &Equation,
    solve: OwnSolve,
    pull: Pull,
) -> Result<Vec<f64>, Error> {
    let (size, accuracy, mut z_dot_residual) = (rhs.map_or(1.0, largest), Cell::new(0.0), 0.0);
    let mut apply = |z: &[f64]| {
        let mut checked = Ok(());
        let mut image = pull(&mut |mut value| {
            checked = check_values(solver, x, &value, rhs);
            checked.as_ref().ok()?;
            if let Some(rhs) = rhs {
                value.iter_mut().zip(rhs).for_each(|(value, rhs)| *value -= rhs);
                accuracy.set(largest(&value) / size);
            }
            z_dot_residual += dot(z, &value);
            Some(negated(z, value))
        });
        image.iter_mut().for_each(|image| *image = -*image);
        checked.map(|()| image)
    };
    let jacobian = OnceCell::new();
    let product = |v: &[f64]| jacobian.get_or_init(|| (equation.linearize)(x, Method::MatrixFree).1).product(v, true);

    solver.same_size(x.len(), "its right-hand side", rhs.unwrap_or(x).len())?;
    let z = Own { solver, solve, size, accuracy: &accuracy }.solve(x_bar, true, &mut apply, &product);
    // A solver that is off for the original system is off for the transposed one too; blame the cause.
    if z.is_err() && accuracy.get() > solver.tolerance && accuracy.get().is_finite() {
        return Err(solver.not_a_solution("relative residual", accuracy.get()));
    }
    let z = z?;
    verify_along(solver, x, x_bar, z_dot_residual).map(|()| z)
}

/// `−z`, in the storage of `spare`.
fn negated(z: &[f64], mut spare: Vec<f64>) -> Vec<f64> {
    spare.iter_mut().zip(z).for_each(|(seed, z)| *seed = -z);
    spare
}
