//! Tangent mode: a number and its derivative along one direction.

use std::rc::Rc;

use ndarray::{Array2, ArrayView2};

use super::{Decomposition, LinearMap, Mode, matrices};
use crate::num::wide;
use crate::scalar::Real;
use crate::scalar::rules::{Binary, Unary};

/// A number and its tangent.
#[derive(Clone, Copy, Debug)]
pub struct Dual<S> {
    /// The number.
    pub primal: S,
    /// Its derivative along the direction.
    pub tangent: S,
}

impl<S: Mode> Mode for Dual<S> {
    const ORDER: usize = S::ORDER + 1;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        // Adding −0 changes nothing, so the optimiser drops a constant's term. Adding +0 changes a −0.
        Self { primal: S::constant(value), tangent: S::constant(-0.0) }
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.primal.value()
    }
    #[inline(always)]
    fn with_value(self, value: f64) -> Self {
        Self { primal: self.primal.with_value(value), ..self }
    }
    #[inline(always)]
    fn is_constant(self) -> bool {
        self.primal.is_constant() && self.tangent.is_zero()
    }

    #[inline(always)]
    fn unary<R: Unary, F: Real>(x: Self) -> Self {
        let y = S::unary::<R, F>(x.primal);
        Self { primal: y, tangent: R::tangent(wide(x.primal), wide(y), wide(x.tangent)).0 }
    }

    #[inline(always)]
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self {
        let y = S::binary::<R, F>(a.primal, b.primal);
        let tangent = R::tangent(wide(a.primal), wide(b.primal), wide(y), wide(a.tangent), wide(b.tangent));
        Self { primal: y, tangent: tangent.0 }
    }

    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self> {
        let (primal, tangent): (Vec<S>, Vec<S>) = x.iter().map(|x| (x.primal, x.tangent)).unzip();
        let (primal, tangent) = (S::linear(map, transposed, &primal), S::linear(map, transposed, &tangent));
        primal.into_iter().zip(tangent).map(|(primal, tangent)| Self { primal, tangent }).collect()
    }

    fn product(a: ArrayView2<'_, Self>, b: ArrayView2<'_, Self>) -> Array2<Self> {
        matrices::dual_product(a, b)
    }

    fn decompose<R: Decomposition<N>, const N: usize>(
        rule: &R,
        a: ArrayView2<'_, Self>,
        parts: [Array2<f64>; N],
    ) -> [Array2<Self>; N] {
        matrices::dual_decomposition(rule, a, parts)
    }
}
