//! Numerical failures, and how they travel from a rule to an entry point.
//!
//! A rule cannot return an error through the user's code. It calls [`fail`] and goes on with NaN;
//! the entry point runs everything inside [`enter`] and reports the first failure.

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

/// That a rule met a tie, so that what one evaluation gives may not be the derivative. `trials` settles that.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// What it met.
    pub what: &'static str,
    /// The relative rounding error of its numbers.
    pub precision: f64,
    /// Whether it knows that its result is incomplete.
    pub is_open: bool,
}

impl Doubt {
    /// The failure where further evaluations found no derivative.
    pub(crate) fn upheld(self) -> Error {
        self.error(
            "the result depends on their order or on the choice of their vectors, so it has no derivative, or \
             rounding hides it. Move the point a little",
        )
    }

    /// The failure where there could be no further evaluations.
    pub(crate) fn unsettled(self) -> Error {
        self.error(
            "it takes more evaluations to find the derivative there. Pass the arguments by `&` or make them \
             `Clone`, and reach the decomposition by calls of named functions; or move the point a little",
        )
    }

    fn error(self, why: &str) -> Error {
        Error::new(ErrorKind::NoDerivative, format!("{}; {why}", self.what))
    }
}

/// What has gone wrong in the derivative in progress.
#[derive(Default)]
struct Failures {
    first: Option<Error>,
    /// See [`suspect`].
    suspected: Option<Error>,
    is_confirmed: bool,
    doubt: Option<Doubt>,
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

/// Records a doubt about the derivative in progress, beside any earlier one.
#[cold]
pub fn doubt(new: Doubt) {
    note(|failures| {
        let all = failures.doubt.get_or_insert(new);
        (all.precision, all.is_open) = (all.precision.max(new.precision), all.is_open || new.is_open);
    });
}

/// Takes the doubt about the derivative in progress away, unless that has failed anyway.
#[inline]
pub(crate) fn take_doubt() -> Option<Doubt> {
    let mut failures = FAILURES.take()?;
    let doubt = failures.doubt.take().filter(|_| failures.first.is_none());
    FAILURES.replace(Some(failures));
    doubt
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

/// Runs an entry point of `function` and returns the first failure within it, if any. A doubt that is left is one.
#[inline]
pub fn enter<R>(function: &'static str, run: impl FnOnce() -> R) -> Result<R, Error> {
    let Apart(result, failures) = apart(run);
    failures.and_then(|failures| failures.first(function)).map_or(Ok(result), Err)
}

/// [`enter`] for a part of a derivative. A doubt that is not open is passed on to the whole.
#[inline]
pub fn catch<R>(function: &'static str, run: impl FnOnce() -> R) -> Result<R, Error> {
    let Apart(result, failures) = apart(run);
    let Some(mut failures) = failures else { return Ok(result) };
    let passed = failures.doubt.take_if(|doubt| !doubt.is_open);
    failures.first(function).map_or(Ok(()), Err)?;
    passed.into_iter().for_each(doubt);
    Ok(result)
}

impl Failures {
    #[cold]
    #[allow(clippy::boxed_local, reason = "the caller's fast path moves one word")]
    fn first(self: Box<Self>, function: &'static str) -> Option<Error> {
        let Self { first, suspected, is_confirmed, doubt } = *self;
        let confirmed = suspected.filter(|error| is_confirmed && error.0.function != Some(function));
        first.or(confirmed).or(doubt.map(Doubt::unsettled)).map(|error| error.differentiating(function))
    }
}

/// Runs a job, and forgets what went wrong in it.
pub(crate) fn ignoring<R>(job: impl FnOnce() -> R) -> R {
    apart(job).0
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
        let Failures { first, suspected, is_confirmed, doubt: doubted } =
            failures.map(|failures| *failures).unwrap_or_default();
        first.into_iter().for_each(fail);
        suspected.into_iter().for_each(suspect);
        doubted.into_iter().for_each(doubt);
        confirm(|| is_confirmed);
        result
    }
}
