//! How lifted code passes arguments.
//!
//! # Note: lifted calls
//!
//! A caller cannot see its callee's `wrt`, so it says what it has and the callee converts:
//!
//! ```text
//! f(x, 0.5, n)   becomes   f::__lifted(In::<S>::MODE, Arg::Live(x), Arg::Plain(0.5), Arg::Plain(n))
//! ```
//!
//! An active parameter of type `P` is an `Arg<P, Lifted<P, S>>`, and a passive one an `Arg<P, P>`, which an
//! active argument does not fit. The constructors are coercion sites, so `&vec` still passes as a slice.
//! Closures go without an `Arg`, which would hide their signature from inference.

use std::borrow::Borrow;
use std::marker::PhantomData;

use super::{Convert, Hold, Lend, Numbers};
use crate::scalar::mode::{Dual, Mode, recast};

/// Names the mode of a call, which its arguments may not.
pub struct In<S>(PhantomData<S>);

impl<S> In<S> {
    /// The only value.
    pub const MODE: Self = Self(PhantomData);
}

impl<S> Clone for In<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for In<S> {}

/// The layer of an annotated trait that users implement. Twins implement the layer [`In`].
pub enum Unlifted {}

/// Infers a type parameter that is there only so that a caller can count them.
pub trait Unused<T> {}

impl<const POSITION: usize> Unused<()> for [(); POSITION] {}

/// An argument of a lifted call.
#[derive(Clone, Copy)]
pub enum Arg<P, L, T = Never> {
    /// The caller has a passive value.
    Plain(P),
    /// The caller has a lifted value, or one without floats.
    Live(L), // An active value needs a parameter in `wrt`, or a field that is not `#[passive]`.
    /// The caller has a plain value and the numbers of its tangent. Only a matrix on its way to a solve may come so.
    Apart(P, T),
}

/// What a parameter takes beside a plain value in [`Arg::Apart`].
pub trait Tangents<'t>: Sized {
    /// These numbers, if it takes any.
    fn of(numbers: &'t [f64]) -> Option<Self>;
}

impl Tangents<'_> for Never {
    fn of(_: &[f64]) -> Option<Self> {
        None
    }
}

impl<'t> Tangents<'t> for &'t [f64] {
    fn of(numbers: &'t [f64]) -> Option<Self> {
        Some(numbers)
    }
}

impl<'a, 't, P: ?Sized, L: ?Sized> Arg<&'a P, &'a L, &'t [f64]> {
    /// The argument for a callee. If that takes none apart, a lifted copy is put in `slot`.
    #[inline]
    pub fn handed_on<'h, S: Mode, T: Tangents<'t>>(
        self,
        _: In<S>,
        hold: &'h Hold,
        slot: &'a mut Option<P::Up>,
    ) -> Arg<&'a P, &'a L, T>
    where
        P: Lend<'h, S, With = L>,
    {
        match self {
            Self::Plain(plain) => Arg::Plain(plain),
            Self::Live(lifted) => Arg::Live(lifted),
            Self::Apart(plain, tangents) => match T::of(tangents) {
                Some(tangents) => Arg::Apart(plain, tangents),
                None => Arg::Live((*slot.insert(zipped(plain, tangents, hold))).borrow()),
            },
        }
    }
}

/// A lifted copy whose floats have these tangents, in a mode that is one tangent.
#[inline]
pub(crate) fn zipped<'h, S: Mode, T: Lend<'h, S> + ?Sized>(
    plain: &T,
    tangents: &[f64],
    hold: &'h Hold,
) -> T::Up {
    let dual = |primal, tangent| recast(Dual { primal, tangent });
    plain.lend_zipped(hold, tangents, dual).unwrap_or_else(|| {
        let mut tangents = tangents.iter();
        plain.lend_up(hold, &mut |value| dual(value, tangents.next().copied().unwrap_or(0.0)))
    })
}

/// The argument of a passive parameter.
pub type PassiveArg<P> = Arg<P, P>;

/// The plain side of a parameter that only takes lifted values.
#[derive(Clone, Copy)]
pub enum Never {}

