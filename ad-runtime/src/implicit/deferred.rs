//! A solver as one node of a tape of higher order, which keeps its parameters and not its equation's operations.
//!
//! The pullback records the equation once. It then solves `Jᵀ z = x̄` in the mode below by the same
//! corrections as the solution itself, since `J` has derivatives there, and sweeps for `p̄ = −F_pᵀ z`.

use std::rc::Rc;

use super::lifted::{corrected, subtract, without_values};
use crate::lift::Numbers;
use crate::scalar::mode::{Layer, LinearMap, Mode, Recording, Var};
use crate::scalar::num::wide;

/// An equation that owns all but the numbers of its parameters.
pub struct Deferred<S> {
    parameters: Numbers<S>,
    #[allow(clippy::type_complexity)]
    equation: Box<dyn Fn(Numbers<S>, &[S]) -> Vec<S>>,
}

impl<S: Mode> Deferred<S> {
    /// Whether the mode has a use for one. A first-order tape holds the equation once, which is little.
    pub const IS_WANTED: bool = matches!(S::OUTER, Layer::Tape) && S::ORDER > 1;

    /// `equation` is given numbers like those of `parameters`, and the unknowns.
    pub fn new(parameters: Numbers<S>, equation: impl Fn(Numbers<S>, &[S]) -> Vec<S> + 'static) -> Self {
        Self { parameters, equation: Box::new(equation) }
    }

    /// The solution `x` with its derivatives.
    pub(super) fn record(self, x: &[f64], rhs: &[S], inverse: Rc<dyn LinearMap>) -> Vec<S> {
        let below = |numbers: &[S]| numbers.iter().map(|number| number.into_var().primal).collect::<Vec<_>>();
        let fixed = |number: &S::Inner| S::from_var(Var::fixed(*number));
        let (Self { parameters, equation }, b) = (self, below(rhs));
        let p = below(parameters.as_slice());
        let residual = |x: &[S::Inner]| {
            let mut residual =
                below(&equation(p.iter().map(fixed).collect(), &x.iter().map(fixed).collect::<Vec<_>>()));
            subtract(&mut residual, &b);
            residual
        };
        let x = corrected(x, &residual, &|residual| S::Inner::linear(&inverse, false, residual));

        let (outputs, has_rhs) = (x.clone(), !rhs.is_empty());
        let pullback = move |x_bar: &[S::Inner]| {
            let (recording, input) =
                (Recording::<S::Inner>::start(), |&number| S::from_var(Var::input(number)));
            let unknowns: Vec<S> = x.iter().map(input).collect();
            let value = equation(p.iter().map(input).collect(), &unknowns);
            let tape = recording.finish();
            let sweep = |seeds: &[S::Inner]| {
                tape.sweep(value.iter().map(|y| y.into_var()).zip(seeds.iter().copied()))
            };

            let mut z = S::Inner::linear(&inverse, true, x_bar);
            for _ in 0..S::Inner::ORDER {
                let mut residual = sweep(&z)[1..=x.len()].to_vec();
                subtract(&mut residual, x_bar);
                subtract(&mut z, &S::Inner::linear(&inverse, true, &without_values(residual)));
            }
            let p_bar = sweep(&z).into_iter().skip(1 + x.len()).take(p.len()).map(|bar| (-wide(bar)).0);
            p_bar.chain(z.into_iter().filter(|_| has_rhs)).collect()
        };
        let inputs = parameters.as_slice().iter().chain(rhs).map(|input| input.into_var());
        Var::record_block(inputs, outputs, pullback).into_iter().map(S::from_var).collect()
    }
}
