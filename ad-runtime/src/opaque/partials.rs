//! The rule `derivative = ..`: a scalar function whose partial derivatives are given.

use crate::scalar::Real;
use crate::scalar::mode::{Dual, Lanes, Layer, Mode, Var, recast};
use crate::scalar::num::{Num, wide};

/// The function of `inputs`, in a mode that has at least one layer.
///
/// `inner` gives its value and its partial derivatives in the mode below, so every order is reached by
/// recursion.
#[inline]
pub fn by_partials<S: Mode, const N: usize>(
    inputs: [S; N],
    inner: impl FnOnce([S::Inner; N]) -> (S::Inner, [S::Inner; N]),
) -> S {
    if S::IS_LANES {
        let (primal, partials) = inner(inputs.map(|input| S::Inner::constant(input.value())));
        let terms = inputs.into_iter().map(recast).zip(partials.map(Mode::value));
        return recast(Lanes::by_partials(primal.value(), terms));
    }
    if S::OUTER == Layer::Tangent {
        let inputs = inputs.map(S::into_dual);
        let (primal, partials) = inner(inputs.map(|input| input.primal));
        let terms =
            partials.into_iter().zip(inputs).map(|(partial, input)| wide(partial).chain(wide(input.tangent)));
        return S::from_dual(Dual { primal, tangent: terms.sum::<Num<f64, _>>().0 });
    }
    let inputs = inputs.map(S::into_var);
    let (primal, partials) = inner(inputs.map(|input| input.primal));
    S::from_var(Var::with_partials(primal, inputs.into_iter().zip(partials)))
}

/// Adds `partial · seed` to a float's adjoint.
#[inline(always)]
pub fn add_product<F: Real, G: Real>(handle: Option<&mut F>, partial: F, seed: G) {
    if let Some(handle) = handle {
        *handle += partial.chain(F::from_mode(crate::scalar::mode::recast(seed.into_mode())));
    }
}
