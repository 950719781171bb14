//! Adjoints of variables, and the handles by which the reverse sweep reaches them.
//!
//! A handle is `Option<&mut _>`. It is `None` for a passive argument, and then everything here does nothing.
//! The macro cannot tell a discrete or `#[passive]` field from an active one, so everything here also
//! accepts an adjoint that is not [`Adjoint::Live`], on either side, and does nothing.

use std::mem;

use super::Life;
use crate::flag::{Flag, No, Yes};
use crate::scalar::Real;
use crate::tangent::{Adjoint, Bar, Differentiable, Shape};

/// The flag under which an adjoint `V` flows into a handle `H`.
pub type Flows<H, V> = <<H as Adjoint>::Live as Flag>::And<<V as Adjoint>::Live>;

/// A handle that can take up the adjoint `V`.
#[diagnostic::on_unimplemented(
    message = "direct code does not cover this conversion of an active value",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Accepts<V> {
    /// Adds `value`.
    fn accept(&mut self, value: V);
}

#[diagnostic::do_not_recommend]
impl<H: Adjoint + ?Sized> Accepts<H::Owned> for H {
    #[inline(always)]
    fn accept(&mut self, value: H::Owned) {
        self.absorb(value);
    }
}

/// A reference to an array was coerced to a slice.
impl<T: Bar, const N: usize> Accepts<Vec<T>> for [T; N] {
    fn accept(&mut self, value: Vec<T>) {
        self[..].absorb(value);
    }
}

/// A pattern or a conversion took an array from a slice.
impl<T: Bar, const N: usize> Accepts<[T; N]> for [T] {
    fn accept(&mut self, value: [T; N]) {
        self.iter_mut().zip(value).for_each(|(own, other)| own.absorb(other));
    }
}

/// [`pour`], if the flag is on.
pub trait Pour<H: ?Sized, V> {
    /// Adds `value` to `handle`.
    fn pour(handle: &mut H, value: V);
}

impl<H: Accepts<V> + ?Sized, V> Pour<H, V> for Yes {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pour(handle: &mut H, value: V) {
        handle.accept(value);
    }
}

impl<H: ?Sized, V> Pour<H, V> for No {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pour(_: &mut H, _: V) {}
}

/// Adds `value` to an adjoint.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn pour<H: Adjoint + ?Sized, V: Adjoint>(handle: Option<&mut H>, value: V)
where
    Flows<H, V>: Pour<H, V>,
{
    if let Some(handle) = handle {
        <Flows<H, V>>::pour(handle, value);
    }
}

/// [`pour_cast`], if the flag is on.
#[diagnostic::on_unimplemented(
    message = "direct code covers this conversion only between floats",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Cast<H, V> {
    /// Adds `value` to `handle`, in the handle's width.
    fn cast(handle: &mut H, value: V);
}

#[diagnostic::do_not_recommend]
impl<H: Real, V: Real> Cast<H, V> for Yes {
    #[inline(always)]
    fn cast(handle: &mut H, value: V) {
        *handle += H::from_mode(crate::scalar::mode::recast(value.into_mode()));
    }
}

impl<H, V> Cast<H, V> for No {
    #[inline(always)]
    fn cast(_: &mut H, _: V) {}
}

/// The adjoint of a cast between numbers.
#[inline(always)]
pub fn pour_cast<H: Adjoint, V: Adjoint>(handle: Option<&mut H>, value: V)
where
    Flows<H, V>: Cast<H, V>,
{
    if let Some(handle) = handle {
        <Flows<H, V>>::cast(handle, value);
    }
}

/// Moves an adjoint out and leaves an empty one.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn take<B: Bar>(handle: Option<&mut B>) -> B {
    match handle {
        Some(handle) => mem::replace(handle, B::empty()),
        None => B::empty(),
    }
}

/// The adjoint of a float.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn read<F: Real>(handle: Option<&mut F>) -> F {
    match handle {
        Some(handle) => *handle,
        None => F::zero(),
    }
}

/// Ends the adjoint of a variable whose first value was passive.
#[inline(always)]
pub fn discard<B: Bar>(adjoint: B) {
    adjoint.discard();
}

/// The seed of a result that is not used.
#[inline(always)]
pub fn nothing<B: Bar>() -> B {
    B::empty()
}

/// Moves out the adjoint of a value, and leaves a zero for the value of this shape that it overwrote.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn overwritten<H: Bar<Live: Conform<H, S>>, S>(mut handle: Option<&mut H>, shape: S) -> H {
    let seed = take(handle.as_deref_mut());
    conform(handle, shape);
    seed
}

/// Like [`take`], for a variable whose adjoint will only be added to and passed on.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn reset<B: Bar>(adjoint: &mut B) -> B {
    mem::replace(adjoint, B::blank())
}

/// [`conform`], if the flag is on.
pub trait Conform<H, S> {
    /// Gives `handle` the shape.
    fn conform(handle: &mut H, shape: S);
}

impl<H: Bar<Shape = S>, S> Conform<H, S> for Yes {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn conform(handle: &mut H, shape: S) {
        handle.conform(shape);
    }
}

impl<H, S> Conform<H, S> for No {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn conform(_: &mut H, _: S) {}
}

/// Gives an adjoint the shape that [`super::Probe::shape`] recorded.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn conform<H: Bar<Live: Conform<H, S>>, S>(handle: Option<&mut H>, shape: S) {
    if let Some(handle) = handle {
        H::Live::conform(handle, shape);
    }
}

/// A receiver's shape, if the caller does not know it.
pub type Unshaped<L, T> = <<<L as Life>::Shaped as Flag>::Not as Flag>::If<Shape<T>>;

/// Records the shape of a receiver for a caller that cannot. See [`Life::Shaped`].
#[inline(always)]
pub fn receiver_shape<L: Life, T: Differentiable + ?Sized>(_: L, receiver: &T) -> Unshaped<L, T> {
    <L::Shaped as Flag>::Not::then(|| receiver.tangent_shape())
}

/// Conforms a receiver's handle to what [`receiver_shape`] recorded.
#[inline(always)]
pub fn conform_receiver<L: Life, B: Bar>(
    _: L,
    handle: Option<&mut B>,
    shape: <<L::Shaped as Flag>::Not as Flag>::If<B::Shape>,
) {
    if let (Some(handle), Some(shape)) = (handle, <L::Shaped as Flag>::Not::open(shape)) {
        handle.conform(shape);
    }
}

/// Adds an adjoint that may be missing, such as what a [`super::stand_in`] gathered.
#[inline(always)]
pub fn merge<H: Adjoint + ?Sized>(handle: Option<&mut H>, value: Option<H::Owned>) {
    if let (Some(handle), Some(value)) = (handle, value) {
        handle.absorb(value);
    }
}

/// Whether an adjoint holds floats. `live(h).handle(h)` is a handle as an argument.
#[inline(always)]
pub fn live<H: Adjoint + ?Sized>(_: &H) -> H::Live {
    H::Live::default()
}

impl Yes {
    /// The handle, coerced as its argument was.
    #[inline(always)]
    pub fn handle<H>(self, handle: H) -> Option<H> {
        Some(handle)
    }
}

impl No {
    /// No handle, of whatever type the pullback takes.
    #[inline(always)]
    pub fn handle<T, H>(self, _: T) -> Option<H> {
        None
    }
}
