//! Jacobians and Hessians with their patterns, each from one evaluation.

use std::ops::Range;

use super::Port;
use super::second::recorded_gradient;
use crate::lift::Numbers;
use crate::scalar::mode::{Mode, Recording, Var};
use crate::sparse::Matrix;
use crate::tangent::{Adjoint, Differentiable};

/// The function's result, its outputs, and their Jacobian by those of its inputs that are in `columns`.
pub fn sparse_jacobian<S: Mode, R>(
    point: &Numbers<S>,
    columns: Range<usize>,
    evaluate: impl FnOnce(&mut Port<'_, Var<S>>) -> R,
) -> (R, Numbers<S>, Matrix<S>) {
    let recording = Recording::<S>::start();
    let source = |k, value| {
        if columns.contains(&k) { Var::input(point.at(k, value)) } else { Var::fixed(point.at(k, value)) }
    };
    let (result, trace) = Port::run(source, &[], true, evaluate);
    let width = columns.end.min(trace.inputs()) - columns.start;
    (result, trace.outputs.iter().map(|y| y.primal).collect(), rows(recording, &trace.outputs, width))
}

/// The result of a scalar function, its gradient and its Hessian.
///
/// The sweep that finds the gradient is itself recorded, so a solver in the function solves and factors once.
pub fn sparse_hessian<R>(
    evaluate: impl FnOnce(&mut Port<'_, Var<Var<f64>>>) -> R,
) -> (R, Numbers<f64>, Matrix) {
    let recording = Recording::<f64>::start();
    let (result, gradient) = recorded_gradient(true, evaluate);
    let matrix = rows(recording, &gradient, gradient.len()).symmetrized();
    (result, gradient.iter().map(|slope| slope.primal).collect(), matrix)
}

fn rows<S: Mode>(recording: Recording<S>, outputs: &[Var<S>], inputs: usize) -> Matrix<S> {
    let nodes: Vec<u32> = outputs.iter().map(|output| output.node).collect();
    recording.finish().jacobian(&nodes, inputs, &|_, _| true).expect("any work is affordable")
}

/// How many floats a value has.
pub fn count<T: Differentiable + ?Sized>(value: &T) -> usize {
    let mut count = 0;
    value.zero_tangent().visit(&mut |_: f64| count += 1);
    count
}
