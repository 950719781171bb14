//! L-BFGS from `argmin`, driven by a function that returns its value and gradient together.

use std::cell::RefCell;
use std::rc::Rc;

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Error, Executor, KV, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use costate::argmin_0_11::Problem;

/// The outcome of [`minimize`].
pub struct Fit {
    /// The best parameters found.
    pub parameters: Vec<f64>,
    /// The objective at the start and after each iteration.
    pub history: Vec<f64>,
}

/// Minimises `objective` from `start`, and shows the progress. It stops once the gradient's norm is
/// `tolerance` times what it was at the start, or after so many `iterations`.
pub fn minimize(
    start: Vec<f64>,
    tolerance: f64,
    iterations: u64,
    objective: impl Fn(&[f64]) -> (f64, Vec<f64>),
) -> Result<Fit, Error> {
    let (value, gradient) = objective(&start);
    let slope = gradient.iter().map(|g| g * g).sum::<f64>().sqrt();
    let history = Rc::new(RefCell::new(vec![value]));
    println!("{:>11}  {:>12}\n{:>11}  {value:>12.5e}", "iteration", "objective", 0);

    // L-BFGS first steps by the whole gradient. Dividing by its norm makes that a step of length 1.
    let problem = Problem::new(|point| {
        let (value, gradient) = objective(point);
        (value / slope, gradient.iter().map(|g| g / slope).collect())
    });
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 30)
        .with_tolerance_grad(tolerance)?
        .with_tolerance_cost(0.0)?;
    let outcome = Executor::new(problem, solver)
        .configure(|state| state.param(start).max_iters(iterations))
        .add_observer(Progress { history: Rc::clone(&history), scale: slope }, ObserverMode::Always)
        .run()?;

    let (state, history) = (outcome.state(), history.take());
    println!(
        "{:>11}  {:>12.5e}  {}\n",
        history.len() - 1,
        state.get_best_cost() * slope,
        state.get_termination_status()
    );
    let parameters = state.get_best_param().ok_or_else(|| Error::msg("no iteration ran"))?.clone();
    Ok(Fit { parameters, history })
}

struct Progress {
    history: Rc<RefCell<Vec<f64>>>,
    scale: f64,
}

impl<I: State<Float = f64>> Observe<I> for Progress {
    fn observe_iter(&mut self, state: &I, _: &KV) -> Result<(), Error> {
        let mut history = self.history.borrow_mut();
        let (iteration, value) = (history.len(), state.get_best_cost() * self.scale);
        history.push(value);
        // Iterations 1, 2, 5, 10, 20, 50 and so on.
        let unit = 10usize.pow(iteration.ilog10());
        if [unit, 2 * unit, 5 * unit].contains(&iteration) {
            println!("{iteration:>11}  {value:>12.5e}");
        }
        Ok(())
    }
}
