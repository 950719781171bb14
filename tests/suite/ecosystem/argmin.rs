//! Fitting with `argmin`.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor, Gradient, Hessian, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use costate::argmin_0_11::Problem;
use costate::differentiate;

/// The misfit of `a exp(−k t)` to samples at t = 0, 1, ...
#[differentiate(wrt(p))]
fn misfit(p: &[f64], samples: &[f64]) -> f64 {
    samples.iter().enumerate().map(|(t, y)| (p[0] * (-p[1] * t as f64).exp() - y).powi(2)).sum()
}

fn samples() -> Vec<f64> {
    (0..8).map(|t| 2.0 * (-0.3 * f64::from(t)).exp()).collect()
}

#[track_caller]
fn assert_fitted(p: &[f64]) {
    assert!((p[0] - 2.0).abs() < 1e-6 && (p[1] - 0.3).abs() < 1e-6, "{p:?}");
}

#[test]
fn lbfgs_evaluates_each_point_once() {
    let (samples, points) = (samples(), RefCell::new(Vec::new()));
    let problem = Problem::new(|p| {
        points.borrow_mut().push(p.to_vec());
        misfit::gradient(p, &samples)
    });
    let outcome = Executor::new(problem, LBFGS::new(MoreThuenteLineSearch::new(), 5))
        .configure(|state| state.param(vec![1.5, 0.25]).max_iters(50))
        .run()
        .unwrap();
    assert_fitted(outcome.state().get_best_param().unwrap());
    let points = points.borrow();
    assert!((1..points.len()).all(|k| !points[..k].contains(&points[k])));
}

#[test]
fn a_trust_region_uses_the_hessian() {
    let samples = samples();
    let problem = Problem::new(|p| misfit::try_gradient(p, &samples))
        .with_hessian(|p| misfit::try_hessian(p, &samples));
    let outcome = Executor::new(problem, TrustRegion::new(Steihaug::new()))
        .configure(|state| state.param(vec![1.0, 0.5]).max_iters(30).target_cost(1e-18))
        .run()
        .unwrap();
    assert_fitted(outcome.state().get_best_param().unwrap());
}

#[test]
fn a_hessian_brings_the_cost_and_the_gradient() {
    let samples = samples();
    let problem = Problem::new(|_| -> (f64, Vec<f64>) { panic!("a second evaluation") })
        .with_hessian(|p| misfit::hessian(p, &samples));
    let point = vec![1.0, 0.5];
    problem.hessian(&point).unwrap();
    assert_eq!(problem.cost(&point).unwrap(), misfit(&point, &samples));
    assert_eq!(problem.gradient(&point).unwrap(), misfit::hessian(&point, &samples).1);
}

#[test]
fn an_error_reaches_the_solver() {
    #[differentiate]
    fn root(x: &[f64]) -> Result<f64, std::fmt::Error> {
        if x[0] < 0.0 { Err(std::fmt::Error) } else { Ok(x[0].sqrt()) }
    }
    let problem = Problem::new(root::try_gradient);
    assert_eq!(problem.gradient(&vec![4.0]).unwrap(), [0.25]);
    assert!(problem.cost(&vec![-1.0]).unwrap_err().is::<std::fmt::Error>());
}
