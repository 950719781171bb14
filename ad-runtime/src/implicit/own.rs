//! Has the user's own code solve a derivative's linear system, and verifies what it returns.
//!
//! That code was tuned for the original right-hand side, and may stop at an absolute tolerance. So it is
//! given right-hand sides of that size, and never a zero one.

use std::cell::Cell;

use super::Solver;
use super::jacobian::estimated_terms;
use super::krylov::Product;
use crate::dense::norms::{axpy, largest, power_of_two};
use crate::error::Error;

/// Solves `J y = b`, or `Jᵀ y = b` if the flag is set. `None` if it fails.
pub type OwnSolve<'a> = &'a dyn Fn(Vec<f64>, bool) -> Option<Vec<f64>>;

/// A residual within the tolerance but above this is solved for again, unless the original solve was no
/// better. So a `symmetric` that is only nearly true still gives the right derivative.
const REFINE: f64 = 1e-7;
const REFINEMENTS: usize = 3;

pub(super) struct Own<'a> {
    pub solver: &'a Solver,
    pub solve: OwnSolve<'a>,
    /// The largest entry of the original right-hand side.
    pub size: f64,
    /// The relative residual of the original solve, once it is known.
    pub accuracy: &'a Cell<f64>,
}

impl Own<'_> {
    /// Solves `J y = b`, or `Jᵀ y = b`, for a `b` whose largest entry is `size`, finite and not zero.
    ///
    /// `take` is given parts that add up to `−y`, and multiplies each by that same matrix. So does
    /// `product`, which is only called when the result is in doubt.
    pub fn solve(
        &self,
        (b, size): (&[f64], f64),
        transposed: bool,
        take: &mut dyn FnMut(Vec<f64>) -> Result<Vec<f64>, Error>,
        product: Product,
    ) -> Result<(), Error> {
        let mut reduce = |b: &[f64], size| {
            let mut residual = take(self.opposite(b, size, transposed)?)?;
            axpy(1.0, b, &mut residual);
            Ok::<_, Error>((largest(&residual), residual))
        };
        let (mut left, mut residual) = reduce(b, size)?;
        if left.is_nan() || left > self.solver.tolerance * size {
            return self.excuse(b, &residual, transposed, product);
        }
        for _ in 0..REFINEMENTS {
            if !transposed || left <= REFINE.max(100.0 * self.accuracy.get()) * size {
                break;
            }
            (left, residual) = reduce(&residual, left)?;
        }
        Ok(())
    }

    /// `−y`.
    fn opposite(&self, b: &[f64], size: f64, transposed: bool) -> Result<Vec<f64>, Error> {
        let (from, to) = (power_of_two(size), power_of_two(self.size));
        let (per_from, per_to) = (from.recip(), -to.recip());
        let scaled = b.iter().map(|b| b * per_from * to).collect();
        let mut y = (self.solve)(scaled, transposed).ok_or_else(|| self.solver.refused())?;
        self.solver.same_size(b.len(), "its result for a derivative", y.len())?;
        y.iter_mut().for_each(|y| *y = *y * per_to * from);
        Ok(y)
    }

    /// Accepts a large residual if it is only the rounding error of rows in large units.
    #[cold]
    fn excuse(&self, b: &[f64], residual: &[f64], transposed: bool, product: Product) -> Result<(), Error> {
        const ROUNDING: f64 = 1e-10;
        const LOST: f64 = 1e-13;

        // The solution is found again, since keeping it would cost every other call its memory.
        let size = largest(b);
        let y = self.opposite(b, size, transposed)?;
        if !largest(&y).is_finite() {
            return Err(self.solver.singular(" (solving with it gave a NaN or an infinity)"));
        }
        let terms = estimated_terms(product, &y, 3);
        if b.iter().zip(&terms).all(|(b, terms)| b.abs() <= LOST * terms) {
            return Err(self.solver.singular(""));
        }
        if residual
            .iter()
            .zip(&terms)
            .all(|(r, terms)| r.abs() <= self.solver.tolerance * size + ROUNDING * terms)
        {
            return Ok(());
        }
        Err(self.solver.unverified(transposed, largest(residual) / size))
    }
}
