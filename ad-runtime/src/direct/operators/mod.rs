//! Operators and elementwise methods, for operands whose types the macro does not know.
//!
//! The forward sweep runs the user's own operator, and beside it makes a *memo*, whose type picks the rule.
//! The macro assumes that the operands are scalars, and shows the memo whatever a scalar rule reads.
//! So the memo of floats holds nothing, that of arrays their shapes, and that of a user's operator the
//! operands that it will not be shown.

mod arrays;
mod complex;
mod integers;
mod overloaded;
mod reals;

use std::marker::PhantomData;

pub(super) use arrays::shrink;
pub(super) use complex::times;
pub use overloaded::{Overloaded, Recorded};
pub use reals::{
    Ceil, Floor, Round, Signum, Sloped, Trunc, by_constant, by_factor, by_left, by_right, compute,
    compute_along, constant, slope,
};

use super::{Detach, Life, Operand};
use crate::flag::{Flag, No, Yes};
use crate::scalar::Real;
pub use crate::scalar::rules;
use crate::scalar::rules::{Binary, Unary};
use crate::tangent::Bar;

/// A rule of one operand, as a rule of two whose second is `()`.
#[derive(Clone, Copy)]
pub struct One<Op>(pub Op);

impl<Op: Unary> Binary for One<Op> {
    #[inline(always)]
    fn value<T: Real>(a: T, _: T) -> T {
        Op::value(a)
    }
    #[inline(always)]
    fn by_left<T: Real>(a: T, _: T, y: T) -> T {
        Op::slope(a, y)
    }
    #[inline(always)]
    fn by_right<T: Real>(_: T, _: T, _: T) -> T {
        T::zero()
    }
}

/// `a op= b`, as the operator that gives the new `a`.
#[derive(Clone, Copy)]
pub struct Assign<Op>(pub Op);

/// `Op` in a loop that is to be vectorised.
#[derive(Clone, Copy)]
struct Lanes<Op>(pub Op);

macro_rules! same_partials {
    ($($Wrapper:ident: $chain:ident;)*) => {$(
        impl<Op: Binary> Binary for $Wrapper<Op> {
            const LINEAR: bool = Op::LINEAR;

            #[inline(always)]
            fn times<T: Real>(partial: T, y_bar: T) -> T {
                if Self::LINEAR { partial * y_bar } else { partial.$chain(y_bar) }
            }
            #[inline(always)]
            fn value<T: Real>(a: T, b: T) -> T {
                Op::value(a, b)
            }
            #[inline(always)]
            fn by_left<T: Real>(a: T, b: T, y: T) -> T {
                Op::by_left(a, b, y)
            }
            #[inline(always)]
            fn by_right<T: Real>(a: T, b: T, y: T) -> T {
                Op::by_right(a, b, y)
            }
            #[inline(always)]
            fn roughly_by_right<T: Real>(a: T, b: T, y: T) -> T {
                Op::roughly_by_right(a, b, y)
            }
        }
    )*};
}
same_partials! {
    Assign: chain_alone;
    Lanes: chain;
}

/// The operator `Op` between the bases `Self` and `B`, written in the given pair of forms.
#[diagnostic::on_unimplemented(
    message = "direct code has no rule for this operation on `{Self}` and `{B}`",
    note = "add `#[differentiate]` to its `impl`, or `reverse = taped` to this function's attribute"
)]
pub trait Rule<Op, B: ?Sized, Forms> {
    /// What the reverse sweep needs.
    type Memo<La: Life, Lb: Life>: Memo<A = Self, B = B>;
    /// Makes it, before the operator runs.
    fn memo<La: Life, Lb: Life>(&self, b: &B) -> Self::Memo<La, Lb>;
}

/// What is left of an operation for the reverse sweep.
pub trait Memo {
    /// The base of the left operand.
    type A: ?Sized;
    /// The base of the right operand.
    type B: ?Sized;
    /// The result.
    type Y: Operand;
    /// The adjoint of the result.
    type Seed;
    /// The adjoint of the left operand.
    type Left: Bar;
    /// The adjoint of the right operand.
    type Right: Bar;

