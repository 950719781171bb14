//! Damped Newton's method, behind `residual::root`.
//!
//! A step is judged by the size of the Newton correction that would follow it, with the same factors
//! (Deuflhard's *natural monotonicity test*). Unlike the residual's norm, that does not depend on the units
//! of the equations.

use std::borrow::Borrow;
use std::fmt;

use super::jacobian::{Inverse, Jacobian, Method};
use super::{Equation, TOLERANCE, Unknowns};
use crate::dense::norms::{largest, norm};
use crate::error::{Error, ErrorKind};
use crate::opaque::Floats;
use crate::sparse::factor::Analysis;

/// A step is halved at most this often.
const HALVINGS: i32 = 40;

/// When `residual::root_with` stops, and whom it tells of its progress.
///
/// ```
/// use costate::{RootOptions, differentiate};
///
/// #[differentiate(root)]
/// fn cubic(x: f64, p: f64) -> f64 {
///     x * x * x + x - p
/// }
///
/// let options = RootOptions::new()
///     .tolerance(1e-6)
///     .iterations(20)
///     .callback(|step| println!("{}: {:e}", step.iteration, step.residual));
/// let x = cubic::root_with(&options, 1.0, 10.0)?;
/// assert!((x - 2.0).abs() < 1e-6);
/// # Ok::<(), costate::Error>(())
/// ```
pub struct RootOptions<'a> {
    tolerance: f64,
    iterations: usize,
    callback: Option<Callback<'a>>,
}

type Callback<'a> = Box<dyn Fn(&RootStep) + 'a>;

/// What a step of Newton's method achieved. It is given to [`RootOptions::callback`], as in that type's example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RootStep {
    /// The step's number, from 1.
    pub iteration: usize,
    /// The Euclidean norm of the residual after the step.
    pub residual: f64,
    /// The share of the full Newton step that was taken.
    pub damping: f64,
}

impl<'a> RootOptions<'a> {
    /// What `residual::root` uses: up to 100 steps, until only rounding errors are left.
    pub fn new() -> Self {
        Self { tolerance: 0.0, iterations: 100, callback: None }
    }

    /// Stops once the Newton correction is within this share of the solution's norm.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Fails after this many steps.
    #[must_use]
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }

    /// Calls `callback` after each step.
    #[must_use]
    pub fn callback(self, callback: impl Fn(&RootStep) + 'a) -> Self {
        Self { callback: Some(Box::new(callback)), ..self }
    }

    /// The `tolerance` with which the derivative judges the root.
    #[doc(hidden)]
    pub fn __accepted(&self) -> f64 {
        TOLERANCE.max(10.0 * self.tolerance)
    }
}

impl Default for RootOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RootOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RootOptions")
            .field("tolerance", &self.tolerance)
            .field("iterations", &self.iterations)
            .finish_non_exhaustive()
    }
}

/// A root of the function `name`, near `guess`.
pub fn newton<T: Floats + ?Sized>(
    name: &'static str,
    options: &RootOptions,
    guess: &Unknowns<T>,
    equation: &Equation,
) -> Result<T::Owned, Error> {
    let x = guess.floats().into_owned();
    let finest = vec![1.0 + f64::EPSILON; x.len()];
    let is_double = *guess.with(finest.clone()).borrow().floats() == finest;
    let precision = if is_double { f64::EPSILON } else { f32::EPSILON.into() };
    Residual { name, equation, precision }.root(options, x).map(|root| guess.with(root))
}

/// A residual of flattened unknowns.
struct Residual<'a> {
    name: &'static str,
    equation: &'a Equation<'a>,
    /// The relative rounding error of the unknowns' float type.
    precision: f64,
}

