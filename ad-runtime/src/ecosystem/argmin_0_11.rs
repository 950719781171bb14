//! Differentiated functions as problems for the optimisers of `argmin` 0.11.
//!
//! Parameters and gradients are `Vec<f64>`, and Hessians `Vec<Vec<f64>>`, so turn on the feature `vec` of
//! `argmin-math`. Its `ndarray` support is for an older version than `costate`'s.

use std::sync::{Mutex, MutexGuard, PoisonError};

use argmin::core::{CostFunction, Error, Gradient, Hessian};
use ndarray::Array2;

/// A cost with its gradient, and with its Hessian if [`Problem::with_hessian`] gave one.
///
/// `argmin` asks for the cost and the gradient in separate calls. A problem remembers both at the last point, so
/// that the function runs once for the two.
///
/// ```
/// use argmin::core::{Executor, State};
/// use argmin::solver::{linesearch::MoreThuenteLineSearch, quasinewton::LBFGS};
/// use costate::{argmin_0_11::Problem, differentiate};
///
/// #[differentiate]
/// fn valley(x: &[f64]) -> f64 {
///     (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2)
/// }
///
/// let outcome = Executor::new(Problem::new(valley::gradient), LBFGS::new(MoreThuenteLineSearch::new(), 7))
///     .configure(|state| state.param(vec![-1.2, 1.0]).max_iters(100))
///     .run()?;
/// assert!(outcome.state().get_best_cost() < 1e-12);
/// # Ok::<(), argmin::core::Error>(())
/// ```
pub struct Problem<G, H = ()> {
    gradient: G,
    hessian: H,
    last: Mutex<Option<Evaluation>>,
}

struct Evaluation {
    point: Vec<f64>,
    cost: f64,
    gradient: Vec<f64>,
}

impl<G> Problem<G> {
    /// The problem of `f::gradient`, or of a closure such as `|x| f::try_gradient(x, &data)`.
    ///
    /// `gradient` returns the cost and the gradient, or a `Result` of them whose error goes to the solver. It must
    /// depend on its argument alone.
    pub fn new<R>(gradient: G) -> Self
    where
        G: Fn(&[f64]) -> R,
        R: Outcome<Value = (f64, Vec<f64>)>,
    {
        Self { gradient, hessian: (), last: Mutex::new(None) }
    }

    /// Adds `f::hessian`, or a closure that returns what it does, for second-order solvers.
    ///
    /// ```
    /// use argmin::core::Hessian;
    /// use costate::{argmin_0_11::Problem, differentiate};
    ///
    /// #[differentiate]
    /// fn bowl(x: &[f64]) -> f64 {
    ///     x[0] * x[0]
    /// }
    ///
    /// let problem = Problem::new(bowl::gradient).with_hessian(bowl::hessian);
    /// assert_eq!(problem.hessian(&vec![3.0])?, [[2.0]]);
    /// # Ok::<(), argmin::core::Error>(())
    /// ```
    pub fn with_hessian<H, R>(self, hessian: H) -> Problem<G, H>
    where
        H: Fn(&[f64]) -> R,
        R: Outcome<Value = (f64, Vec<f64>, Array2<f64>)>,
    {
        Problem { gradient: self.gradient, hessian, last: self.last }
    }
}

impl<G, H> Problem<G, H> {
    /// It is never held while the user's function runs, so threads may evaluate at once.
    fn last(&self) -> MutexGuard<'_, Option<Evaluation>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read<R, T>(&self, point: &[f64], read: impl Fn(&Evaluation) -> T) -> Result<T, Error>
    where
        G: Fn(&[f64]) -> R,
        R: Outcome<Value = (f64, Vec<f64>)>,
    {
        let bits = |x: &f64| x.to_bits();
        let is_here = |last: &&Evaluation| last.point.iter().map(bits).eq(point.iter().map(bits));
        if let Some(known) = self.last().as_ref().filter(is_here).map(&read) {
            return Ok(known);
        }
        let (cost, gradient) = (self.gradient)(point).into_result()?;
        Ok(read(self.last().insert(Evaluation { point: point.to_vec(), cost, gradient })))
    }
}

impl<G, H> std::fmt::Debug for Problem<G, H> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem").finish_non_exhaustive()
    }
}

impl<G: Fn(&[f64]) -> R, R: Outcome<Value = (f64, Vec<f64>)>, H> CostFunction for Problem<G, H> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        self.read(point, |here| here.cost)
    }
}

impl<G: Fn(&[f64]) -> R, R: Outcome<Value = (f64, Vec<f64>)>, H> Gradient for Problem<G, H> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.read(point, |here| here.gradient.clone())
    }
}

impl<G, H: Fn(&[f64]) -> R, R: Outcome<Value = (f64, Vec<f64>, Array2<f64>)>> Hessian for Problem<G, H> {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, point: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        let (cost, gradient, hessian) = (self.hessian)(point).into_result()?;
        *self.last() = Some(Evaluation { point: point.clone(), cost, gradient });
        Ok(hessian.rows().into_iter().map(|row| row.to_vec()).collect())
    }
}

use outcome::Outcome;

mod outcome {
    use argmin::core::Error;

    /// What an entry point returns, inside any number of `Result`s.
    #[diagnostic::on_unimplemented(
        message = "`{Self}` is not what `gradient` or `hessian` returns",
        note = "pass `f::gradient` and not `f`; the function must return an `f64`, or a `Result` of one whose error implements `std::error::Error`, `Send` and `Sync`",
        note = "convert another error, such as a `String`, by `.map_err(|error| argmin::core::Error::msg(error.to_string()))`"
    )]
    pub trait Outcome {
        type Value;
        fn into_result(self) -> Result<Self::Value, Error>;
    }

    impl<A, B> Outcome for (A, B) {
        type Value = Self;
        fn into_result(self) -> Result<Self, Error> {
            Ok(self)
        }
    }

    impl<A, B, C> Outcome for (A, B, C) {
        type Value = Self;
        fn into_result(self) -> Result<Self, Error> {
            Ok(self)
        }
    }

    #[diagnostic::do_not_recommend]
    impl<T: Outcome, E: Into<Error>> Outcome for Result<T, E> {
        type Value = T::Value;
        fn into_result(self) -> Result<T::Value, Error> {
            self.map_err(E::into)?.into_result()
        }
    }
}
