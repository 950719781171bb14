//! Values as flat lists of numbers. A slice or a `Vec` of `f64` is one already, and is never copied for it.

use std::any::Any;
use std::borrow::{Borrow, BorrowMut, Cow};

use crate::direct::Life;
use crate::lift::{Arg, Hold, In, Lend, Lift, Lower, Numbers, Store};
use crate::scalar::mode::{Along, Mode};
use crate::scalar::num::{Num, wide};
use crate::tangent::{Adjoint, Bar, Differentiable, Handle};

/// A plain value that borrows nothing, seen as the list of its floats.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives, or borrows",
    note = "a solver's solution, right-hand side and equation's value must be floats, or collections or \
            `#[derive(Differentiable)]` types that own them"
)]
pub trait Floats: 'static {
    /// What owns such a value.
    type Owned: BorrowMut<Self> + 'static;

    /// The floats, in order.
    fn floats(&self) -> Cow<'_, [f64]>;

    /// A value like this one, with other floats. There must be as many.
    fn with_floats(&self, floats: Vec<f64>) -> Self::Owned;

    /// A copy, which needs no `Clone`.
    fn copied(&self) -> Self::Owned {
        self.with_floats(self.floats().into_owned())
    }
}

impl<T, Down> Floats for T
where
    T: for<'h> Lend<'h, f64, Down = Down> + ?Sized + 'static,
    Down: BorrowMut<T> + 'static,
{
    type Owned = Down;

    fn floats(&self) -> Cow<'_, [f64]> {
        type AsSlice<T> = for<'a> fn(&'a T) -> &'a [f64];
        let known: [&dyn Any; 2] =
            [&((|slice| slice) as AsSlice<[f64]>), &((|vec| vec) as AsSlice<Vec<f64>>)];
        if let Some(as_slice) = known.iter().find_map(|known| known.downcast_ref::<AsSlice<T>>()) {
            return Cow::Borrowed(as_slice(self));
        }
        let mut floats = Vec::new();
        self.lend_up(&Hold::new(), &mut |float| {
            floats.push(float);
            float
        });
        Cow::Owned(floats)
    }

    fn with_floats(&self, floats: Vec<f64>) -> Down {
        same_type(floats).unwrap_or_else(|floats| {
            let (hold, mut floats) = (Hold::new(), floats.into_iter());
            let lifted = self.lend_up(&hold, &mut |own| floats.next().unwrap_or(own));
            T::lend_down(Borrow::borrow(&lifted), &hold, &mut |float| float)
        })
    }
}

/// What [`Floats`] is to a plain value, for one along a direction.
pub trait FloatsAlong: 'static {
    /// What owns such a value.
    type Owned: BorrowMut<Self> + 'static;

    /// The values of its floats, in order.
    fn values(&self) -> Vec<f64>;

    /// A copy, which needs no `Clone`.
    fn copied(&self) -> Self::Owned;
}

impl<L, P, Up> FloatsAlong for L
where
    L: Lower<Plain = P> + ?Sized + 'static,
    P: for<'h> Lend<'h, Along, With = L, Up = Up> + ?Sized,
    Up: BorrowMut<L> + 'static,
{
    type Owned = Up;

    fn values(&self) -> Vec<f64> {
        numbers::<Along, P>(self).into_iter().map(Mode::value).collect()
    }

    fn copied(&self) -> Up {
        let (hold, mut numbers) = (Hold::new(), Numbers::<Along>::default());
        let plain = numbers.lower::<P>(self, &hold);
        numbers.raise::<P>(plain.borrow(), &hold)
    }
}

/// `value` itself, if it is a `B`. The optimiser decides which.
fn same_type<A: 'static, B: 'static>(value: A) -> Result<B, A> {
    let mut slot = Some(value);
    match (&mut slot as &mut dyn Any).downcast_mut::<Option<B>>().and_then(Option::take) {
        Some(value) => Ok(value),
        None => Err(slot.expect("nothing took it")),
    }
}

/// The floats of a value. Called on the value of a solver's equation, whose type is thus never needed.
pub fn flatten<T: Floats>(value: T) -> Vec<f64> {
    same_type(value).unwrap_or_else(|value: T| value.floats().into_owned())
}

