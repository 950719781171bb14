//! Asks the type checker what the macro cannot see: whether a value is lifted.
//!
//! A field of an active struct is lifted unless it is `#[passive]`, and only its type tells.
//! `Probe(&value).__kind()` is [`Live`] for a lifted or discrete type, [`Plain`] for one that could be
//! lifted, and [`Opaque`] for any other. Method resolution tries them in that order.

use std::ops::Deref;

use super::{Arg, Convert, Hold, In, Lift, Lower};
use crate::scalar::mode::Mode;

/// See the module.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

/// The kind of a lifted or discrete value.
#[derive(Clone, Copy)]
pub struct Live;

/// The kind of a value with plain floats.
#[derive(Clone, Copy)]
pub struct Plain;

/// The kind of a value that is left alone.
#[derive(Clone, Copy)]
pub struct Opaque;

impl<T: Lower + ?Sized> Probe<'_, T> {
    /// See the module.
    #[inline(always)]
    pub fn __kind(self) -> Live {
        Live
    }
}

impl<T: Lower + ?Sized> Probe<'_, T> {
    /// How the lifted result of a call is passed on: [`Live`], unless it is a closure.
    #[inline(always)]
    pub fn __passing(self) -> Live {
        Live
    }
}

/// The kind of a closure, which is passed without an `Arg`.
pub struct Bare;

impl Bare {
    /// The value as an argument.
    #[inline(always)]
    pub fn argument<F>(self, closure: F) -> F {
        closure
    }
}

macro_rules! closures {
    ($($Probe:ident($($A:ident)*))*) => {$(
        /// An answer of [`Probe::__passing`].
        pub trait $Probe<$($A),*>: Sized {
            /// See [`Probe::__passing`].
            #[inline(always)]
            fn __passing(self) -> Bare {
                Bare
            }
        }

        impl<F: FnOnce($($A),*) -> R, R, $($A),*> $Probe<$($A),*> for Probe<'_, F> {}
    )*};
}
closures!(ProbeFn1(A) ProbeFn2(A B) ProbeFn3(A B C) ProbeFn4(A B C D));

/// The second answer of a [`Probe`].
pub trait ProbePlain: Sized {
    /// See the module.
    #[inline(always)]
    fn __kind(self) -> Plain {
        Plain
    }
}

impl<T: Lift<f64> + ?Sized> ProbePlain for Probe<'_, T> {}

/// The last answer of a [`Probe`].
pub trait ProbeOpaque: Sized {
    /// See the module.
    #[inline(always)]
    fn __kind(self) -> Opaque {
        Opaque
    }

    /// See [`Probe::__passing`].
    #[inline(always)]
    fn __passing(self) -> Opaque {
        Opaque
    }
}

impl<T: ?Sized> ProbeOpaque for &Probe<'_, T> {}

/// What a plain value must do to go with a value of this kind.
pub trait Demand {
    /// [`Plain`], which lifts it, or [`Opaque`], which does not.
    type Of;
    /// The only value.
    const OF: Self::Of;
}

impl Demand for Live {
    type Of = Plain;
    const OF: Plain = Plain;
}

macro_rules! not_lifted {
    ($($Kind:ident)*) => {$(
        impl Demand for $Kind {
            type Of = Opaque;
            const OF: Opaque = Opaque;
        }

        impl $Kind {
            /// The value for passive code to read.
            #[inline(always)]
            pub fn plain<'a, S, T: ?Sized>(self, _: In<S>, value: &'a T, _: &Hold) -> &'a T {
                value
            }

            /// The same.
            #[inline(always)]
            pub fn read_only<'a, S, T: ?Sized>(self, _: In<S>, value: &'a T, _: &Hold) -> &'a T {
                value
            }

            /// The value for passive code to change.
            #[inline(always)]
            pub fn plain_mut<'a, S, T: ?Sized>(self, _: In<S>, value: &'a mut T, _: &Hold) -> &'a mut T {
                value
            }
        }
    )*};
}
not_lifted!(Plain Opaque);

