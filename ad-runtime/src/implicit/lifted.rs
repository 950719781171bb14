//! The implicit function theorem, for every mode and order.
//!
//! The solution starts as a constant. With `J` frozen at it, each correction `x −= J⁻¹ (F(x, p) − its value)`
//! makes one more order of derivatives exact and leaves the value as it is. So all orders and directions
//! share one factorization.

use std::rc::Rc;

use super::linearize::Flat;
use super::system::{Aid, Equation, System};
use super::{Deferred, Kind, Solver};
use crate::error::{Error, fail};
use crate::opaque::constants;
use crate::scalar::mode::{LinearMap, Mode, layerwise};
use crate::scalar::num::wide;

/// Lends an [`Equation`] whose parameters it owns, so that a tape can call the user's code in its sweep.
pub type Lender = Box<dyn Fn(&mut dyn FnMut(&Equation))>;

/// Makes a [`Lender`] of a closure.
pub fn lender(lend: impl Fn(&mut dyn FnMut(&Equation)) + 'static) -> Lender {
    Box::new(lend)
}

/// The solution `x` with its derivatives. `lifted` is the equation's value at the lifted parameters.
///
/// A tape that has no `lender` cannot use the equation's aid, and solves with the Jacobian instead.
/// Without `deferred`, it records the equation once for each order.
pub fn differentiate<S: Mode>(
    solver: &Solver,
    x: &[f64],
    rhs: Option<&[S]>,
    equation: &Equation,
    lender: Option<Lender>,
    deferred: Option<Deferred<S>>,
    lifted: Flat<S>,
) -> Vec<S> {
    if x.is_empty() {
        return constants(x);
    }
    let aid = if S::TAPED && lender.is_none() { Aid::Nothing } else { equation.aid };
    let equation = Equation { aid, ..*equation };
    let rhs_values: Option<Vec<f64>> = rhs.map(|rhs| rhs.iter().map(|b| b.value()).collect());
    let frozen = match System::new(*solver, x, rhs_values.as_deref(), &equation) {
        Ok(system) => Rc::new(Frozen { system, lender }),
        Err(error) => {
            fail(error);
            return constants(x);
        }
    };

    if Deferred::<S>::IS_WANTED
        && let Some(deferred) = deferred
    {
        return deferred.record(x, rhs.unwrap_or_default(), frozen);
    }
    let residual = |x: &[S]| {
        let mut residual = lifted(x);
        subtract(&mut residual, rhs.unwrap_or_default());
        residual
    };
    corrected(x, &residual, &|residual| {
        if S::TAPED {
            S::linear(&(Rc::clone(&frozen) as Rc<dyn LinearMap>), false, residual)
        } else {
            layerwise(residual, &|b| or_nan(frozen.system.solve(Some(&equation), b, false), x.len()))
        }
    })
}

/// The root `x` of `residual` with its derivatives, given the `inverse` of the Jacobian there.
pub(crate) fn corrected<S: Mode>(x: &[f64], residual: Flat<S>, inverse: Flat<S>) -> Vec<S> {
    let mut x = constants(x);
    for _ in 0..S::ORDER {
        let correction = inverse(&without_values(residual(&x)));
        subtract(&mut x, &correction);
    }
    x
}

/// Zeros with the derivatives of `numbers`.
pub(super) fn without_values<S: Mode>(mut numbers: Vec<S>) -> Vec<S> {
    numbers.iter_mut().for_each(|number| *number = (wide(*number) - wide(S::constant(number.value()))).0);
    numbers
}

/// Makes `F(x)` of the closure's value, but for the right-hand side.
pub fn minus_unknowns<S: Mode>(solver: &Solver, mut value: Vec<S>, x: &[S]) -> Vec<S> {
    if solver.kind == Kind::FixedPoint {
        subtract(&mut value, x);
    }
    value
}

pub(super) fn subtract<S: Mode>(from: &mut [S], terms: &[S]) {
    from.iter_mut().zip(terms).for_each(|(from, &term)| *from = (wide(*from) - wide(term)).0);
}

fn or_nan(solved: Result<Vec<f64>, Error>, n: usize) -> Vec<f64> {
    solved.unwrap_or_else(|error| {
        fail(error);
        vec![f64::NAN; n]
    })
}

/// `J⁻¹`.
struct Frozen {
    system: System,
    lender: Option<Lender>,
}

impl Frozen {
    fn solve(&self, b: &[f64], transposed: bool) -> Vec<f64> {
        let solve = |equation: Option<&Equation>| {
            or_nan(self.system.solve(equation, b.to_vec(), transposed), b.len())
        };
        let Some(lender) = &self.lender else { return solve(None) };
        let mut y = Vec::new();
        lender(&mut |equation| y = solve(Some(equation)));
        y
    }
}

impl LinearMap for Frozen {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.solve(x, false)
    }
    fn apply_transposed(&self, y: &[f64]) -> Vec<f64> {
        self.solve(y, true)
    }
}
