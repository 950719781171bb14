//! Numerical failures, and how they travel from a rule to an entry point.
//!
//! A rule cannot return an error through the user's code. It calls [`fail`] and goes on with NaN;
//! the entry point runs everything inside [`catch`] and reports the first failure.

use std::cell::Cell;
use std::fmt;

/// A numerical failure: of a factorization or a solve, or of a derivative that does not exist.
///
/// Its message says what happened, with the numbers, and ends with what to do.
///
/// ```
/// use costate::{ErrorKind, solver};
///
/// #[solver(root = |x| x * x - p)]
/// fn square_root(p: f64) -> f64 {
///     p.sqrt()
/// }
///
/// let error = square_root::try_gradient(0.0).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Singular);
/// assert!(error.to_string().starts_with("cannot differentiate `square_root`: the Jacobian"));
/// assert_eq!(format!("{error:?}"), format!("Singular: {error}"));
/// ```
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    function: Option<&'static str>,
    message: String,
}

/// What went wrong, for callers that treat failures differently. See [`Error`] for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A matrix or a Jacobian is singular to working precision.
    Singular,
    /// A matrix that must be positive definite is not.
    NotPositiveDefinite,
    /// A solver's result does not solve the equation that its attribute states.
    NotASolution,
    /// What `symmetric` or `transposed` names does not solve the transposed system.
    WrongTranspose,
    /// An iteration stopped before it converged.
    NoConvergence,
    /// A NaN or an infinity stands where a number is needed.
    NotFinite,
    /// Sizes do not fit, such as those of the unknowns and the equations.
    Shape,
    /// The function has no derivative at this point, or none of this order.
    NoDerivative,
    /// A checkpoint's rerun differs from the first run.
    Rerun,
    /// Tangent, adjoint and finite differences disagree.
    Disagreement,
}

impl Error {
    /// `message` says what happened, with the numbers, and ends with what to do.
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, function: None, message: message.into() }))
    }

    /// Names the function that could not be differentiated, unless an inner one is named already.
    #[doc(hidden)]
    #[must_use]
    pub fn differentiating(mut self, function: &'static str) -> Self {
        self.0.function.get_or_insert(function);
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(function) = self.0.function {
            write!(f, "cannot differentiate `{function}`: ")?;
        }
        f.write_str(&self.0.message)
    }
}

// This is what `unwrap` and a `main` that returns the error print, so it is the message too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}

/// What has gone wrong in the derivative in progress.
#[derive(Default)]
struct Failures {
    first: Option<Error>,
    /// See [`suspect`].
    suspected: Option<Error>,
    is_confirmed: bool,
}

thread_local! {
    /// One word, and `None` while all is well: a small gradient would spend a third of its time moving more.
    static FAILURES: Cell<Option<Box<Failures>>> = const { Cell::new(None) };
}

fn note(change: impl FnOnce(&mut Failures)) {
    let mut failures = FAILURES.take().unwrap_or_default();
    change(&mut failures);
    FAILURES.replace(Some(failures));
}

/// Records a failure of the derivative in progress, unless an earlier one is recorded.
#[cold]
pub fn fail(error: Error) {
    note(|failures| {
        failures.first.get_or_insert(error);
    });
}

/// Forgets the failure of the derivative in progress, which starts again.
pub(crate) fn forget() {
    note(|failures| failures.first = None);
}

/// Records why the tangents that a rule has just made NaN do not exist. That is a failure only if one of
/// them reaches the result of another function, which [`confirm`] finds out.
#[cold]
pub fn suspect(error: Error) {
    note(|failures| failures.suspected = Some(error));
}

/// Confirms what [`suspect`] recorded, if anything, if `has_nan` finds a NaN among a result's tangents.
#[inline]
pub fn confirm(has_nan: impl FnOnce() -> bool) {
    if let Some(mut failures) = FAILURES.take() {
        failures.is_confirmed |= failures.suspected.is_some() && has_nan();
        FAILURES.replace(Some(failures));
    }
}

/// Runs a derivative of `function` and returns the first failure within it, if any.
#[inline]
pub fn catch<R>(function: &'static str, run: impl FnOnce() -> R) -> Result<R, Error> {
    let Apart(result, failures) = apart(run);
    let Some(failures) = failures else { return Ok(result) };
    let Failures { first, suspected, is_confirmed } = *failures;
    let confirmed = suspected.filter(|error| is_confirmed && error.0.function != Some(function));
    first.or(confirmed).map_or(Ok(result), |error| Err(error.differentiating(function)))
}

/// The result of a job, with what went wrong in it. It may go to another thread.
pub(crate) struct Apart<R>(R, Option<Box<Failures>>);

/// Runs a job, and keeps its failures from the derivative that this thread may have in progress.
#[inline]
pub(crate) fn apart<R>(job: impl FnOnce() -> R) -> Apart<R> {
    /// Gives an enclosing derivative its own failures back, after a panic too.
    struct Outer(Option<Box<Failures>>);
    impl Drop for Outer {
        #[inline]
        fn drop(&mut self) {
            FAILURES.replace(self.0.take());
        }
    }

    let _outer = Outer(FAILURES.take());
    Apart(job(), FAILURES.take())
}

impl<R> Apart<R> {
    /// Makes the job's failures those of the derivative in progress.
    pub(crate) fn rejoin(self) -> R {
        let Self(result, failures) = self;
        let Failures { first, suspected, is_confirmed } =
            failures.map(|failures| *failures).unwrap_or_default();
        first.into_iter().for_each(fail);
        suspected.into_iter().for_each(suspect);
        confirm(|| is_confirmed);
        result
    }
}
