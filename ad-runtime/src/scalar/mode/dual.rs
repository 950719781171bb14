//! Tangent mode: a number and its derivative along one direction.

use std::any::TypeId;
use std::rc::Rc;

use super::{LinearMap, Mode};
use crate::scalar::num::wide;
use crate::scalar::rules::{Binary, Div, Mul, Unary};
use crate::scalar::{Real, rarely};

/// A number and its tangent.
#[derive(Clone, Copy, Debug)]
pub struct Dual<S> {
    /// The number.
    pub primal: S,
    /// Its derivative along the direction.
    pub tangent: S,
}

impl<S: Mode> Dual<S> {
    /// Whether the chain rule's products are guarded by branches. That is faster than by selects, but takes more
    /// code, which would multiply with each layer.
    const BRANCHES: bool = S::ORDER == 0;
}

/// [`Binary::tangent`], computed without guards unless that gives NaN.
#[inline(always)]
fn branched<R: Binary>(a: f64, b: f64, y: f64, da: f64, db: f64) -> f64 {
    // The optimiser decides this for a constant, and drops its partial derivative. For any other number it is a branch,
    // which costs more than a cheap partial does. So a product tests only the side where constants are mostly written.
    let is_constant = |tangent: f64| tangent.to_bits() == (-0.0_f64).to_bits();
    let is = |rule: TypeId| rule == TypeId::of::<R>();
    let is_dear = !is(TypeId::of::<Mul>()) && !is(TypeId::of::<Div>());
    if is(TypeId::of::<Mul>()) && is_constant(da) {
        return a.chain_constant(db);
    } else if is_dear && is_constant(db) {
        return R::by_left(a, b, y).chain_constant(da);
    } else if is_dear && is_constant(da) {
        return R::by_right(a, b, y).chain_alone(db);
    }
    let tangent = R::by_left(a, b, y) * da + R::roughly_by_right(a, b, y) * db;
    if tangent.is_nan() {
        rarely();
        return R::tangent(a, b, y, da, db);
    }
    tangent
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
        let slope = R::slope(wide(x.primal), wide(y));
        let tangent =
            if Self::BRANCHES { slope.chain_constant(wide(x.tangent)) } else { slope.chain(wide(x.tangent)) };
        Self { primal: y, tangent: tangent.0 }
    }

    #[inline(always)]
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self {
        let y = S::binary::<R, F>(a.primal, b.primal);
        if Self::BRANCHES && !R::LINEAR {
            let tangent = branched::<R>(
                a.primal.value(),
                b.primal.value(),
                y.value(),
                a.tangent.value(),
                b.tangent.value(),
            );
            return Self { primal: y, tangent: S::constant(tangent) };
        }
        let tangent = R::tangent(wide(a.primal), wide(b.primal), wide(y), wide(a.tangent), wide(b.tangent));
        Self { primal: y, tangent: tangent.0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unguarded<F: Real>(a: Self, b: Self) -> Self {
        let [left, right] =
            [S::unguarded::<f64>(a.tangent, b.primal), S::unguarded::<f64>(a.primal, b.tangent)];
        Self { primal: S::unguarded::<F>(a.primal, b.primal), tangent: (wide(left) + wide(right)).0 }
    }

    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self> {
        let (primal, tangent): (Vec<S>, Vec<S>) = x.iter().map(|x| (x.primal, x.tangent)).unzip();
        let (primal, tangent) = (S::linear(map, transposed, &primal), S::linear(map, transposed, &tangent));
        primal.into_iter().zip(tangent).map(|(primal, tangent)| Self { primal, tangent }).collect()
    }
}
