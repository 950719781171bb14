//! Adjoints of variables, and the handles by which the reverse sweep reaches them.
//!
//! A handle is `Option<&mut _>`. It is `None` for a passive argument, and then everything here does nothing.
//! The macro cannot tell a discrete or `#[passive]` field from an active one, so everything here also
//! accepts an adjoint that is not [`Adjoint::Live`], on either side, and does nothing.

use std::marker::PhantomData;
use std::mem;

use ndarray::{Array, ArrayRef, Dimension};

use super::Life;
use crate::flag::{Flag, No, Yes};
use crate::scalar::Real;
use crate::tangent::{Adjoint, Bar, Differentiable, Inert, Shape};

/// Carries the type of a variable's adjoint from the forward sweep to the reverse sweep.
pub struct Witness<B>(PhantomData<fn() -> B>);

impl<B> Clone for Witness<B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<B> Copy for Witness<B> {}

/// A witness whose type is still to be inferred.
#[inline(always)]
pub fn witness<B>() -> Witness<B> {
    Witness(PhantomData)
}

/// The handle of a type that owns its floats, so that writing to it changes nothing else.
#[diagnostic::on_unimplemented(
    message = "direct code cannot follow what this view or reference writes to",
    note = "take the view with `row_mut`, `slice_mut` or the like in this function, or add `reverse = taped`"
)]
pub trait Owner {}

#[diagnostic::do_not_recommend]
impl<B: Bar> Owner for B {}

impl<B> Witness<B> {
    /// Fixes the type.
    #[inline(always)]
    pub fn of<T: Differentiable<Tangent = B> + ?Sized>(self, _: &T) {}

    /// Fixes the type, for a variable whose parts are written.
    #[inline(always)]
    pub fn of_owner<T: Differentiable<Tangent = B, Handle: Owner>>(self, _: &T) {}

    /// Gives a value in the reverse sweep the type that it has in the forward sweep.
    #[inline(always)]
    pub fn like(self, _: &B) {}

    /// The adjoint before anything is added to it.
    #[inline(always)]
    pub fn blank(self) -> B
    where
        B: Bar,
    {
        B::blank()
    }
}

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

/// Gives an adjoint the shape that [`Probe::shape`] recorded.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn conform<H: Bar<Live: Conform<H, S>>, S>(handle: Option<&mut H>, shape: S) {
    if let Some(handle) = handle {
        H::Live::conform(handle, shape);
    }
}

/// Asks about a value whose type may have no derivatives, as that of a `#[passive]` field need not.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

impl<T: Differentiable + ?Sized> Probe<'_, T> {
    /// The value's shape.
    #[inline(always)]
    pub fn shape(&self) -> Shape<T> {
        self.0.tangent_shape()
    }

    /// [`Witness::of`].
    #[inline(always)]
    pub fn of(self, _: Witness<T::Tangent>) {}

    /// [`Witness::of_owner`].
    #[inline(always)]
    pub fn of_owner(self, _: Witness<T::Tangent>)
    where
        T::Handle: Owner,
    {
    }
}

/// Refuses a `&mut` that the macro took for a variable. It takes `self`, so it is found before [`Opaque`].
pub trait Lending: Sized {
    /// Does not compile.
    fn of_owner(self, _: Witness<Inert>)
    where
        Self: Owner,
    {
    }
}

impl<T: ?Sized> Lending for Probe<'_, &mut T> {}

/// What [`Probe`] answers for every other type.
pub trait Opaque {
    /// No shape.
    #[inline(always)]
    fn shape(&self) {}
    /// Nothing: its adjoint takes the same index.
    #[inline(always)]
    fn locate<P: ?Sized>(&self, _: &P) {}
    /// No adjoint.
    #[inline(always)]
    fn of(&self, _: Witness<Inert>) {}
    /// No adjoint.
    #[inline(always)]
    fn of_owner(&self, _: Witness<Inert>) {}
}

impl<T: ?Sized> Opaque for Probe<'_, T> {}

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

/// An adjoint that can be moved out of its variable for a while.
pub trait Detach: Adjoint {
    /// Moves it out, in constant time if it is owned.
    fn detach(&mut self) -> Self::Owned;
    /// Puts it back.
    fn attach(&mut self, value: Self::Owned);
    /// A zero of the same shape.
    fn zeroed(&self) -> Self::Owned;
}

impl<B: Bar> Detach for B {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn detach(&mut self) -> B {
        mem::replace(self, B::empty())
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attach(&mut self, value: B) {
        *self = value;
    }
    #[inline(always)]
    fn zeroed(&self) -> B {
        let mut zero = self.clone();
        zero.extract();
        zero
    }
}

impl<B: Bar> Detach for [B] {
    fn detach(&mut self) -> Vec<B> {
        self.extract()
    }
    fn attach(&mut self, value: Vec<B>) {
        self.absorb(value);
    }
    fn zeroed(&self) -> Vec<B> {
        self.iter().map(B::zeroed).collect()
    }
}

impl<B: Bar<Shape = ()>, D: Dimension> Detach for ArrayRef<B, D> {
    fn detach(&mut self) -> Array<B, D> {
        self.extract()
    }
    fn attach(&mut self, value: Array<B, D>) {
        self.absorb(value);
    }
    fn zeroed(&self) -> Array<B, D> {
        Array::from_elem(self.raw_dim(), B::empty())
    }
}

/// Moves an adjoint out, so that another part of its variable can be borrowed meanwhile.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn detach<H: Detach + ?Sized>(handle: Option<&mut H>) -> Option<H::Owned> {
    handle.map(H::detach)
}

/// Undoes [`detach`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn attach<H: Detach + ?Sized>(handle: Option<&mut H>, value: Option<H::Owned>) {
    if let (Some(handle), Some(value)) = (handle, value) {
        handle.attach(value);
    }
}

/// A stand-in for an adjoint that may overlap another argument's.
#[inline(always)]
pub fn stand_in<H: Detach + ?Sized>(handle: Option<&mut H>) -> Option<H::Owned> {
    handle.map(|handle| handle.zeroed())
}

/// Adds what a [`stand_in`] gathered.
#[inline(always)]
pub fn merge<H: Adjoint + ?Sized>(handle: Option<&mut H>, value: Option<H::Owned>) {
    if let (Some(handle), Some(value)) = (handle, value) {
        handle.absorb(value);
    }
}

/// Exchanges two adjoints that [`detach`] moved out. A missing one counts as zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange<B: Bar>(a: &mut Option<B>, b: &mut Option<B>) {
    match (a, b) {
        (Some(a), Some(b)) => mem::swap(a, b),
        (Some(only), None) | (None, Some(only)) => drop(only.extract()),
        (None, None) => {}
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
