//! One call on the tape, made by second-order direct code whose callee has nothing but its lifted form.
//!
//! The caller gives the arguments that are read as a list, `(&a, (&b, ()))`, and the one that is written, or `&mut ()`.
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

/// The pullback. Its type is not opaque, since that would hold the lifetimes of the arguments.
type Back<Read, Written, Seed> = Box<
    dyn FnOnce(
        Option<&()>,
        Option<&mut Read>,
        Option<&()>,
        Option<&mut Written>,
        Option<&()>,
        Option<&mut Inert>,
        Seed,
    ),
>;

/// Makes such a call. What the copies borrow goes into its hold.
pub struct Across<'h>(pub &'h Hold);

impl<'h> Across<'h> {
    /// The call as a split one. See the note in [`crate::direct`].
    #[allow(clippy::type_complexity)]
    pub fn forward<I, W, P, R, Q, E>(
        self,
        read: I,
        _: impl Life,
        written: &mut W,
        _: impl Life,
        call: impl FnOnce(I::Recorded, &mut Recorded<'h, P>) -> Result<R, E>,
        _: impl Life,
    ) -> (Result<Lifted<Q, Along>, E>, Back<I::Bar, Handle<W>, Option<Tangent<Lifted<Q, Along>>>>)
    where
        I: Read<'h>,
        W: Lower<Plain = P> + Differentiable + ?Sized,
        P: Lend<'h, Along, With = W> + Lend<'h, Taped> + Store<Taped, Recorded<'h, P>> + ?Sized,
        R: Lower<Plain = Q>,
        Q: Convert<'h, Taped, With = R> + Convert<'h, Along>,
        Lifted<Q, Along>: Differentiable,
        Shape<W>: 'static,
        Shape<Lifted<Q, Along>>: 'static,
    {
        let (hold, mut point, first) = (self.0, Numbers::default(), written.tangent_shape());
        let (plain, mut own) = (read.lower(&mut point, hold), point.lower::<P>(written, hold));
        let own: &mut P = own.borrow_mut();
        let (result, mut crossing) = Crossing::record_at(&point, |port| {
            let (read, mut copy) = (I::enter(&plain, port, hold), port.enter::<P>(own, hold));
            let result = call(read, &mut copy).map(|value| port.leave::<Q>(&value, hold));
            port.store(own, &copy);
            result
        });
        let mut outputs = crossing.outputs();
        let result = result.map(|value| outputs.raise::<Q>(&value, hold));
        <P as Lend<'h, Along>>::put(written, outputs.raise::<P>(own, hold));
        let (shape, last) =
            (result.as_ref().ok().map(Differentiable::tangent_shape), written.tangent_shape());
        let pullback: Back<_, _, Option<_>> = Box::new(move |_, read_bar, _, mut written_bar, _, _, seed| {
            if let Some((seed, shape)) = seed.zip(shape) {
                crossing.seed_result::<Tangent<Lifted<Q, Along>>>(seed, shape);
            }
            crossing.seed_parameter::<Handle<W>>(written_bar.as_deref_mut(), [first, last]);
            let mut adjoints = crossing.sweep();
            I::add(&mut adjoints, read_bar);
            adjoints.add(written_bar, None);
        });
        (result, pullback)
    }

    /// The call, where no derivative of it is wanted. It runs on the tape all the same, since its closure does.
    pub fn call<I, W, P, R, Q, E>(
        self,
        read: I,
        written: &mut W,
        call: impl FnOnce(I::Recorded, &mut Recorded<'h, P>) -> Result<R, E>,
    ) -> Result<Lifted<Q, Along>, E>
    where
        I: Read<'h>,
        W: Lower<Plain = P> + Differentiable + ?Sized,
        P: Lend<'h, Along, With = W> + Lend<'h, Taped> + Store<Taped, Recorded<'h, P>> + ?Sized,
        R: Lower<Plain = Q>,
        Q: Convert<'h, Taped, With = R> + Convert<'h, Along>,
        Lifted<Q, Along>: Differentiable,
        Shape<W>: 'static,
        Shape<Lifted<Q, Along>>: 'static,
    {
        let life = crate::direct::Volatile;
        self.forward(read, life, written, life, call, life).0
    }
}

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
