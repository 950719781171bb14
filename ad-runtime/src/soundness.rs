//! Lets a derivative's body ask whether the user's function compiles. The macros' `members::soundness` says how.

use std::marker::PhantomData;

/// A parameter of the function's copy, which never runs.
pub fn any<T>() -> T {
    unreachable!("the copy of a function is only checked")
}

/// What the copy returns, which is not `Send`.
pub fn check<R>(_body: impl FnOnce() -> R) -> *const () {
    std::ptr::null()
}

/// The type that the copy returns.
pub struct Trial<T>(PhantomData<T>);

impl<T> Trial<T> {
    /// That of a copy.
    #[inline(always)]
    pub fn of(_copy: impl FnOnce() -> T) -> Self {
        Self(PhantomData)
    }
}

impl<T: Send> Trial<T> {
    /// The verdict on a function that has an error. Its type is unknown, and so is that of whatever passes it.
    pub fn verdict<Unknown>(&self) -> Unknown
    where
        Broken: Mended<Unknown>,
    {
        unreachable!("no call of this compiles")
    }
}

/// See [`Mended`].
pub enum Broken {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "this function has no derivatives until its own errors are mended",
    label = "see the errors in its body"
)]
pub trait Mended<T> {}

/// What a [`Trial`] answers for a function that compiles.
pub trait Acquitted {
    /// The verdict.
    #[inline(always)]
    fn verdict(&self) -> Sound {
        Sound
    }
}

impl<T> Acquitted for Trial<T> {}

/// The verdict on a function that compiles.
#[derive(Clone, Copy)]
pub struct Sound;

impl Sound {
    /// The parameter itself.
    #[inline(always)]
    pub fn pass<P>(self, parameter: P) -> P {
        parameter
    }
}
