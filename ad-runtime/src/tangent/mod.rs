//! The types of tangents and adjoints.
//!
//! # Note: empty adjoints
//!
//! The reverse sweep meets a variable's last use first, before it knows the variable's shape. So an
//! adjoint starts *empty*: a zero of no particular shape. It takes a shape from the first adjoint that it
//! absorbs, or from [`Bar::conform`].
//!
//! Invariant: an adjoint passed by value (a seed) may be empty, in whole or in part, and that means zero.
//! One passed by `&mut` (a handle) has its variable's shape.

/// [`Adjoint::visit`] and [`Adjoint::update`] of a collection, which iterates in its flattened order, and
/// [`Adjoint::as_numbers`] of one that may be a slice of `T`.
macro_rules! visit_in_order {
    ($as_slice:expr) => {
        visit_in_order!();
        #[inline]
        fn as_numbers<N: 'static>(&self) -> Option<&[N]> {
            $as_slice(self).and_then(T::all_as_numbers)
        }
    };
    () => {
        #[inline]
        fn visit<S: $crate::scalar::mode::Mode>(&self, each: &mut impl FnMut(S)) {
            self.iter().for_each(|part| part.visit(each));
        }
        #[inline]
        fn update<S: $crate::scalar::mode::Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
            self.iter_mut().for_each(|part| part.update(each));
        }
    };
}

/// [`Differentiable::fingerprint`] of a collection of `$T`, which `$parts` gives in order.
macro_rules! fingerprint_all {
    ($T:ty, |$this:ident| $parts:expr) => {
        const HOLDS_DERIVED: bool = <$T>::HOLDS_DERIVED;
        #[inline]
        fn fingerprint(&self, print: &mut $crate::tangent::Fingerprint) {
            let $this = self;
            print.all($parts);
        }
    };
}

/// [`Adjoint::overwrite`] of an owned type.
macro_rules! overwrite_whole {
    () => {
        #[inline]
        fn overwrite(&mut self, other: Self) {
            *self = other;
        }
    };
}

#[macro_use]
mod scalars;
#[macro_use]
mod tuples;

mod arrays;
mod containers;
mod fingerprint;
mod maps;
mod outline;

use std::fmt::Debug;

pub use containers::Extent;
pub use fingerprint::Fingerprint;
pub(crate) use fingerprint::refuse_clone;
pub(crate) use maps::in_order;
pub(crate) use outline::digest;
pub use outline::{Outline, expect_shape};
pub use scalars::Inert;

use crate::flag::Flag;
use crate::scalar::mode::Mode;

/// A type whose floats can carry derivatives. Derive it; it is not meant to be implemented by hand.
///
/// ```
/// use costate::{Differentiable, Tangent};
///
/// #[derive(Differentiable)]
/// struct Beam {
///     depths: Vec<f64>,
///     supports: usize,
/// }
///
/// let mut direction: Tangent<Beam> = Beam { depths: vec![0.3, 0.4], supports: 2 }.zero_tangent();
/// direction.depths[1] = 1.0;
/// assert_eq!(direction.depths, [0.0, 1.0]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no derivatives",
    note = "add `#[derive(Differentiable)]` to it; or, if it is constant data, leave the parameter out of \
            `wrt(..)`, mark the field `#[passive]`, or bind the variable with `passive!(..)`"
)]
pub trait Differentiable {
    /// The type of a tangent or an adjoint of this type.
    type Tangent: Bar;

    /// What a pullback's `&mut` points to: `[f64]` for `&[f64]`, and `ArrayRef` for a view.
    #[doc(hidden)]
    type Handle: Adjoint<Owned = Self::Tangent> + ?Sized;

    /// A tangent of this value's shape, filled with zeros.
    fn zero_tangent(&self) -> Self::Tangent {
        zero(self.tangent_shape())
    }

    /// All that is needed to make [`Self::zero_tangent`] later.
    #[doc(hidden)]
    fn tangent_shape(&self) -> Shape<Self>;

