//! Second derivatives: the first-order drivers, run on dual numbers.

use ndarray::Array2;

use super::along::UNIT;
use super::first::without_sign;
use super::{Port, Taped};
use crate::error::enter;
use crate::lift::Numbers;
use crate::parallel::{self, Column, Pool};
use crate::scalar::mode::{Along, Dual, Mode, Recording, Var};

pub(super) fn zip(primal: &Numbers<f64>, tangent: &Numbers<f64>) -> Vec<Dual<f64>> {
    let pairs = primal.as_slice().iter().zip(tangent.as_slice());
    pairs.map(|(&primal, &tangent)| Dual { primal, tangent }).collect()
}

pub(super) fn unzip(duals: &Numbers<Dual<f64>>) -> [Numbers<f64>; 2] {
    let duals = duals.as_slice();
    [duals.iter().map(|d| d.primal).collect(), duals.iter().map(|d| without_sign(d.tangent)).collect()]
}

/// The tangent of `tangent`. With `[x′, dx, dx′]` it gives the result and `[y′, dy, dy′]`.
pub fn tangent_of_tangent<R>(
    [outer, inner, both]: &[Numbers<f64>; 3],
    evaluate: impl FnOnce(&mut Port<'_, Dual<Dual<f64>>>) -> R,
) -> (R, [Numbers<f64>; 3]) {
    let source = |k, value| Dual {
        primal: Dual { primal: value, tangent: outer.at(k, 0.0) },
        tangent: Dual { primal: inner.at(k, 0.0), tangent: both.at(k, 0.0) },
    };
    let (result, trace) = Port::run(source, &[], true, evaluate);
    let part =
        |pick: fn(&Dual<Dual<f64>>) -> f64| trace.outputs.iter().map(|y| without_sign(pick(y))).collect();
    (result, [part(|y| y.primal.tangent), part(|y| y.tangent.primal), part(|y| y.tangent.tangent)])
}

/// An evaluation along a direction, recorded so that its adjoint has a tangent.
pub struct TangentOfAdjoint(Taped<Dual<f64>>);

impl TangentOfAdjoint {
    /// Records it.
    pub fn record<R>(
        direction: &Numbers<f64>,
        evaluate: impl FnOnce(&mut Port<'_, Var<Dual<f64>>>) -> R,
    ) -> (R, Self) {
        let point = |k, value| Dual { primal: value, tangent: direction.at(k, 0.0) };
        let (result, taped) = Taped::record(point, true, evaluate);
        (result, Self(taped))
    }

    /// The tangents of the outputs.
    pub fn output_tangents(&self) -> Numbers<f64> {
        let [_, tangents] = unzip(&self.0.outputs());
        tangents
    }

    /// The adjoints and their tangents, given the seeds and theirs.
    pub fn pull(&self, [seeds, seed_tangents]: &[Numbers<f64>; 2]) -> [Numbers<f64>; 2] {
        unzip(&self.0.adjoint(&zip(seeds, seed_tangents)))
    }

    /// The gradient of the first output, and the Hessian times the direction.
    pub fn of_scalar(&self) -> [Numbers<f64>; 2] {
        unzip(&self.0.adjoint(&[UNIT]))
    }
}

/// The result of a scalar function, its gradient, and its Hessian.
///
/// One evaluation gives all of it, so a solver in the function solves and factors once. Only at a repeated
/// eigenvalue, where that has no answer, does each column take an evaluation along its own direction.
/// `writes` says whether the function has a `&mut` parameter, which only the last evaluation may change.
pub fn hessian<A, R>(
    (name, writes): (&'static str, bool),
    arguments: &mut A,
    twice_taped: impl Fn(&mut Port<'_, Var<Var<f64>>>, &mut A) -> R,
    along: impl Fn(&mut Port<'_, Var<Dual<f64>>>, &mut A) -> R + Sync,
) -> (R, Numbers<f64>, Array2<f64>) {
    let at_once = enter(name, || {
        let recording = Recording::<f64>::start();
        let (result, gradient) = recorded_gradient(false, |port| twice_taped(port, arguments));
        let matrix = parallel::rows(&recording.finish(), &gradient, gradient.len());
        (result, gradient.iter().map(|slope| slope.primal).collect(), matrix)
    });
    let Ok((mut result, gradient, matrix)) = at_once else { return hessian_by_columns(arguments, along) };
    if writes {
        result = Port::run(|_, value| Var::constant(value), &[], true, |port| along(port, arguments)).0;
    }
    (result, gradient, symmetrized(&matrix))
}

/// The result of a scalar function and its gradient, whose sweep is recorded on the thread's own tape.
pub(super) fn recorded_gradient<R>(
    last: bool,
    evaluate: impl FnOnce(&mut Port<'_, Var<Var<f64>>>) -> R,
) -> (R, Vec<Var<f64>>) {
    let (result, taped) = Taped::record(|_, value| Var::input(value), last, evaluate);
    (result, taped.adjoint(&[Var::constant(1.0)]).as_slice().to_vec())
}

/// Rounding differs between rows, and users factor the matrix as a symmetric one.
fn symmetrized(matrix: &Array2<f64>) -> Array2<f64> {
    (matrix + &matrix.t()) / 2.0
}

fn hessian_by_columns<A, R>(
    arguments: &mut A,
    evaluate: impl Fn(&mut Port<'_, Var<Dual<f64>>>, &mut A) -> R + Sync,
) -> (R, Numbers<f64>, Array2<f64>) {
    by_columns(None, arguments, |point, last, arguments| {
        let (result, taped) = Taped::record(point, last, |port| evaluate(port, arguments));
        (result, taped.adjoint(&[UNIT]))
    })
}

/// [`hessian`], from the result and the adjoints at a point with a direction. Only the last may write.
pub(super) fn by_columns<A, R>(
    pool: Pool<A, f64>,
    arguments: &mut A,
    adjoints: impl Fn(&dyn Fn(usize, f64) -> Along, bool, &mut A) -> (R, Numbers<Along>) + Sync,
) -> (R, Numbers<f64>, Array2<f64>) {
    let column = |j: usize, last: bool, arguments: &mut A| {
        let point = |k, value| Dual { primal: value, tangent: if k == j { 1.0 } else { 0.0 } };
        let (result, adjoints) = adjoints(&point, last, arguments);
        let [values, entries] = unzip(&adjoints).map(|numbers| numbers.as_slice().to_vec());
        (result, Column { values, entries })
    };
    let (_, Column { values: gradient, mut entries }) = column(0, false, arguments);
    let (n, between) = (gradient.len(), |j, arguments: &mut A| column(j, false, arguments).1);
    parallel::columns(pool, arguments, 1..n.saturating_sub(1), &between, &mut |_, own| entries.extend(own));
    let (result, last) = column(n.saturating_sub(1), true, arguments);
    if n > 1 {
        entries.extend(last.entries);
    }
    let matrix = Array2::from_shape_vec((n, n), entries).expect("each evaluation has the same inputs");
    (result, gradient.into_iter().collect(), symmetrized(&matrix))
}
