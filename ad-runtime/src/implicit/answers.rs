//! What the user's `solve` and `transposed` return, which may or may not be wrapped in a `Result` or an `Option`.

use crate::opaque::{Floats, flatten};

/// Takes the payload out of whatever was returned: `Answer(value).payload()`.
pub struct Answer<T>(pub T);

impl<T, E> Answer<Result<T, E>> {
    /// `None` for a failure.
    pub fn payload(self) -> Option<T> {
        self.0.ok()
    }
}

impl<T> Answer<Option<T>> {
    /// `None` for a failure.
    pub fn payload(self) -> Option<T> {
        self.0
    }
}

/// What an [`Answer`] of any other type gives.
pub trait Infallible<T> {
    /// The value itself.
    fn payload(self) -> Option<T>;
}

impl<T> Infallible<T> for Answer<T> {
    fn payload(self) -> Option<T> {
        Some(self.0)
    }
}

/// Lets `solve` return a plain value where the solver returns a `Result` or an `Option`.
#[diagnostic::on_unimplemented(
    message = "`solve` returns `{Self}`, but the solver returns `{R}`",
    note = "`solve` is called in place of the solver's body, so it must return the same"
)]
pub trait Succeed<R> {
    /// The value, as the solver returns it.
    fn succeed(self) -> R;
}

impl<T> Succeed<T> for T {
    fn succeed(self) -> T {
        self
    }
}

impl<T, E> Succeed<Result<T, E>> for T {
    fn succeed(self) -> Result<T, E> {
        Ok(self)
    }
}

impl<T> Succeed<Option<T>> for T {
    fn succeed(self) -> Option<T> {
        Some(self)
    }
}

/// The solution of a call that either returned it or wrote it over its right-hand side.
pub fn returned_or_written<A: Floats, B: Floats>(returned: A, written: B) -> Vec<f64> {
    Some(flatten(returned)).filter(|floats| !floats.is_empty()).unwrap_or_else(|| flatten(written))
}