    /// Computes the result again.
    fn again(a: &Self::A, b: &Self::B) -> Self::Y;

    /// The operands' adjoints. That of a passive operand may be empty.
    fn back(self, seen: Seen<'_, Self>, seed: Self::Seed) -> (Self::Left, Self::Right);
}

/// The operands and the result, as far as the reverse sweep shows them.
pub type Seen<'a, M> =
    (Option<&'a <M as Memo>::A>, Option<&'a <M as Memo>::B>, Option<&'a <<M as Memo>::Y as Operand>::Base>);

/// The memo of an operation between scalars, which is only a type.
pub struct Scalar<Op, A, B>(PhantomData<(Op, A, B)>);

/// The memo of `a op b`.
pub type MemoOf<Op, A, La, B, Lb> = <<A as Operand>::Base as Rule<
    Op,
    <B as Operand>::Base,
    (<A as Operand>::Form, <B as Operand>::Form),
>>::Memo<La, Lb>;

/// Makes the memo of `a op b`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn memo<Op, A, La: Life, B, Lb: Life>(_: Op, a: &A, _: La, b: &B, _: Lb) -> MemoOf<Op, A, La, B, Lb>
where
    A: Operand<Base: Rule<Op, B::Base, (A::Form, B::Form)>> + ?Sized,
    B: Operand + ?Sized,
{
    a.base().memo(b.base())
}

/// A value that is shown to a memo, or `()` for one that is not.
pub trait Showing<T: ?Sized> {
    /// The value's base.
    fn showing(&self) -> Option<&T>;
}

impl<T: ?Sized> Showing<T> for () {
    #[inline(always)]
    fn showing(&self) -> Option<&T> {
        None
    }
}

impl<V: Operand + ?Sized> Showing<V::Base> for &V {
    #[inline(always)]
    fn showing(&self) -> Option<&V::Base> {
        Some(V::base(self))
    }
}

/// Computes an operation's result again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn again<M: Memo>(_: &M, a: &impl Operand<Base = M::A>, b: &impl Operand<Base = M::B>) -> M::Y {
    M::again(a.base(), b.base())
}

/// The adjoints of an operation's operands.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn back<M: Memo>(
    memo: M,
    a: impl Showing<M::A>,
    b: impl Showing<M::B>,
    y: impl Showing<<M::Y as Operand>::Base>,
    seed: M::Seed,
) -> (M::Left, M::Right) {
    memo.back((a.showing(), b.showing(), y.showing()), seed)
}

/// [`back_in_place`], if the flag is on.
pub trait InPlace<H: ?Sized, M: Memo> {
    /// Turns the adjoint of the new value into that of the old one, and returns the right operand's.
    fn update(handle: &mut H, memo: M, seen: Seen<'_, M>) -> M::Right;
}

impl<H: Detach + ?Sized, M: Memo<Seed = H::Owned, Left = H::Owned>> InPlace<H, M> for Yes {
    #[inline(always)]
    fn update(handle: &mut H, memo: M, seen: Seen<'_, M>) -> M::Right {
        let (left, right) = memo.back(seen, handle.detach());
        handle.attach(left);
        right
    }
}

impl<H: ?Sized, M: Memo> InPlace<H, M> for No {
    #[inline(always)]
    fn update(_: &mut H, _: M, _: Seen<'_, M>) -> M::Right {
        Bar::empty()
    }
}

/// The reverse of `a op= b`. It returns the adjoint of `b`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn back_in_place<M: Memo, H: Detach<Live: InPlace<H, M> + Flag> + ?Sized>(
    memo: M,
    a: impl Showing<M::A>,
    b: impl Showing<M::B>,
    handle: Option<&mut H>,
) -> M::Right {
    match handle {
        Some(handle) => H::Live::update(handle, memo, (a.showing(), b.showing(), None)),
        None => Bar::empty(),
    }
}
