//! Takes a mode apart, for rules that treat its outermost layer by itself.

use ndarray::{Array2, ArrayView2};

use super::{Dual, Lanes, Mode, Var, recast};

/// The outermost layer of a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    /// The mode is `f64`.
    None,
    /// It is a [`Dual`], or [`Lanes`].
    Tangent,
    /// It is a [`Var`].
    Tape,
}

/// Lets generic code find out what a [`Mode`] is. Only the conversions that fit [`Self::OUTER`] may be called.
pub trait Layered: Sized {
    /// The mode without its outermost layer. That of `f64` is `f64`.
    type Inner: Mode;
    /// The outermost layer.
    const OUTER: Layer;
    /// Whether any layer is a tape.
    const TAPED: bool;
    /// Whether the mode is [`Lanes`].
    const IS_LANES: bool = false;

    /// Applies the form of a rule that is for the outermost layer.
    fn matrix_step<const M: usize, const N: usize>(
        rule: impl MatrixRule<M, N>,
        operands: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N];

    /// The number as the `Dual` that it is.
    fn into_dual(self) -> Dual<Self::Inner> {
        unreachable!("the outermost layer is no tangent")
    }
    /// The inverse of [`Self::into_dual`].
    fn from_dual(_: Dual<Self::Inner>) -> Self {
        unreachable!("the outermost layer is no tangent")
    }
    /// The number as the `Var` that it is.
    fn into_var(self) -> Var<Self::Inner> {
        unreachable!("the outermost layer is no tape")
    }
    /// The inverse of [`Self::into_var`].
    fn from_var(_: Var<Self::Inner>) -> Self {
        unreachable!("the outermost layer is no tape")
    }
}

/// An operation from `M` matrices to `N`, with a form for each outermost layer.
pub trait MatrixRule<const M: usize, const N: usize> {
    /// Without derivatives.
    fn plain(self, operands: [ArrayView2<'_, f64>; M]) -> [Array2<f64>; N];
    /// With one tangent.
    fn dual<S: Mode>(self, operands: [ArrayView2<'_, Dual<S>>; M]) -> [Array2<Dual<S>>; N];
    /// With several.
    fn lanes(self, operands: [ArrayView2<'_, Lanes>; M]) -> [Array2<Lanes>; N];
    /// On a tape.
    fn taped<S: Mode>(self, operands: [ArrayView2<'_, Var<S>>; M]) -> [Array2<Var<S>>; N];
}

impl Layered for f64 {
    type Inner = Self;
    const OUTER: Layer = Layer::None;
    const TAPED: bool = false;
    #[inline(always)]
    fn matrix_step<const M: usize, const N: usize>(
        rule: impl MatrixRule<M, N>,
        operands: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N] {
        rule.plain(operands)
    }
}

impl<S: Mode> Layered for Dual<S> {
    type Inner = S;
    const OUTER: Layer = Layer::Tangent;
    const TAPED: bool = S::TAPED;
    #[inline(always)]
    fn matrix_step<const M: usize, const N: usize>(
        rule: impl MatrixRule<M, N>,
        operands: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N] {
        rule.dual(operands)
    }
    #[inline(always)]
    fn into_dual(self) -> Self {
        self
    }
    #[inline(always)]
    fn from_dual(dual: Self) -> Self {
        dual
    }
}

impl<S: Mode> Layered for Var<S> {
    type Inner = S;
    const OUTER: Layer = Layer::Tape;
    const TAPED: bool = true;
    #[inline(always)]
    fn matrix_step<const M: usize, const N: usize>(
        rule: impl MatrixRule<M, N>,
        operands: [ArrayView2<'_, Self>; M],
    ) -> [Array2<Self>; N] {
        rule.taped(operands)
    }
    #[inline(always)]
    fn into_var(self) -> Self {
        self
    }
    #[inline(always)]
    fn from_var(var: Self) -> Self {
        var
    }
}

/// [`Mode::linear`] for a mode without a tape, which needs the map only until it returns.
pub fn layerwise<S: Mode>(x: &[S], map: &dyn Fn(Vec<f64>) -> Vec<f64>) -> Vec<S> {
    if S::ORDER == 0 {
        return map(x.iter().map(|x| x.value()).collect()).into_iter().map(S::constant).collect();
    }
    if S::IS_LANES {
        let x: Vec<Lanes> = x.iter().copied().map(recast).collect();
        return Lanes::mapped(&x, map).into_iter().map(recast).collect();
    }
    let (primal, tangent): (Vec<_>, Vec<_>) =
        x.iter().map(|x| x.into_dual()).map(|x| (x.primal, x.tangent)).unzip();
    let (primal, tangent) = (layerwise(&primal, map), layerwise(&tangent, map));
    primal.into_iter().zip(tangent).map(|(primal, tangent)| S::from_dual(Dual { primal, tangent })).collect()
}

/// Whether one of a number's tangents is NaN, in any layer.
pub fn has_nan_tangent<S: Mode>(number: S) -> bool {
    match S::OUTER {
        Layer::None => false,
        _ if S::IS_LANES => recast::<S, Lanes>(number).tangents.iter().any(|tangent| tangent.is_nan()),
        Layer::Tangent => {
            number.into_dual().tangent.value().is_nan() || has_nan_tangent(number.into_dual().primal)
        }
        Layer::Tape => has_nan_tangent(number.into_var().primal),
    }
}
