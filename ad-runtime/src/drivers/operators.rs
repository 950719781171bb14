//! The pullback of a user's operator that has no direct code: it runs again on a tape.

use super::{Crossing, Port};
use crate::lift::{Convert, Hold, Lifted, Lower, Numbers};
use crate::scalar::mode::{Along, Mode, Var};
use crate::tangent::{Differentiable, Tangent};

/// [`crate::direct::Overloaded::pull`] of an operator that has no direct code. `apply` runs it on lifted operands.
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
