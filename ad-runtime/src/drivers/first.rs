//! First derivatives: tangents, taped adjoints and Jacobians.

use ndarray::Array2;

use super::port::Direction;
use super::{Numbers, Port, Trace};
use crate::error::catch;
use crate::mode::{Dual, Mode, Recording, Tape, Var};
use crate::num::wide;
use crate::parallel::{self, Column, Pool};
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
        trials::refuse_unverified();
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

/// The function's result, its outputs, and their Jacobian.
///
/// The first column shows the shape. A wide matrix is then found row by row, on one tape. Where a rule has to
/// choose, each column is verified by [`trials`], and the tape is used only if its adjoints can do without them.
pub fn jacobian<S: Mode, A, R>(
    point: &Numbers<S>,
    pool: Pool<A, S>,
    arguments: &mut A,
    dual: impl Fn(&mut Port<'_, Dual<S>>, &mut A) -> R + Sync,
    taped: impl Fn(&mut Port<'_, Var<S>>, &mut A) -> R,
) -> (R, Numbers<S>, Array2<S>) {
    let column = |j: usize, last: bool, arguments: &mut A| {
        let unit = |k| S::constant(if k == j { 1.0 } else { 0.0 });
        let source = |k, value| Dual { primal: point.at(k, value), tangent: unit(k) };
        Port::run(source, &[], last, |port| dual(port, arguments))
    };
    let start = Mark::now();
    let (_, trace) = column(0, false, arguments);
    let (rows, columns) = (trace.outputs.len(), trace.inputs());
    let choices = start.choices();

    let by_rows = |last: bool, arguments: &mut A| {
        let (result, taped) =
            Taped::record(|k, value| point.at(k, value), last, |port| taped(port, arguments));
        (result, taped.outputs(), parallel::rows(&taped.tape, &taped.trace.outputs, columns))
    };
    if columns > rows.max(FEW_COLUMNS) && (choices == 0 || catch("", || by_rows(false, arguments)).is_ok()) {
        return by_rows(true, arguments);
    }
    for j in (0..columns).filter(|_| choices > 0) {
        let mut again = |_| {
            let outputs = column(j, false, arguments).1.outputs.into_iter();
            outputs.map(|y| Dual { primal: y.primal.value(), tangent: y.tangent.value() }).collect::<Vec<_>>()
        };
        trials::verify(&again(false), choices, &mut again);
    }

    let mut matrix = Array2::from_elem((rows, columns), S::constant(0.0));
    let split = |trace: Trace<Dual<S>>| {
        let (values, entries) = trace.outputs.iter().map(|y| (y.primal, without_sign(y.tangent))).unzip();
        Column { values, entries }
    };
    let mut store = |j: usize, entries: &[S]| {
        if j < columns {
            matrix.column_mut(j).into_iter().zip(entries).for_each(|(place, entry)| *place = *entry);
        }
    };
    store(0, &split(trace).entries);
    let last = columns.saturating_sub(1);
    let between = |j, arguments: &mut A| split(column(j, false, arguments).1);
    parallel::columns(pool, arguments, 1..last, &between, &mut store);
    let (result, trace) = column(last, true, arguments);
    let Column { values, entries } = split(trace);
    store(last, &entries);
    (result, values.into_iter().collect(), matrix)
}

/// Recording costs about as much as this many tangents.
const FEW_COLUMNS: usize = 4;