macro_rules! left_alone {
    ($($Kind:ident)*) => {$(
        impl $Kind {
            /// The value for lifted code.
            #[inline(always)]
            pub fn lifted<S, T>(self, _: In<S>, value: T, _: &Hold) -> T {
                value
            }

            /// The value as an argument.
            #[inline(always)]
            pub fn argument<P, L, T>(self, value: L) -> Arg<P, L, T> {
                Arg::Live(value)
            }

            /// The kind to treat it as, next to a value of another kind.
            #[inline(always)]
            pub fn facing<K>(self, _: K) -> Self {
                self
            }
        }
    )*};
}
left_alone!(Live Opaque);

impl Plain {
    /// The value for lifted code.
    #[inline(always)]
    pub fn lifted<'h, S: Mode, T, L>(self, _: In<S>, value: T, hold: &'h Hold) -> L
    where
        T: Convert<'h, S, With = L>,
        L: Lower<Plain = T>,
    {
        super::up(&value, hold)
    }

    /// The value as an argument.
    #[inline(always)]
    pub fn argument<P, L, T>(self, value: P) -> Arg<P, L, T> {
        Arg::Plain(value)
    }

    /// The kind to treat it as, next to a value of another kind: it is lifted only if that one is.
    #[inline(always)]
    pub fn facing<K: Demand>(self, _: K) -> K::Of {
        K::OF
    }
}

impl Live {
    /// A copy for passive code to read. It is boxed because Rust lets code move out of a `*` of a box.
    #[inline(always)]
    pub fn plain<'h, S: Mode, T, L>(self, _: In<S>, value: &L, hold: &'h Hold) -> Box<T>
    where
        T: Convert<'h, S, With = L>,
        L: Lower<Plain = T>,
    {
        Box::new(T::down(value, hold, &mut crate::scalar::trace::read))
    }

    /// A copy that passive code cannot change, since the change would be lost.
    #[inline(always)]
    pub fn read_only<'h, S: Mode, T, L>(self, _: In<S>, value: &L, hold: &'h Hold) -> ActiveIsReadOnly<T>
    where
        T: Convert<'h, S, With = L>,
        L: Lower<Plain = T>,
    {
        ActiveIsReadOnly(T::down(value, hold, &mut crate::scalar::trace::read))
    }

    /// The same, of a field that could have been changed if it were `#[passive]`.
    #[inline(always)]
    pub fn plain_mut<'h, S: Mode, T, L>(
        self,
        mode: In<S>,
        value: &mut L,
        hold: &'h Hold,
    ) -> ActiveIsReadOnly<T>
    where
        T: Convert<'h, S, With = L>,
        L: Lower<Plain = T>,
    {
        self.read_only(mode, value, hold)
    }
}

/// An active value as `passive!` sees it. The name is what the compiler's error shows.
pub struct ActiveIsReadOnly<T>(T);

impl<T> Deref for ActiveIsReadOnly<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}

/// A type that is its own lifted form.
#[diagnostic::on_unimplemented(
    message = "a float from an `Err` meets an active value, but has lost its derivative",
    label = "this comes from an `Err` payload",
    note = "return it in the `Ok` value; or, if it is meant to be a constant, say so with `passive!(..)`"
)]
pub trait Floatless {
    /// The type itself. Named so, it is not inferred from what is expected, and the bound is the error.
    type Own;
    /// The value itself.
    fn own(self) -> Self::Own;
}

#[diagnostic::do_not_recommend]
impl<T: Lower> Floatless for T {
    type Own = T;
    #[inline(always)]
    fn own(self) -> T {
        self
    }
}

/// Lets a part of an `Err` payload into active code, provided that it has no floats.
#[inline(always)]
pub fn floatless<T: Floatless>(value: T) -> T::Own {
    value.own()
}

/// A type for whose `+=` Rust evaluates the right side first, or the lifted form of one.
#[diagnostic::on_unimplemented(
    message = "the two sides of this assignment change what the other reads, and derivatives would swap their order",
    note = "bind the index with `let` first"
)]
pub trait Number {}

#[diagnostic::do_not_recommend]
impl<T: num_traits::NumCast> Number for T {}

/// The place itself, provided that it holds a [`Number`].
#[inline(always)]
pub fn number<T: Number>(place: &mut T) -> &mut T {
    place
}
