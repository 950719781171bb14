//! Tangent mode: a number and its derivative along one direction.

use std::rc::Rc;

use ndarray::{Array2, ArrayView2, Zip};

use super::{LinearMap, Mode};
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
        // d(A B) = dA B + A dB.
        let (da, db) = (a.map(|a| a.tangent), b.map(|b| b.tangent));
        let (a, b) = (a.map(|a| a.primal), b.map(|b| b.primal));
        let c = S::product(a.view(), b.view());
        let term = |left: &Array2<S>, right: &Array2<S>, tangent: &Array2<S>| {
            if tangent.iter().all(|entry| entry.is_zero()) {
                Array2::from_elem(c.raw_dim(), S::constant(0.0))
            } else {
                S::product(left.view(), right.view())
            }
        };
        Zip::from(&c)
            .and(&term(&da, &b, &da))
            .and(&term(&a, &db, &db))
            .map_collect(|&primal, &left, &right| Self { primal, tangent: (wide(left) + wide(right)).0 })
    }
}
