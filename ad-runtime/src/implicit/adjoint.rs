//! A solver's pullback: `Jᵀ z = x̄`, then `p̄ −= F_pᵀ z` by the equation's own pullback, and `b̄ += z`.

use std::cell::{Cell, OnceCell};

use super::guards::{check_values, verify_along};
use super::own::{Own, OwnSolve};
use super::system::{Aid, Equation, System, without_solving};
use super::vector::{dot, largest};
use super::{Method, Solver};
use crate::error::{Error, fail};

/// Is given the equation's value, and returns its seed: `−z`. `None` if something is wrong with the value.
pub type Trade<'a> = &'a mut dyn FnMut(Vec<f64>) -> Option<Vec<f64>>;

/// A solution in the reverse sweep.
pub struct Reversal<'a> {
    /// What the attribute states.
    pub solver: &'a Solver,
    /// The solution.
    pub x: &'a [f64],
    /// The right-hand side of a `linear` equation.
    pub rhs: Option<&'a [f64]>,
    /// The equation, at the parameters' values on entry.
    pub equation: &'a Equation<'a>,
}

/// Evaluates the equation, trades the value for a seed, and pulls that back to the parameters. Where the
/// user's code solves the systems, it returns the adjoint of the unknowns.
pub type Pull<'a> = &'a mut dyn FnMut(Trade) -> Option<Vec<f64>>;

impl Reversal<'_> {
    /// Pulls `x_bar` back to the parameters. It may be empty.
    pub fn run(&self, x_bar: Vec<f64>, pull: Pull) {
        if largest(&x_bar) == 0.0 {
            return;
        }
        let outcome = match (without_solving(&x_bar), self.equation.aid) {
            (None, Aid::Solver(solve)) => self.by_own_code(&x_bar, solve, pull),
            (lost, _) => lost.map_or_else(|| self.by_jacobian(x_bar), Ok).map(|mut z| {
                pull(&mut |value| (value.len() == z.len()).then(|| negated(std::mem::take(&mut z))));
            }),
        };
        outcome.unwrap_or_else(fail);
    }

    fn by_jacobian(&self, x_bar: Vec<f64>) -> Result<Vec<f64>, Error> {
        System::new(*self.solver, self.x, self.rhs, self.equation)?.solve(Some(self.equation), x_bar, true)
    }

    /// The one pullback of the equation also gives `Jᵀ z`, so verifying `z` costs next to nothing.
    fn by_own_code(&self, x_bar: &[f64], solve: OwnSolve, pull: Pull) -> Result<(), Error> {
        let Self { solver, x, rhs, equation } = *self;
        solver.same_size(x.len(), "its right-hand side", rhs.unwrap_or(x).len())?;
        let (size, accuracy, mut z_dot_residual) = (rhs.map_or(1.0, largest), Cell::new(0.0), 0.0);
        let mut take = |mut z: Vec<f64>| {
            let mut checked = Ok(());
            let image = pull(&mut |mut value| {
                checked = check_values(solver, x, &value, rhs);
                checked.as_ref().ok()?;
                if let Some(rhs) = rhs {
                    value.iter_mut().zip(rhs).for_each(|(value, rhs)| *value -= rhs);
                    accuracy.set(largest(&value) / size);
                }
                z_dot_residual += dot(&z, &value);
                Some(negated(std::mem::take(&mut z)))
            });
            checked.map(|()| negated(image.unwrap_or_default()))
        };
        let jacobian = OnceCell::new();
        let product = |v: &[f64]| {
            jacobian.get_or_init(|| (equation.linearize)(x, Method::MatrixFree).1).product(v, true)
        };

        let solved = Own { solver, solve, size, accuracy: &accuracy }.solve(x_bar, true, &mut take, &product);
        // A solver that is off for the original system is off for the transposed one too; blame the cause.
        if solved.is_err() && accuracy.get() > solver.tolerance && accuracy.get().is_finite() {
            return Err(solver.not_a_solution("relative residual", accuracy.get()));
        }
        solved.and_then(|()| verify_along(solver, x, x_bar, z_dot_residual))
    }
}

fn negated(mut v: Vec<f64>) -> Vec<f64> {
    v.iter_mut().for_each(|v| *v = -*v);
    v
}
