//! What a lifted float carries: nothing, a tangent, or a place on a tape.
//!
//! Modes nest. `Dual<f64>` gives tangents, `Var<f64>` taped adjoints, and `Var<Dual<f64>>` Hessian-vector
//! products. Each derivative taken adds a layer to the type, so two perturbations cannot be confused.

mod dual;
mod lanes;
mod layers;
mod linearized;
mod rewind;
mod rough;
mod tape;
mod var;

use std::any::Any;
use std::rc::Rc;

pub use dual::Dual;
pub use lanes::Lanes;
pub use layers::{Layer, Layered, MatrixRule, has_nan_tangent, layerwise};
pub use rewind::scratch;
pub(crate) use rough::Rough;
pub use tape::{Block, Node, Recording, Tape};
pub use var::Var;

use crate::scalar::Real;
use crate::scalar::rules::{Binary, Mul, Unary};

/// A number with the derivatives of zero or more layers.
pub trait Mode: Layered + Copy + Send + Sync + 'static {
    /// The number of layers.
    const ORDER: usize;

    /// A number that depends on nothing.
    fn constant(value: f64) -> Self;

    /// The number without its derivatives.
    fn value(self) -> f64;

    /// Another value with the same derivatives.
    fn with_value(self, value: f64) -> Self;

    /// Whether nothing would be lost by keeping only the value.
    fn is_constant(self) -> bool;

    /// Whether the number and all of its derivatives are zero.
    #[inline(always)]
    fn is_zero(self) -> bool {
        self.value() == 0.0 && self.is_constant()
    }

    /// Applies a rule. The value is computed in the width `F`, and the derivatives in `f64`.
    fn unary<R: Unary, F: Real>(x: Self) -> Self;

    /// Applies a rule of two arguments, as [`Mode::unary`] does.
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self;

    /// See [`Real::unguarded`].
    #[inline(always)]
    fn unguarded<F: Real>(a: Self, b: Self) -> Self {
        Self::binary::<Mul, F>(a, b)
    }

    /// `M x`, or `Mᵀ x` if `transposed`, for a matrix `M` that carries no derivatives.
    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self>;

    /// Whether [`Mode::block`] may be called: only under a first-order tape that will be swept once.
    #[inline(always)]
    fn takes_pullbacks() -> bool {
        false
    }

    /// Records a computation on plain numbers as one node. `pullback` maps the seeds of `outputs` to the
    /// adjoints of `inputs`.
    fn block(_inputs: &[Self], _outputs: &[f64], _pullback: Pullback) -> Vec<Self> {
        unreachable!("only a mode that takes pullbacks records blocks")
    }

    /// Lends the tape on which this thread records `Var<Self>`. `lend` must do no lifted arithmetic.
    #[inline]
    fn with_tape<R>(lend: impl FnOnce(&mut Tape<Self>) -> R) -> R {
        tape::with_nested(lend)
    }
}

/// The mode of second-order direct code: a number and its tangent along one direction.
pub type Along = Dual<f64>;

/// A number in the mode `B`: itself if that is its own, and otherwise its value. The optimiser decides which.
#[inline(always)]
pub fn recast<A: Mode, B: Mode>(number: A) -> B {
    (&number as &dyn Any).downcast_ref().copied().unwrap_or_else(|| B::constant(number.value()))
}

/// See [`Mode::block`].
pub type Pullback = Box<dyn FnOnce(&[f64]) -> Vec<f64>>;

/// A constant matrix known by its products, such as the inverse of a factored Jacobian.
pub trait LinearMap {
    /// `M x`.
    fn apply(&self, x: &[f64]) -> Vec<f64>;
    /// `Mᵀ y`.
    fn apply_transposed(&self, y: &[f64]) -> Vec<f64>;
}

impl Mode for f64 {
    const ORDER: usize = 0;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
    #[inline(always)]
    fn with_value(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn is_constant(self) -> bool {
        true
    }
    #[inline(always)]
    fn unary<R: Unary, F: Real>(x: Self) -> Self {
        R::value(F::of(x)).value()
    }
    #[inline(always)]
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self {
        R::in_width::<F>(a, b)
    }
    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self> {
        if transposed { map.apply_transposed(x) } else { map.apply(x) }
    }
    #[inline(always)]
    fn with_tape<R>(lend: impl FnOnce(&mut Tape<Self>) -> R) -> R {
        tape::with_first_order(lend)
    }
}