impl Residual<'_> {
    /// A root near `x`.
    fn root(&self, options: &RootOptions, mut x: Vec<f64>) -> Result<Vec<f64>, Error> {
        let (mut f, mut analysis) = ((self.equation.value)(&x), Analysis::default());
        if f.len() != x.len() {
            let (name, unknowns, equations) = (self.name, x.len(), f.len());
            let message =
                format!("`{name}` has {unknowns} unknowns, but {equations} equations; a root needs as many");
            return Err(Error::new(ErrorKind::Shape, message));
        }
        if !largest(&f).is_finite() {
            let advice = "the residual holds a NaN or an infinity; start from another guess";
            return Err(self.failure(ErrorKind::NotFinite, 0, &f, advice));
        }
        for iteration in 1..=options.iterations {
            if largest(&f) == 0.0 {
                return Ok(x);
            }
            let blamed = |error: Error| self.failure(error.kind(), iteration, &f, &diagnosis(&error));
            let (_, jacobian) = (self.equation.linearize)(&x, Method::Automatic);
            let inverse = jacobian.invert(x.len(), Method::Automatic, &mut analysis).map_err(blamed)?;
            let step = Step::new(&jacobian, &inverse, &x, &f).map_err(blamed)?;
            let Some(trial) = step.damped(self.equation.value).map_err(blamed)? else {
                if step.is_rounding(&f, self.precision) {
                    return Ok(x);
                }
                let advice = "no step makes progress; there may be no root near the guess";
                return Err(self.failure(ErrorKind::NoConvergence, iteration, &f, advice));
            };
            if let Some(callback) = &options.callback {
                callback(&RootStep { iteration, residual: norm(&trial.f), damping: trial.damping });
            }
            if step.converges_with(&trial, options.tolerance, self.precision) {
                return Ok(moved(&trial.x, 1.0, &trial.correction));
            }
            if trial.damping < 1.0 && step.is_rounding(&f, self.precision) {
                return Ok(trial.x);
            }
            (x, f) = (trial.x, trial.f);
        }
        if largest(&f) == 0.0 {
            return Ok(x);
        }
        let advice =
            "it did not converge; start from a better guess, or allow more iterations with `root_with`";
        Err(self.failure(ErrorKind::NoConvergence, options.iterations, &f, advice))
    }

    fn failure(&self, kind: ErrorKind, iteration: usize, f: &[f64], advice: &str) -> Error {
        let (name, size) = (self.name, norm(f));
        let message = format!(
            "Newton's method on `{name}` stopped at iteration {iteration}, with residual norm {size:.3e}: {advice}"
        );
        Error::new(kind, message)
    }
}

fn diagnosis(error: &Error) -> String {
    match error.kind() {
        ErrorKind::Singular => "the Jacobian is singular; start from another guess".into(),
        ErrorKind::NotFinite => "the Jacobian holds a NaN or an infinity; start from another guess".into(),
        _ => error.to_string(),
    }
}

/// A full Newton step from `x`.
struct Step<'a> {
    jacobian: &'a Jacobian,
    inverse: &'a Inverse,
    x: &'a [f64],
    correction: Vec<f64>,
}

/// Where a share of a step leads.
struct Trial {
    damping: f64,
    x: Vec<f64>,
    f: Vec<f64>,
    /// The next correction, by the step's own factors.
    correction: Vec<f64>,
}

impl<'a> Step<'a> {
    fn new(jacobian: &'a Jacobian, inverse: &'a Inverse, x: &'a [f64], f: &[f64]) -> Result<Self, Error> {
        Ok(Self { jacobian, inverse, x, correction: inverse.solve(jacobian, None, f.to_vec(), false)? })
    }

    /// The longest share of the step that makes progress.
    fn damped(&self, value: &dyn Fn(&[f64]) -> Vec<f64>) -> Result<Option<Trial>, Error> {
        let size = norm(&self.correction);
        for damping in (0..=HALVINGS).map(|halvings| 0.5_f64.powi(halvings)) {
            let x = moved(self.x, damping, &self.correction);
            if x == self.x {
                break;
            }
            let f = value(&x);
            if f.len() == x.len() && largest(&f).is_finite() {
                let correction = self.inverse.solve(self.jacobian, None, f.clone(), false)?;
                if norm(&correction) <= (1.0 - 0.25 * damping) * size {
                    return Ok(Some(Trial { damping, x, f, correction }));
                }
            }
        }
        Ok(None)
    }

    /// Whether applying the trial's correction leaves nothing to do.
    fn converges_with(&self, trial: &Trial, tolerance: f64, precision: f64) -> bool {
        if norm(&trial.correction) <= tolerance * norm(&trial.x) {
            return true;
        }
        // The correction shrinks the error by twice the factor by which the step did. Unknowns in small
        // units must have settled too, which the residual shows row by row.
        let contraction = 2.0 * norm(&trial.correction) / norm(&self.correction);
        trial.damping == 1.0
            && contraction * norm(&trial.correction) <= precision * norm(&trial.x)
            && self.rows_within(&trial.f, precision.sqrt())
    }

    /// Whether rounding explains that a step makes no progress from the residual `f`.
    fn is_rounding(&self, f: &[f64], precision: f64) -> bool {
        let size = norm(&self.correction);
        // The last test is for a root at zero, which has no size to compare with.
        size <= precision.sqrt() * norm(self.x)
            || self.rows_within(f, 64.0 * precision)
            || size <= 16.0 * precision
    }

    fn rows_within(&self, f: &[f64], share: f64) -> bool {
        f.iter().zip(self.jacobian.terms(self.x)).all(|(f, terms)| f.abs() <= share * terms)
    }
}

fn moved(x: &[f64], share: f64, correction: &[f64]) -> Vec<f64> {
    x.iter().zip(correction).map(|(x, correction)| x - share * correction).collect()
}
