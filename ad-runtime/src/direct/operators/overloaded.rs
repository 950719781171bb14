//! Users' own operators, and their methods that are named like a float's.
//!
//! Such an operation is not split. The reverse sweep runs it again, with its pullback at once.

use std::marker::PhantomData;

use super::{Memo, Seen};
use crate::direct::{Duplicate, Held, Life, Operand, shown};
use crate::drivers::{Crossing, Numbers, Port};
use crate::flag::Flag;
use crate::lift::{Convert, Hold, Lifted, Lower};
use crate::mode::{Along, Mode, Var};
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

/// [`Overloaded::pull`] of an operator that has no direct code. `apply` runs it on lifted operands.
pub fn pull_taped<A, B, Y>(
    a: &A,
    b: &B,
    seed: Tangent<Y>,
    apply: impl FnOnce(A::With, B::With) -> Y::With,
) -> (Tangent<A>, Tangent<B>)
where
    A: for<'h> Convert<'h, Var<f64>> + Differentiable,
    B: for<'h> Convert<'h, Var<f64>> + Differentiable,
    Y: for<'h> Convert<'h, Var<f64>> + Differentiable,
{
    let (y, crossing) = Crossing::record(&[], |port| evaluate::<_, _, _, Y>(port, a, b, apply));
    sweep(crossing, a, b, &y, seed)
}

/// The type `T` along a direction, as it is on a tape.
type Taped<T> = Lifted<<T as Lower>::Plain, Var<Along>>;

/// A type along a direction that can go on a tape.
pub trait Crosses:
    Lower<Plain: for<'h> Convert<'h, Along, With = Self> + for<'h> Convert<'h, Var<Along>>>
    + Differentiable
    + Sized
{
}

impl<T: Lower<Plain: for<'h> Convert<'h, Along, With = T> + for<'h> Convert<'h, Var<Along>>> + Differentiable>
    Crosses for T
{
}

/// [`pull_taped`] for operands along a direction.
pub fn pull_taped_along<A: Crosses, B: Crosses, Y: Crosses>(
    a: &A,
    b: &B,
    seed: Tangent<Y>,
    apply: impl FnOnce(Taped<A>, Taped<B>) -> Taped<Y>,
) -> (Tangent<A>, Tangent<B>) {
    let (mut point, hold) = (Numbers::<Along>::default(), Hold::new());
    let plain = (point.lower::<A::Plain>(a, &hold), point.lower::<B::Plain>(b, &hold));
    let (y, crossing) =
        Crossing::record_at(&point, |port| evaluate::<_, _, _, Y::Plain>(port, &plain.0, &plain.1, apply));
    let y: Y = crossing.outputs().raise(&y, &hold);
    sweep(crossing, a, b, &y, seed)
}

fn evaluate<S: Mode, A, B, Y>(
    port: &mut Port<'_, S>,
    a: &A,
    b: &B,
    apply: impl FnOnce(A::With, B::With) -> Y::With,
) -> Y
where
    A: for<'h> Convert<'h, S>,
    B: for<'h> Convert<'h, S>,
    Y: for<'h> Convert<'h, S>,
{
    let hold = Hold::new();
    let y = apply(port.enter(a, &hold), port.enter(b, &hold));
    port.leave::<Y>(&y, &hold)
}

fn sweep<S: Mode, A: Differentiable, B: Differentiable, Y: Differentiable>(
    mut crossing: Crossing<S>,
    a: &A,
    b: &B,
    y: &Y,
    seed: Tangent<Y>,
) -> (Tangent<A>, Tangent<B>) {
    crossing.seed_result(seed, y.tangent_shape());
    let (mut adjoints, mut left, mut right) = (crossing.sweep(), a.zero_tangent(), b.zero_tangent());
    adjoints.add(Some(&mut left), None);
    adjoints.add(Some(&mut right), None);
    (left, right)
}
