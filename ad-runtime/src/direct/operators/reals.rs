//! Operations on floats.

use std::marker::PhantomData;

use super::{Memo, Rule, Scalar, Seen, Showing};
use crate::direct::{Life, Operand};
use crate::flag::Flag;
use crate::scalar::mode::{Along, Rough, has_nan_tangent};
use crate::scalar::num::Num;
use crate::scalar::rules::{Binary, Unary};
use crate::scalar::{Local, Real, Sealed, rarely};
use crate::tangent::{Adjoint, Bar, Inert};

/// What may stand beside the float `F`: another one, an exponent, or nothing.
pub trait Partner<F>: Copy {
    /// Its adjoint.
    type Bar: Bar;
    /// It as a float.
    fn real(self) -> F;
    /// Its adjoint, from that of a float.
    fn bar(adjoint: F) -> Self::Bar;
}

impl<F: Real> Partner<F> for F
where
    Local<F>: Sealed,
{
    type Bar = F;
    #[inline(always)]
    fn real(self) -> F {
        self
    }
    #[inline(always)]
    fn bar(adjoint: F) -> F {
        adjoint
    }
}

impl<F: Real> Partner<F> for i32 {
    type Bar = Inert;
    #[inline(always)]
    fn real(self) -> F {
        F::of(self.into())
    }
    #[inline(always)]
    fn bar(_: F) -> Inert {
        Inert
    }
}

impl<F: Real> Partner<F> for () {
    type Bar = Inert;
    #[inline(always)]
    fn real(self) -> F {
        F::nan()
    }
    #[inline(always)]
    fn bar(_: F) -> Inert {
        Inert
    }
}

/// The memo of an operation on floats.
pub struct Reals<Op, F, B>(Scalar<Op, F, B>);

macro_rules! partners {
    ($($B:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<Op: Binary, F: Real, Forms> Rule<Op, $B, Forms> for F
        where
            Local<F>: Sealed,
        {
            type Memo<La: Life, Lb: Life> = Reals<Op, F, $B>;
            #[inline(always)]
            fn memo<La: Life, Lb: Life>(&self, _: &$B) -> Reals<Op, F, $B> {
                Reals(Scalar(PhantomData))
            }
        }
    )*};
}
partners!(F, i32, ());

impl<Op: Binary, F: Real, B: Partner<F>> Memo for Reals<Op, F, B>
where
    Local<F>: Sealed,
{
    type A = F;
    type B = B;
    type Y = F;
    type Seed = F;
    type Left = F;
    type Right = B::Bar;

    #[inline(always)]
    fn again(a: &F, b: &B) -> F {
        Op::value(*a, b.real())
    }

    #[inline(always)]
    fn back(self, (a, b, y): Seen<'_, Self>, seed: F) -> (F, B::Bar) {
        let (a, b) = (given(a), given(b));
        let y = result::<Op, F>(a, b, y);
        (Op::pull_left(a, b, y, seed), B::bar(pull_right::<Op, F>(a, b, y, seed, true)))
    }
}

/// An operand, or NaN for one that is not shown: a rule that read it after all would fail its test.
#[inline(always)]
pub(super) fn given<F: Real, B: Partner<F>>(operand: Option<&B>) -> F {
    match operand {
        Some(operand) => operand.real(),
        None => F::nan(),
    }
}

#[inline(always)]
fn result<Op: Binary, F: Real>(a: F, b: F, y: Option<&F>) -> F {
    match y {
        Some(y) => *y,
        None => Op::value(a, b),
    }
}

macro_rules! sides {
    ($($(#[$doc:meta])* $name:ident = $pull:ident;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<Op: Binary, F: Real, B: Beside<F>>(
            _: Op, a: impl Showing<F>, b: B, y: impl Showing<F>, seed: F, guarded: bool,
        ) -> F
        where
            Local<F>: Sealed,
        {
            let (a, b) = (given(a.showing()), b.beside());
            if const { F::LIFTED } && !guarded {
                let (a, b) = (Rough::of(a, true), Rough::of(b, B::IS_FLOAT));
                let y = y.showing().map_or(Op::value(a, b), |&y| Rough::of(y, true));
                return $pull::<Op, _>(a, b, y, Rough::of(seed, true), false).0.float();
            }
            $pull::<Op, F>(a, b, result::<Op, F>(a, b, y.showing()), seed, guarded)
        }
    )*};
}
sides! {
    /// The left operand's adjoint, where the macro knows that the operands are floats and makes no memo.
    /// Unless it is `guarded`, 0 × ∞ is NaN.
    by_left = pull_left;
    /// Like [`by_left`], for the right operand.
    by_right = pull_right;
}

