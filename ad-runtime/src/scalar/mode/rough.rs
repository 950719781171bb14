//! A tangent without guards, for the inside of a vectorised loop. Whoever uses it must take a NaN for a doubt.

use std::rc::Rc;

use ndarray::{Array2, ArrayView2};

use super::{Along, Layer, Layered, LinearMap, MatrixRule, Mode, recast};
use crate::scalar::Real;
use crate::scalar::num::{Num, wide};
use crate::scalar::rules::{Binary, Unary};

/// A number and its tangent, whose arithmetic has no branch.
#[derive(Clone, Copy)]
pub struct Rough {
    primal: f64,
    /// None for a constant. It lives only in inlined code, where the optimiser knows which it is.
    tangent: Option<f64>,
}

impl Rough {
    /// A float along a direction, as a constant unless it is `active`.
    #[inline(always)]
    pub fn of<F: Real>(float: F, active: bool) -> Num<f64, Self> {
        let Along { primal, tangent } = recast(float.into_mode());
        wide(Self { primal, tangent: active.then_some(tangent) })
    }

    /// The inverse of [`Self::of`].
    #[inline(always)]
    pub fn float<F: Real>(self) -> F {
        F::from_mode(recast(self.into_dual()))
    }
}

impl Layered for Rough {
    type Inner = f64;
    const OUTER: Layer = Layer::Tangent;
    const TAPED: bool = false;

    fn matrix_step<const M: usize, const N: usize>(
        _: impl MatrixRule<M, N>,
        _: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N] {
        unreachable!("only scalar rules run without guards")
    }
    #[inline(always)]
    fn into_dual(self) -> Along {
        Along { primal: self.primal, tangent: self.tangent.unwrap_or(-0.0) }
    }
}

impl Mode for Rough {
    const ORDER: usize = 1;

    #[inline(always)]
    fn constant(primal: f64) -> Self {
        Self { primal, tangent: None }
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.primal
    }
    #[inline(always)]
    fn with_value(self, primal: f64) -> Self {
        Self { primal, ..self }
    }
    #[inline(always)]
    fn is_constant(self) -> bool {
        self.into_dual().is_constant()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unary<R: Unary, F: Real>(x: Self) -> Self {
        let y = f64::unary::<R, F>(x.primal);
        Self { primal: y, tangent: x.tangent.map(|dx| R::slope(x.primal, y) * dx) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn binary<R: Binary, F: Real>(left: Self, right: Self) -> Self {
        let (a, b) = (left.primal, right.primal);
        let y = f64::binary::<R, F>(a, b);
        let tangent = match (left.tangent, right.tangent) {
            (None, None) => None,
            (Some(da), None) => Some(R::by_left(a, b, y) * da),
            (None, Some(db)) => Some(R::roughly_by_right(a, b, y) * db),
            (Some(da), Some(db)) => Some(R::by_left(a, b, y) * da + R::roughly_by_right(a, b, y) * db),
        };
        Self { primal: y, tangent }
    }

    fn linear(_: &Rc<dyn LinearMap>, _: bool, _: &[Self]) -> Vec<Self> {
        unreachable!("only scalar rules run without guards")
    }
}
