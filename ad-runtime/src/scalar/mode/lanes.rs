//! Tangent mode along several directions at once, whose arithmetic the optimiser puts in SIMD lanes.
//!
//! A rule that takes a [`Dual`] apart knows one direction only. Such a rule makes every lane NaN, so whoever
//! uses this mode must take the directions one at a time where it finds a NaN.

use std::array;
use std::cell::Cell;
use std::rc::Rc;

use ndarray::{Array2, ArrayView2};

use super::{Dual, Layer, Layered, LinearMap, MatrixRule, Mode};
use crate::scalar::rules::{Binary, Unary};
use crate::scalar::{Real, rarely};

type Tangents = [f64; Lanes::COUNT];

/// The tangents of a constant. Adding −0 changes nothing, so the optimiser drops such a term.
const NONE: Tangents = [-0.0; Lanes::COUNT];

/// A number and its tangents.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Lanes {
    pub(crate) tangents: Tangents,
    primal: f64,
    /// If not, every tangent is zero.
    varies: bool,
}

thread_local!(static MATRIX_STEPS: Cell<usize> = const { Cell::new(0) });

impl Lanes {
    /// The number of directions.
    pub(crate) const COUNT: usize = 8;

    /// An input whose tangent is 1 in this lane, if there is such a lane, and 0 in the others.
    #[inline]
    pub(crate) fn input(primal: f64, lane: usize) -> Self {
        Self { tangents: array::from_fn(|k| f64::from(k == lane)), primal, varies: lane < Self::COUNT }
    }

    /// How many solves, products and decompositions this thread has taken lanes through. They are dear to repeat.
    pub(crate) fn matrix_steps() -> usize {
        MATRIX_STEPS.get()
    }

    /// The chain rule's products of a partial derivative and the tangents.
    #[inline(always)]
    fn times(self, partial: impl FnOnce() -> f64) -> Tangents {
        let partial = if self.varies { partial() } else { 0.0 };
        if partial == 0.0 {
            NONE
        } else if partial.is_finite() {
            lanes(|k| partial * self.tangents[k])
        } else {
            rarely();
            lanes(|k| partial.chain(self.tangents[k]))
        }
    }

    /// A function of `inputs`, given its value and its partial derivatives.
    #[inline]
    pub(crate) fn by_partials(primal: f64, inputs: impl Iterator<Item = (Self, f64)>) -> Self {
        inputs.fold(Self::constant(primal), |sum, (input, partial)| {
            let term = input.times(|| partial);
            Self { tangents: lanes(|k| sum.tangents[k] + term[k]), primal, varies: sum.varies | input.varies }
        })
    }

    /// The results of a matrix step, which `step` takes in one lane.
    pub(crate) fn gathered(step: impl Fn(usize) -> Vec<Dual<f64>>) -> Vec<Self> {
        MATRIX_STEPS.set(MATRIX_STEPS.get().wrapping_add(1));
        let all: [_; Self::COUNT] = array::from_fn(step);
        let number = |i: usize| Self {
            tangents: lanes(|k| all[k][i].tangent),
            primal: all[0][i].primal,
            varies: true,
        };
        (0..all[0].len()).map(number).collect()
    }

    /// A linear `map` of the values, and of the tangents in each lane.
    pub(super) fn mapped(x: &[Self], map: &dyn Fn(Vec<f64>) -> Vec<f64>) -> Vec<Self> {
        let values = map(x.iter().map(|x| x.primal).collect());
        Self::gathered(|k| {
            let tangents: Vec<f64> = x.iter().map(|x| x.tangents[k]).collect();
            let is_zero = tangents.iter().all(|&tangent| tangent == 0.0);
            let tangents = if is_zero { vec![0.0; values.len()] } else { map(tangents) };
            values.iter().zip(tangents).map(|(&primal, tangent)| Dual { primal, tangent }).collect()
        })
    }

    /// The matrix in one lane.
    pub(crate) fn lane(matrix: ArrayView2<'_, Self>, k: usize) -> Array2<Dual<f64>> {
        matrix.map(|entry| Dual { primal: entry.primal, tangent: entry.tangents[k] })
    }
}

/// `array::from_fn`, but sure to be unrolled.
#[inline(always)]
fn lanes(lane: impl Fn(usize) -> f64) -> Tangents {
    [lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)]
}

impl Layered for Lanes {
    type Inner = f64;
    const OUTER: Layer = Layer::Tangent;
    const TAPED: bool = false;
    const IS_LANES: bool = true;

    #[inline(always)]
    fn matrix_step<const M: usize, const N: usize>(
        rule: impl MatrixRule<M, N>,
        operands: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N] {
        rule.lanes(operands)
    }
    fn into_dual(self) -> Dual<f64> {
        Dual { primal: self.primal, tangent: self.tangents[0] }
    }
    fn from_dual(dual: Dual<f64>) -> Self {
        Self { tangents: [f64::NAN; Self::COUNT], primal: dual.primal, varies: true }
    }
}

impl Mode for Lanes {
    const ORDER: usize = 1;

    #[inline(always)]
    fn constant(primal: f64) -> Self {
        Self { tangents: NONE, primal, varies: false }
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.primal
    }
    #[inline(always)]
    fn with_value(self, primal: f64) -> Self {
        Self { primal, ..self }
    }
    #[inline]
    fn is_constant(self) -> bool {
        self.tangents == NONE
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unary<R: Unary, F: Real>(x: Self) -> Self {
        let y = f64::unary::<R, F>(x.primal);
        Self { tangents: x.times(|| R::slope(x.primal, y)), primal: y, varies: x.varies }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self {
        let y = f64::binary::<R, F>(a.primal, b.primal);
        let tangents = if R::LINEAR {
            lanes(|k| R::tangent(a.primal, b.primal, y, a.tangents[k], b.tangents[k]))
        } else {
            let left = a.times(|| R::by_left(a.primal, b.primal, y));
            let right = b.times(|| R::by_right(a.primal, b.primal, y));
            lanes(|k| left[k] + right[k])
        };
        Self { tangents, primal: y, varies: a.varies | b.varies }
    }

    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self> {
        Self::mapped(x, &|x| f64::linear(map, transposed, &x))
    }
}