/// The derivatives of [`flatten()`].
#[allow(non_camel_case_types)]
pub enum flatten {}

impl flatten {
    /// See the note in [`crate::lift`]'s `argument` module.
    pub fn __lifted<S: Mode, P, L>(_: In<S>, value: Arg<P, L>) -> Vec<Num<f64, S>>
    where
        P: Floats + Lift<S, With = L> + for<'h> Lend<'h, S>,
        L: Lower<Plain = P> + 'static,
    {
        match value {
            Arg::Plain(plain) => flatten(plain).into_iter().map(Num::constant).collect(),
            Arg::Live(lifted) => same_type(lifted)
                .unwrap_or_else(|lifted| numbers::<S, P>(&lifted).into_iter().map(wide).collect()),
        }
    }

    /// See the note in [`crate::direct`].
    #[allow(clippy::type_complexity)]
    pub fn __forward<T: Floats + Differentiable, L: Life>(
        value: T,
        _: L,
    ) -> (Vec<f64>, impl FnOnce(Option<&T>, Option<&mut Handle<T>>, Vec<f64>) + use<T, L>) {
        (flatten(value), |_, handle: Option<&mut Handle<T>>, seed| match (handle, same_type(seed)) {
            (Some(handle), Ok(seed)) => handle.absorb(seed),
            (handle, Err(seed)) => add_floats(handle, 1.0, &seed),
            (None, _) => {}
        })
    }
}

/// The numbers of a lifted `T`, in order.
pub fn numbers<S: Mode, T: for<'h> Lend<'h, S> + ?Sized>(lifted: &T::With) -> Vec<S> {
    let mut numbers = Vec::new();
    T::lend_down(lifted, &Hold::new(), &mut |number| {
        numbers.push(number);
        number.value()
    });
    numbers
}

/// Undoes the wrapping of [`flatten::__lifted`]'s result.
pub fn bare<S>(numbers: Vec<Num<f64, S>>) -> Vec<S> {
    numbers.into_iter().map(|number| number.0).collect()
}

/// Adds `factor · floats` to a handle. `floats` may be empty.
pub fn add_floats<H: Adjoint + ?Sized>(handle: Option<&mut H>, factor: f64, floats: &[f64]) {
    if let Some(handle) = handle {
        let mut floats = floats.iter();
        handle.update(&mut |own: f64| floats.next().map_or(own, |float| own + factor * float));
    }
}

/// The numbers of a seed of this shape, which may be empty in part.
pub fn shaped_floats<B: Bar + 'static>(mut tangent: B, shape: B::Shape) -> Vec<f64> {
    tangent.conform(shape);
    same_type(tangent).unwrap_or_else(|tangent: B| {
        let mut floats = Vec::new();
        tangent.visit(&mut |float| floats.push(float));
        floats
    })
}

/// A lifted `plain` with these numbers, in order. Any further floats are constants.
pub fn lifted_like<'h, S: Mode, T: Lend<'h, S> + ?Sized>(
    plain: &T,
    numbers: &mut impl Iterator<Item = S>,
    hold: &'h Hold,
) -> T::Up {
    plain.lend_up(hold, &mut |float| numbers.next().unwrap_or_else(|| S::constant(float)))
}

/// The floats of a result, and none of a failure.
pub fn floats_of<T: Floats + ?Sized>(result: Option<&T>) -> Vec<f64> {
    result.map_or_else(Vec::new, |result| result.floats().into_owned())
}

/// These floats as constants.
pub fn constants<S: Mode>(floats: &[f64]) -> Vec<S> {
    floats.iter().copied().map(S::constant).collect()
}

/// A lifted `T` without its derivatives.
#[inline]
pub fn lowered<'h, S: Mode, T: Lend<'h, S> + ?Sized>(lifted: &T::With, hold: &'h Hold) -> T::Down {
    T::lend_down(lifted, hold, &mut S::value)
}

/// Overwrites `plain` with the values of a lifted copy of it.
pub fn store_plain<S: Mode, T, Up>(plain: &mut T, lifted: &Up)
where
    T: Lift<S> + Store<S, T::With> + ?Sized,
    Up: BorrowMut<T::With>,
{
    plain.store(lifted.borrow(), &mut S::value);
}
