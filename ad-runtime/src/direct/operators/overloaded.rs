//! Users' own operators, and their methods that are named like a float's.
//!
//! Such an operation is not split. The reverse sweep runs it again, with its pullback at once.

use std::marker::PhantomData;

use super::{Memo, Seen};
use crate::direct::{Duplicate, Held, Life, Operand, shown};
use crate::flag::Flag;
use crate::tangent::{Differentiable, Tangent};

/// What `#[differentiate]` implements for an operator, beside a [`super::Rule`] whose memo is [`Recorded`].
pub trait Overloaded<Op, B: Differentiable + ?Sized, Forms>: Differentiable {
    /// The result; for `+=` and the like, the new left operand.
    type Y: Operand + Differentiable;
    /// Runs the operator.
    fn apply(&self, b: &B) -> Self::Y;
    /// Runs the operator and its pullback.
    fn pull(&self, b: &B, seed: Tangent<Self::Y>) -> (Tangent<Self>, Tangent<B>);
}

/// The memo of a user's operator: the operands that will not be shown.
pub struct Recorded<Op, A: Duplicate + ?Sized, B: Duplicate + ?Sized, Forms, La: Life, Lb: Life> {
    a: Held<La, A::Owned>,
    b: Held<Lb, B::Owned>,
    operator: PhantomData<(Op, Forms)>,
}

impl<Op, A: Duplicate + ?Sized, B: Duplicate + ?Sized, Forms, La: Life, Lb: Life>
    Recorded<Op, A, B, Forms, La, Lb>
{
    /// Records the operands.
    #[inline(always)]
    pub fn new(a: &A, b: &B) -> Self {
        Self {
            a: <La::Shown as Flag>::Not::then(|| a.duplicate()),
            b: <Lb::Shown as Flag>::Not::then(|| b.duplicate()),
            operator: PhantomData,
        }
    }
}

impl<Op, A, B, Forms, La: Life, Lb: Life> Memo for Recorded<Op, A, B, Forms, La, Lb>
where
    A: Overloaded<Op, B, Forms> + Duplicate + ?Sized,
    B: Differentiable + Duplicate + ?Sized,
{
    type A = A;
    type B = B;
    type Y = A::Y;
    type Seed = Tangent<A::Y>;
    type Left = Tangent<A>;
    type Right = Tangent<B>;

    #[inline(always)]
    fn again(a: &A, b: &B) -> A::Y {
        a.apply(b)
    }

    #[inline(always)]
    fn back(self, (a, b, _): Seen<'_, Self>, seed: Self::Seed) -> (Tangent<A>, Tangent<B>) {
        let own_a = <La::Shown as Flag>::Not::open(self.a);
        let own_b = <Lb::Shown as Flag>::Not::open(self.b);
        let a = shown(own_a.as_ref().map(Operand::base).or(a));
        a.pull(shown(own_b.as_ref().map(Operand::base).or(b)), seed)
    }
}