    /// The [`Adjoint::outline`] of this value's tangent. A large type finds it without making one.
    #[doc(hidden)]
    fn tangent_outline(&self, outline: &mut Vec<usize>) {
        self.zero_tangent().outline(outline);
    }

    /// Whether a value may hold one of a derived type, whose `Clone` may be hand-written.
    #[doc(hidden)]
    const HOLDS_DERIVED: bool = false;

    /// Adds its floats to a fingerprint.
    #[doc(hidden)]
    fn fingerprint(&self, print: &mut Fingerprint);
}

/// The type of a tangent or an adjoint of `T`. It is `Clone`, `Debug` and `PartialEq`.
///
/// That of a float, a `Vec` or an array is the same type, and that of a slice or a view is the owned form. That of a
/// derived type has the same fields or variants.
///
/// ```
/// let _: costate::Tangent<[f64]> = vec![1.0, 0.0];
/// ```
pub type Tangent<T> = <T as Differentiable>::Tangent;

/// See [`Differentiable::Handle`].
pub type Handle<T> = <T as Differentiable>::Handle;

/// See [`Differentiable::tangent_shape`].
pub type Shape<T> = <Tangent<T> as Bar>::Shape;

/// An adjoint that may be borrowed from a larger one, as a slice is.
pub trait Adjoint {
    /// The owned form.
    type Owned: Bar;

    /// Off if the type holds no floats, as the tangent of `Vec<usize>` does.
    type Live: Flag;

    /// Adds `other`. Either may be empty, and an owned one that is empty takes the other's shape.
    fn absorb(&mut self, other: Self::Owned);

    /// Moves the numbers out, and leaves zeros of the same shape.
    fn extract(&mut self) -> Self::Owned;

    /// Shows each number, in the order in which the value's floats are flattened. Only in its own mode does a
    /// lifted number keep its derivatives.
    fn visit<S: Mode>(&self, each: &mut impl FnMut(S));

    /// Replaces each number, in the same order.
    fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S);

    /// Its numbers in that order, if they are of this type and lie so in memory.
    #[inline(always)]
    fn as_numbers<N: 'static>(&self) -> Option<&[N]> {
        None
    }

    /// Becomes `other`, in shape too as far as it can. The default serves types of fixed shape.
    fn overwrite(&mut self, other: Self::Owned) {
        self.extract();
        self.absorb(other);
    }

    /// Appends its lengths and variants, so that shapes can be compared and printed.
    fn outline(&self, _outline: &mut Vec<usize>) {}
}

/// An owned tangent or adjoint. See the module's note on empty adjoints.
pub trait Bar: Adjoint<Owned = Self> + Clone + Debug + PartialEq {
    /// Lengths and variants. It takes no room for a type of fixed shape.
    type Shape;

    /// A zero that has no shape yet. It allocates nothing that it can avoid.
    fn empty() -> Self;

    /// Like [`Bar::empty`], with −0 for a float: adding to that is free, where adding to +0 is not.
    #[inline(always)]
    fn blank() -> Self {
        Self::empty()
    }

    /// Drops it, and leaves any large memory to a later one.
    #[inline(always)]
    fn discard(self) {}

    /// [`Adjoint::as_numbers`] of a sequence of these.
    #[inline(always)]
    fn all_as_numbers<N: 'static>(_: &[Self]) -> Option<&[N]> {
        None
    }

    /// Gives this shape to whatever part does not have it. Parts that have it keep their numbers.
    fn conform(&mut self, shape: Self::Shape);
}

/// A zero of this shape.
#[inline(always)]
pub(crate) fn zero<B: Bar>(shape: B::Shape) -> B {
    let mut zero = B::empty();
    zero.conform(shape);
    zero
}

/// [`Bar::conform`] for a handle, which may be unsized.
#[inline]
pub(crate) fn conform_handle<H: Adjoint + ?Sized>(handle: &mut H, shape: <H::Owned as Bar>::Shape) {
    let mut owned = handle.extract();
    owned.conform(shape);
    handle.overwrite(owned);
}
