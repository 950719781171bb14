//! Decides whether what a solver returned is a solution, in ways that do not depend on units.

use super::jacobian::Jacobian;
use super::{Kind, Solver};
use crate::dense::norms::{absolute_dot, largest, norm};
use crate::error::Error;
use crate::scalar::trace;

/// A solver's result `x`, with the residual `F(x)` of its equation.
pub(super) struct Candidate {
    pub solver: Solver,
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
}

/// Gives `J⁻¹ b`.
pub(super) type Solve<'a> = &'a dyn Fn(Vec<f64>) -> Result<Vec<f64>, Error>;

/// Gives the Jacobian at another point.
type JacobianAt<'a> = &'a dyn Fn(&[f64]) -> Jacobian;

impl Candidate {
    /// `value` is the equation's value at `x`, before `rhs` is subtracted.
    pub fn new(solver: Solver, x: Vec<f64>, mut value: Vec<f64>, rhs: Option<&[f64]>) -> Result<Self, Error> {
        check_values(&solver, &x, &value, rhs)?;
        value.iter_mut().zip(rhs.unwrap_or_default()).for_each(|(value, rhs)| *value -= rhs);
        Ok(Self { solver, x, residual: value })
    }

    /// Whether each residual is within the tolerance of its row's `terms`.
    pub fn rows_hold(&self, terms: &[f64]) -> bool {
        trace::solve(self.solver.name, || self.relative_residual(terms));
        self.residual.iter().zip(terms).all(|(f, terms)| f.abs() <= self.solver.tolerance * terms)
    }

    /// The error for rows that do not hold.
    pub fn rows_fail(&self, terms: &[f64]) -> Error {
        self.solver.not_a_solution("relative residual", self.relative_residual(terms))
    }

    /// That of the worst row.
    fn relative_residual(&self, terms: &[f64]) -> f64 {
        let share = |(f, terms): (&f64, &f64)| f.abs() / (terms + f.abs());
        self.residual.iter().zip(terms).map(share).fold(0.0, f64::max)
    }

    /// Judges by the rows' `terms` where that is enough, and otherwise by the Newton correction.
    ///
    /// `jacobian_at`, where it is cheap, also exposes a multiple root. An iteration only creeps towards one,
    /// so the Jacobian at its result is small but regular; it halves over the length of the correction.
    pub fn verify(&self, terms: &[f64], solve: Solve, jacobian_at: Option<JacobianAt>) -> Result<(), Error> {
        /// Corrections below this share of the solution may be rounding errors.
        const NOISE: f64 = 1e-11;
        const MULTIPLE_ROOT: f64 = 0.4;

        let (rows_hold, tolerance) = (self.rows_hold(terms), self.solver.tolerance);
        let jacobian_at = jacobian_at.filter(|_| self.solver.kind != Kind::Linear);
        if rows_hold && jacobian_at.is_none() {
            return Ok(());
        }
        let correction = solve(self.residual.clone())?;
        let better: Vec<f64> = self.x.iter().zip(&correction).map(|(x, step)| x - step).collect();
        let (step, size) = (norm(&correction), norm(&self.x));
        // A root at zero has no size of its own to compare with.
        let at_zero =
            step <= tolerance * tolerance && norm(&better) <= (tolerance * size).max(4.0 * f64::EPSILON);
        if !(rows_hold || step <= tolerance * size || at_zero) {
            return Err(self.solver.not_a_solution("relative Newton correction", step / size));
        }
        if let Some(jacobian_at) = jacobian_at
            && step > NOISE * size
            && better != self.x
        {
            let mut change = solve(jacobian_at(&better).product(&correction, false))?;
            change.iter_mut().zip(&correction).for_each(|(change, step)| *change -= step);
            if norm(&change) > MULTIPLE_ROOT * step {
                return Err(self.solver.singular("a solver that stopped too early, as its Jacobian changes wholly within the error of the result, or for "));
            }
        }
        Ok(())
    }
}

/// Checks that the sizes agree and that all numbers are finite.
pub(super) fn check_values(
    solver: &Solver,
    x: &[f64],
    value: &[f64],
    rhs: Option<&[f64]>,
) -> Result<(), Error> {
    solver.same_size(x.len(), "its equation", value.len())?;
    solver.same_size(x.len(), "its right-hand side", rhs.unwrap_or(x).len())?;
    if !largest(x).is_finite() {
        return Err(solver.not_finite("its result"));
    }
    if !largest(value).is_finite() {
        return Err(solver.not_finite("its equation's value at the result"));
    }
    Ok(())
}

/// Judges without a matrix. Since `Jᵀ z = x̄`, `zᵀF` is the Newton correction's component along `x̄`.
pub(super) fn verify_along(
    solver: &Solver,
    x: &[f64],
    x_bar: &[f64],
    z_dot_residual: f64,
) -> Result<(), Error> {
    let (error, tolerance, terms) = (z_dot_residual.abs(), solver.tolerance, absolute_dot(x_bar, x));
    if error <= tolerance * terms {
        return Ok(());
    }
    // The seed may lie where the solution vanishes, and the whole solution may be zero.
    let (seed, size) = (largest(x_bar), largest(x));
    let at_zero = size <= tolerance.powi(3) && error <= tolerance.powi(3) * seed;
    if error <= tolerance * tolerance * seed * size || at_zero {
        return Ok(());
    }
    Err(solver.not_a_solution("relative Newton correction", error / terms))
}
