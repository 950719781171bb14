//! One call on the tape, made by second-order direct code whose callee has nothing but its lifted form.
//!
//! The caller gives the arguments that are read as a list, `(&a, (&b, ()))`, and then each that is written.
//! A closure makes the lifted call on recorded copies of them.

use std::borrow::{Borrow, BorrowMut};

use super::{Crossing, Port, Pullback};
use crate::direct::Life;
use crate::lift::{Convert, Hold, Lend, Lifted, Lower, Numbers, Store};
use crate::scalar::mode::{Along, Var};
use crate::tangent::{Differentiable, Handle, Inert, Shape, Tangent};

type Taped = Var<Along>;

/// What owns the recorded copy of a plain `P`.
type Recorded<'h, P> = <P as Lend<'h, Taped>>::Up;

/// Makes such a call, which writes to `N` arguments. What the copies borrow goes into its hold.
pub struct Across<'h, const N: usize>(pub &'h Hold);

/// Each written argument has its type, its plain type, and names for itself, its plain copy and two more values.
macro_rules! writing {
    ($N:literal $(, $W:ident $P:ident $written:ident $own:ident $other:ident $shapes:ident)*) => {
        #[allow(clippy::type_complexity, clippy::too_many_arguments)]
        impl<'h> Across<'h, $N> {
            /// The call as a split one. See the note in [`crate::direct`]. The pullback's type is not opaque, since
            /// that would hold the lifetimes of the arguments.
            pub fn forward<I, $($W, $P,)* R, Q, Y, E>(
                self,
                read: I,
                _: impl Life,
                $($written: &mut $W, _: impl Life,)*
                call: impl FnOnce(I::Recorded $(, &mut Lifted<$P, Taped>)*) -> Result<R, E>,
                _: impl Life,
            ) -> (
                Result<Y, E>,
                Box<dyn FnOnce(
                    Option<&()>, Option<&mut I::Bar>,
                    $(Option<&()>, Option<&mut Handle<$W>>,)*
                    Option<&()>, Option<&mut Inert>,
                    Option<Tangent<Y>>,
                )>,
            )
            where
                I: Read<'h>,
                $(
                    $W: Lower<Plain = $P> + Differentiable + ?Sized,
                    $P: Lend<'h, Along, With = $W> + Lend<'h, Taped> + Store<Taped, Lifted<$P, Taped>> + ?Sized,
                    Shape<$W>: 'static,
                )*
                R: Lower<Plain = Q>,
                Q: Convert<'h, Taped, With = R> + Convert<'h, Along, With = Y>,
                Y: Lower<Plain = Q> + Differentiable,
                Shape<Y>: 'static,
            {
                let (hold, mut point) = (self.0, Numbers::default());
                let plain = read.lower(&mut point, hold);
                $(let ($shapes, mut $own) = ($written.tangent_shape(), point.lower::<$P>($written, hold));)*
                let (result, mut crossing) = Crossing::record_at(&point, |port| {
                    self.evaluate::<I, $($P,)* Q, E>(port, &plain, $($own.borrow_mut(),)* call)
                });
                let mut outputs = crossing.outputs();
                let result = result.map(|value| outputs.raise::<Q>(&value, hold));
                $(<$P as Lend<'h, Along>>::put($written, outputs.raise::<$P>($own.borrow(), hold));)*
                $(let $shapes = [$shapes, $written.tangent_shape()];)*
                let shape = result.as_ref().ok().map(Differentiable::tangent_shape);
                (result, Box::new(move |_, read_bar, $(_, mut $other,)* _, _, seed| {
                    if let Some((seed, shape)) = seed.zip(shape) {
                        crossing.seed_result::<Tangent<Y>>(seed, shape);
                    }
                    $(crossing.seed_parameter::<Handle<$W>>($other.as_deref_mut(), $shapes);)*
                    let mut adjoints = crossing.sweep();
                    I::add(&mut adjoints, read_bar);
                    $(adjoints.add($other, None);)*
                }))
            }

            /// The call, where no derivative of it is wanted. Its inputs are constants to the tape, so nothing is
            /// recorded.
            pub fn call<I, $($W, $P,)* R, Q, Y, E>(
                self,
                read: I,
                $($written: &mut $W,)*
                call: impl FnOnce(I::Recorded $(, &mut Lifted<$P, Taped>)*) -> Result<R, E>,
            ) -> Result<Y, E>
            where
                I: Read<'h>,
                $(
                    $W: Lower<Plain = $P> + ?Sized,
                    $P: Lend<'h, Along, With = $W> + Lend<'h, Taped> + Store<Taped, Lifted<$P, Taped>> + ?Sized,
                )*
                R: Lower<Plain = Q>,
                Q: Convert<'h, Taped, With = R> + Convert<'h, Along, With = Y>,
                Y: Lower<Plain = Q>,
            {
                let (hold, mut point) = (self.0, Numbers::default());
                let plain = read.lower(&mut point, hold);
                $(let mut $own = point.lower::<$P>($written, hold);)*
                let (result, trace) = Port::run(|k, value| Var::fixed(point.at(k, value)), &[], true, |port| {
                    port.is_outermost = false;
                    self.evaluate::<I, $($P,)* Q, E>(port, &plain, $($own.borrow_mut(),)* call)
                });
                let mut outputs: Numbers<Along> = trace.outputs.iter().map(|output| output.primal).collect();
                let result = result.map(|value| outputs.raise::<Q>(&value, hold));
                $(<$P as Lend<'h, Along>>::put($written, outputs.raise::<$P>($own.borrow(), hold));)*
                result
            }

            /// Makes the lifted call on plain copies, through a port.
            fn evaluate<I, $($P,)* Q, E>(
                &self,
                port: &mut Port<'_, Taped>,
                read: &I::Plain,
                $($own: &mut $P,)*
                call: impl FnOnce(I::Recorded $(, &mut Lifted<$P, Taped>)*) -> Result<Q::With, E>,
            ) -> Result<Q, E>
            where
                I: Read<'h>,
                $($P: Lend<'h, Taped> + Store<Taped, Lifted<$P, Taped>> + ?Sized,)*
                Q: Convert<'h, Taped>,
            {
                let read = I::enter(read, port, self.0);
                $(let mut $other = port.enter::<$P>($own, self.0);)*
                let result = call(read $(, $other.borrow_mut())*).map(|value| port.leave::<Q>(&value, self.0));
                $(port.store($own, $other.borrow());)*
                result
            }
        }
    };
}
writing!(0);
writing!(1, A Pa a a0 a1 a2);
writing!(2, A Pa a a0 a1 a2, B Pb b b0 b1 b2);
writing!(3, A Pa a a0 a1 a2, B Pb b b0 b1 b2, C Pc c c0 c1 c2);
writing!(4, A Pa a a0 a1 a2, B Pb b b0 b1 b2, C Pc c c0 c1 c2, D Pd d d0 d1 d2);

/// A list of references to values along a direction.
pub trait Read<'h> {
    /// Plain copies of them.
    type Plain;
    /// Recorded copies.
    type Recorded;
    /// The list's adjoint.
    type Bar;

    /// Makes the plain copies, and appends the numbers to `point`.
    fn lower(self, point: &mut Numbers<Along>, hold: &'h Hold) -> Self::Plain;
    /// Makes the recorded copies.
    fn enter(plain: &Self::Plain, port: &mut Port<'_, Taped>, hold: &'h Hold) -> Self::Recorded;
    /// Adds the adjoints of those to the list's.
    fn add(adjoints: &mut Pullback<Along>, bar: Option<&mut Self::Bar>);
}

impl Read<'_> for () {
    type Plain = ();
    type Recorded = ();
    type Bar = Tangent<()>;

    fn lower(self, _: &mut Numbers<Along>, _: &Hold) {}
    fn enter((): &(), _: &mut Port<'_, Taped>, _: &Hold) {}
    fn add(_: &mut Pullback<Along>, _: Option<&mut Self::Bar>) {}
}

impl<'h, L, P, Rest: Read<'h>> Read<'h> for (&L, Rest)
where
    L: Lower<Plain = P> + Differentiable + ?Sized,
    P: Lend<'h, Along, With = L> + Lend<'h, Taped> + ?Sized,
{
    type Plain = (<P as Lend<'h, Along>>::Down, Rest::Plain);
    type Recorded = (Recorded<'h, P>, Rest::Recorded);
    type Bar = (Tangent<L>, Rest::Bar);

    fn lower(self, point: &mut Numbers<Along>, hold: &'h Hold) -> Self::Plain {
        (point.lower::<P>(self.0, hold), self.1.lower(point, hold))
    }
    fn enter((first, rest): &Self::Plain, port: &mut Port<'_, Taped>, hold: &'h Hold) -> Self::Recorded {
        (port.enter::<P>(first.borrow(), hold), Rest::enter(rest, port, hold))
    }
    fn add(adjoints: &mut Pullback<Along>, bar: Option<&mut Self::Bar>) {
        let (first, rest) = bar.map(|(first, rest)| (first, rest)).unzip();
        adjoints.add(first, None);
        Rest::add(adjoints, rest);
    }
}
