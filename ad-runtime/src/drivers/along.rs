//! Second derivatives by direct code: the adjoint of a function whose numbers carry a tangent.

use ndarray::Array2;

use super::Port;
use super::first::without_sign;
use super::port::Direction;
use super::second::{by_columns, unzip, zip};
use crate::error::confirm;
use crate::lift::Numbers;
use crate::parallel::Pool;
use crate::scalar::mode::{Along, Dual};
use crate::scalar::num::Num;
use crate::tangent::Bar;

/// Bounds the mode of a trait's twin, in the members that only second order has.
pub trait IsAlong {}

impl IsAlong for Along {}

/// The seeds of a gradient.
pub(super) const UNIT: Along = Dual { primal: 1.0, tangent: 0.0 };

/// What `pull` gives along `direction` for a scalar function.
#[inline]
pub fn pull_scalar<R>(
    direction: &Direction,
    pull: impl FnOnce(&mut Port<'_, Along>, &mut Numbers<Along>) -> R,
) -> R {
    Port::run_along(direction, true, None, |port| pull(port, &mut Numbers::from_iter([UNIT]))).0
}

/// A lifted adjoint's values and its tangents, in plain ones of the same shape as `zero`.
#[inline]
pub fn split_adjoint<B: Bar>(lifted: impl Bar, mut zero: [B; 2]) -> [B; 2] {
    fn fill<B: Bar, N>([values, tangents]: &mut [B; 2], numbers: &[N], open: impl Fn(&N) -> Along) {
        // An index, unlike an iterator that may end, leaves loops that vectorise.
        let next = |k: &mut usize| open(&numbers[std::mem::replace(k, *k + 1)]);
        let (mut first, mut second) = (0, 0);
        values.update(&mut move |_: f64| next(&mut first).primal);
        tangents.update(&mut move |_: f64| without_sign(next(&mut second).tangent));
    }
    confirm(|| {
        let mut has_nan = false;
        lifted.visit(&mut |bar: Along| has_nan |= bar.tangent.is_nan());
        has_nan
    });
    if let Some(floats) = lifted.as_numbers::<Num<f64, Along>>() {
        fill(&mut zero, floats, |float| float.0);
    } else {
        let mut numbers = Numbers::<Along>::default();
        numbers.extend(&lifted);
        fill(&mut zero, numbers.as_slice(), |number| *number);
    }
    lifted.discard();
    zero
}

/// The result of `pull` along `direction`, the tangents of the outputs, and the adjoints with their tangents.
pub fn pull_seeds<R>(
    direction: &Direction,
    [seeds, seed_tangents]: &[Numbers<f64>; 2],
    pull: impl FnOnce(&mut Port<'_, Along>, &mut Numbers<Along>) -> (R, Numbers<Along>),
) -> (R, Numbers<f64>, [Numbers<f64>; 2]) {
    let mut seeds = Numbers::from_iter(zip(seeds, seed_tangents));
    let ((result, adjoints), trace) = Port::run_along(direction, true, None, |port| pull(port, &mut seeds));
    (result, trace.outputs.iter().map(|y| without_sign(y.tangent)).collect(), unzip(&adjoints))
}

/// The result of a scalar function, its gradient, and its Hessian, with a `pull` for each column.
pub fn pull_hessian<A, R>(
    pool: Pool<A, f64>,
    arguments: &mut A,
    pull: impl Fn(&mut Port<'_, Along>, &mut Numbers<Along>, &mut A) -> (R, Numbers<Along>) + Sync,
) -> (R, Numbers<f64>, Array2<f64>) {
    by_columns(pool, arguments, |point, last, arguments| {
        let pulled =
            Port::run(point, &[], last, |port| pull(port, &mut Numbers::from_iter([UNIT]), arguments)).0;
        confirm(|| pulled.1.as_slice().iter().any(|bar| bar.tangent.is_nan()));
        pulled
    })
}