/// A plain value whose twin can be the trait object `D`. It is the plain side of a `&dyn` parameter, since a
/// plain `dyn` could no longer be lifted. `Key` is the function, which implements [`Erase`].
#[diagnostic::on_unimplemented(
    message = "a constant `{Self}` cannot be passed as an active `dyn`",
    note = "pass a value of a type that derives `Differentiable` and whose `impl` has `#[differentiate]`"
)]
pub trait LiftsTo<S, Key, D: ?Sized> {
    /// A lifted constant.
    fn lifted(&self) -> Box<D>;
}

/// The coercion of `L` to the trait object `D`, which only code that names the trait can write.
pub trait Erase<L, D: ?Sized> {
    /// `Box::new(lifted)`.
    fn erase(lifted: L) -> Box<D>;
}

#[diagnostic::do_not_recommend]
impl<S: Mode, Key: Erase<L, D>, D: ?Sized, L, T: for<'h> Convert<'h, S, With = L>> LiftsTo<S, Key, D> for T {
    fn lifted(&self) -> Box<D> {
        Key::erase(self.up(&Hold::new(), &mut S::constant))
    }
}

impl<P> Arg<P, P> {
    /// The argument of a passive parameter.
    #[inline(always)]
    pub fn passive(self) -> P {
        let (Self::Plain(value) | Self::Live(value)) = self;
        value
    }
}

impl<L> Arg<Never, L> {
    /// The argument of a parameter that has no plain form.
    #[inline(always)]
    pub fn live(self) -> L {
        let Self::Live(value) = self;
        value
    }
}

impl<P, L> Arg<P, L> {
    /// The argument of an active parameter that is passed by value.
    #[inline(always)]
    pub fn value<'h, S: Mode>(self, _: In<S>, hold: &'h Hold) -> L
    where
        P: Convert<'h, S, With = L>,
    {
        match self {
            Self::Plain(plain) => plain.up(hold, &mut S::constant),
            Self::Live(lifted) => lifted,
        }
    }

    /// The argument of an active parameter that the result may borrow from.
    #[inline(always)]
    pub fn lasting<'h, S: Mode>(self, _: In<S>) -> L
    where
        P: Convert<'h, S, With = L>,
    {
        match self {
            Self::Plain(plain) => plain.up(Hold::lasting(), &mut S::constant),
            Self::Live(lifted) => lifted,
        }
    }
}

impl<'a, P: ?Sized, L: ?Sized> Arg<&'a P, &'a L> {
    /// A lifted copy of the `..base` of a literal.
    #[inline]
    pub fn copied<'h, S: Mode>(self, _: In<S>, hold: &'h Hold) -> L
    where
        P: Convert<'h, S, With = L>,
        L: Sized,
    {
        match self {
            Self::Plain(plain) => plain.up(hold, &mut S::constant),
            Self::Live(lifted) => {
                let mut numbers = Numbers::default();
                let plain = numbers.lower::<P>(lifted, hold);
                numbers.raise(&plain, hold)
            }
        }
    }

    /// As [`Self::lasting`]. The lifted copy may hold borrows itself, which a [`Hold`] would refuse.
    #[inline(always)]
    pub fn leaked<'h, S: Mode>(self, _: In<S>) -> &'a L
    where
        P: Lend<'h, S, With = L, Up: 'a>,
    {
        match self {
            Self::Plain(plain) => {
                let copy: &'a P::Up = Box::leak(Box::new(plain.lend_up(Hold::lasting(), &mut S::constant)));
                copy.borrow()
            }
            Self::Live(lifted) => lifted,
        }
    }

    /// The argument of an active parameter that is a shared reference. A lifted copy is put in `slot`.
    #[inline(always)]
    pub fn shared<'h, S: Mode>(self, _: In<S>, hold: &'h Hold, slot: &'a mut Option<P::Up>) -> &'a L
    where
        P: Lend<'h, S, With = L>,
    {
        match self {
            Self::Plain(plain) => (*slot.insert(plain.lend_up(hold, &mut S::constant))).borrow(),
            Self::Live(lifted) => lifted,
        }
    }
}