/// Either side of a product, given the other factor. It is much shorter than [`by_left`] in a debug build.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn by_factor<F: Real>(factor: &impl Operand<Base = F>, seed: F, guarded: bool) -> F {
    if guarded { factor.base().chain_alone(seed) } else { factor.base().unguarded(seed) }
}

/// [`by_factor`] for a passive factor. At second order its tangent is zero, and takes no products.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn by_constant<F: Real>(factor: &impl Operand<Base = F>, seed: F, guarded: bool) -> F {
    match (guarded, const { F::LIFTED }) {
        (true, _) => factor.base().chain_constant(seed),
        (false, false) => *factor.base() * seed,
        (false, true) => (Rough::of(*factor.base(), false) * Rough::of(seed, true)).0.float(),
    }
}

#[inline(always)]
fn pull_left<Op: Binary, F: Real>(a: F, b: F, y: F, seed: F, guarded: bool) -> F {
    if guarded { Op::pull_left(a, b, y, seed) } else { Op::by_left(a, b, y).unguarded(seed) }
}

#[inline(always)]
fn pull_right<Op: Binary, F: Real>(a: F, b: F, y: F, seed: F, guarded: bool) -> F {
    if Op::LINEAR {
        return Op::pull_right(a, b, y, seed);
    }
    let adjoint = Op::roughly_by_right(a, b, y).unguarded(seed);
    if guarded && adjoint.has_nan() {
        rarely();
        return Op::by_right(a, b, y).chain(seed);
    }
    adjoint
}

/// Computes an operation on floats again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn compute<Op: Binary, F: Real>(_: Op, a: &impl Operand<Base = F>, b: impl Beside<F>) -> F {
    Op::value(*a.base(), b.beside())
}

/// [`compute`] at second order, given which operands are active. Unless it is `guarded`, 0 × ∞ is NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn compute_along<Op: Binary, F: Real>(
    _: Op,
    a: &impl Operand<Base = F>,
    b: impl Beside<F>,
    active: [bool; 2],
    guarded: bool,
) -> F {
    let (a, b) = (*a.base(), b.beside());
    // A lifted float's own arithmetic asks whether each operand is a constant, which pays only if one is.
    if !guarded || (active == [true; 2] && !cfg!(debug_assertions)) {
        let y: F = Op::value(Rough::of(a, active[0]), Rough::of(b, active[1])).0.float();
        if !(guarded && has_nan_tangent(y.into_mode())) {
            return y;
        }
        rarely();
    }
    Op::value(a, b)
}

/// The slope of a function of one float.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn slope<Op: Unary, F: Real>(_: Op, x: &impl Operand<Base = F>) -> F {
    Op::slope(*x.base(), Op::value(*x.base()))
}

/// A function of its left operand, whose [`slope`] is its right one. It is never computed again.
#[derive(Clone, Copy)]
pub struct Sloped;

impl Binary for Sloped {
    #[inline(always)]
    fn value<T: Real>(_: T, _: T) -> T {
        T::nan()
    }
    #[inline(always)]
    fn by_left<T: Real>(_: T, slope: T, _: T) -> T {
        slope
    }
    #[inline(always)]
    fn by_right<T: Real>(_: T, _: T, _: T) -> T {
        T::zero()
    }
}

/// A passive float in code along a direction, by value whether or not it was.
#[inline(always)]
pub fn constant<F: Real>(value: impl Operand<Base = F>) -> Num<F, Along> {
    Num::constant(*value.base())
}

/// A right operand that is shown, or `()`.
pub trait Beside<F> {
    /// Whether it may have a tangent.
    const IS_FLOAT: bool = false;
    /// It as a float.
    fn beside(self) -> F;
}

impl<F: Real> Beside<F> for () {
    #[inline(always)]
    fn beside(self) -> F {
        F::nan()
    }
}

impl<F, B: Operand<Base: Partner<F>>> Beside<F> for &B {
    const IS_FLOAT: bool = <<<B::Base as Partner<F>>::Bar as Adjoint>::Live as Flag>::ON;
    #[inline(always)]
    fn beside(self) -> F {
        (*B::base(self)).real()
    }
}

macro_rules! steps {
    ($($Rule:ident $method:ident),*) => {$(
        #[doc = concat!("`", stringify!($method), "`, for a receiver that may be a user's type.")]
        #[derive(Clone, Copy)]
        pub struct $Rule;

        impl Unary for $Rule {
            #[inline(always)]
            fn value<T: Real>(x: T) -> T {
                x.$method()
            }
            #[inline(always)]
            fn slope<T: Real>(_: T, _: T) -> T {
                T::zero()
            }
        }
    )*};
}
steps!(Floor floor, Ceil ceil, Round round, Trunc trunc, Signum signum);
