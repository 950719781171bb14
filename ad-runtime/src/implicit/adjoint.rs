//! A solver's pullback: `Jᵀ z = x̄`, then `p̄ −= F_pᵀ z` by the equation's own pullback, and `b̄ += z`.

use std::cell::{Cell, OnceCell};
use std::mem;

use super::guards::{check_values, verify_along};
use super::own::{Own, OwnSolve};
use super::system::{Aid, Equation, System};
use super::{Method, Solver};
use crate::dense::norms::{axpy, dot, largest};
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
        let outcome = match (largest(&x_bar), self.equation.aid) {
            (0.0, _) => Ok(()),
            (size, Aid::Solver(solve)) if size.is_finite() => self.by_own_code((&x_bar, size), solve, pull),
            _ => self.by_jacobian(x_bar, pull),
        };
        outcome.unwrap_or_else(fail);
    }

    fn by_jacobian(&self, x_bar: Vec<f64>, pull: Pull) -> Result<(), Error> {
        let system = System::new(*self.solver, self.x, self.rhs, self.equation)?;
        let mut seed = system.solve(Some(self.equation), x_bar, true)?;
        drop(system);
        seed.iter_mut().for_each(|z| *z = -*z);
        pull(&mut |_| Some(mem::take(&mut seed)));
        Ok(())
    }

    /// The one pullback of the equation also gives `Jᵀ z`, so verifying `z` costs next to nothing.
    fn by_own_code(&self, x_bar: (&[f64], f64), solve: OwnSolve, pull: Pull) -> Result<(), Error> {
        let Self { solver, x, rhs, equation } = *self;
        solver.same_size(x.len(), "its right-hand side", rhs.unwrap_or(x).len())?;
        let (size, accuracy, mut z_dot_residual) = (rhs.map_or(1.0, largest), Cell::new(0.0), 0.0);
        let mut judge = |mut value: Vec<f64>, seed: &[f64]| {
            solver.same_size(x.len(), "its equation", value.len())?;
            axpy(-1.0, rhs.unwrap_or_default(), &mut value);
            let residual = largest(&value);
            if !residual.is_finite() {
                check_values(solver, x, &value, rhs)?;
            }
            accuracy.set(rhs.map_or(0.0, |_| residual / size));
            z_dot_residual -= dot(seed, &value);
            Ok(())
        };
        let mut take = |mut seed: Vec<f64>| {
            let mut verdict = Ok(());
            let image = pull(&mut |value| {
                verdict = judge(value, &seed);
                verdict.is_ok().then(|| mem::take(&mut seed))
            });
            verdict.map(|()| image.unwrap_or_default())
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
        solved.and_then(|()| verify_along(solver, x, x_bar.0, z_dot_residual))
    }
}
