//! First derivatives: tangents and taped adjoints.

use super::port::Direction;
use super::{Port, Trace};
use crate::lift::Numbers;
use crate::scalar::mode::{Dual, Mode, Recording, Tape, Var};
use crate::scalar::num::wide;
use crate::trials::{self, Mark};

/// The function's result, and the tangents of its outputs along `direction`.
#[inline]
pub fn tangent<R>(
    direction: &Direction,
    mut evaluate: impl FnMut(&mut Port<'_, Dual<f64>>) -> R,
) -> (R, Numbers<f64>) {
    let start = Mark::now();
    let (mut result, Trace { mut outputs, .. }) =
        Port::run_along(direction, true, Some(start), &mut evaluate);
    if start.choices() > 0 {
        // The last trial writes the `&mut` arguments, so the result is taken from it too.
        trials::verify(&outputs.clone(), start.choices(), &mut |last| {
            (result, Trace { outputs, .. }) = Port::run_along(direction, last, None, &mut evaluate);
            outputs.clone()
        });
    }
    (result, tangents(&outputs))
}

/// [`tangent`] of a function that uses its passive arguments up.
#[inline]
pub fn tangent_once<R>(
    direction: &Direction,
    evaluate: impl FnOnce(&mut Port<'_, Dual<f64>>) -> R,
) -> (R, Numbers<f64>) {
    let start = Mark::now();
    let (result, trace) = Port::run_along(direction, true, None, evaluate);
    if start.choices() > 0 {
        trials::leave_unverified();
    }
    (result, tangents(&trace.outputs))
}

/// For differentiated code: the function's result, its outputs, and their tangents along `direction`.
#[inline]
pub fn nested_tangent<S: Mode, R>(
    point: &Numbers<S>,
    direction: &Numbers<S>,
    evaluate: impl FnOnce(&mut Port<'_, Dual<S>>) -> R,
) -> (R, Numbers<S>, Numbers<S>) {
    let source = |k, value| Dual { primal: point.at(k, value), tangent: direction.at(k, 0.0) };
    let (result, Trace { outputs, .. }) = Port::run(source, &[], true, evaluate);
    (result, outputs.iter().map(|y| y.primal).collect(), tangents(&outputs))
}

#[inline]
fn tangents<S: Mode>(outputs: &[Dual<S>]) -> Numbers<S> {
    outputs.iter().map(|y| without_sign(y.tangent)).collect()
}

/// Turns the −0 that a constant has for a tangent into 0.
#[inline]
pub(super) fn without_sign<S: Mode>(number: S) -> S {
    (wide(number) + 0.0).0
}

/// A recorded evaluation. Input `k` is node `k + 1`.
pub struct Taped<S> {
    /// The operations.
    pub tape: Tape<S>,
    /// The inputs and outputs.
    pub trace: Trace<Var<S>>,
}

impl<S: Mode> Taped<S> {
    /// Records an evaluation that may be swept many times. See [`Port::run`].
    pub fn record<R>(
        point: impl Fn(usize, f64) -> S,
        last: bool,
        evaluate: impl FnOnce(&mut Port<'_, Var<S>>) -> R,
    ) -> (R, Self) {
        Self::record_on(Recording::start(), point, &[], last, evaluate)
    }

    pub(super) fn record_on<R>(
        recording: Recording<S>,
        point: impl Fn(usize, f64) -> S,
        active: &[bool],
        last: bool,
        evaluate: impl FnOnce(&mut Port<'_, Var<S>>) -> R,
    ) -> (R, Self) {
        let (result, trace) = Port::run(|k, value| Var::input(point(k, value)), active, last, evaluate);
        (result, Self { tape: recording.finish(), trace })
    }

    /// The outputs.
    pub fn outputs(&self) -> Numbers<S> {
        self.trace.outputs.iter().map(|y| y.primal).collect()
    }

    /// The adjoints of the inputs, given the seeds of the first outputs.
    pub fn adjoint(&self, seeds: &[S]) -> Numbers<S> {
        self.sweep(self.trace.outputs.iter().copied().zip(seeds.iter().copied())).into_iter().collect()
    }

    pub(super) fn sweep(&self, seeds: impl IntoIterator<Item = (Var<S>, S)>) -> Vec<S> {
        self.tape.sweep(seeds)[1..=self.trace.inputs()].to_vec()
    }
}
