//! The option `checkpoint`.

use std::cell::Cell;

use costate::ndarray::{Array1, ArrayView1};
use costate::{Differentiable, ErrorKind, differentiate, passive};

use super::{V, X};

is_direct!(steps, methods);

thread_local!(static RUNS: Cell<usize> = const { Cell::new(0) });

#[differentiate(checkpoint, order = 2, reverse = direct)]
fn step(state: &mut [f64], rates: ArrayView1<f64>, dt: f64, first: usize) -> Option<f64> {
    passive!(RUNS.set(RUNS.get() + 1));
    for i in first..state.len() {
        state[i] += dt * rates[i] * (state[i - 1] * state[i]).sin();
    }
    Some(state.first()? * dt)
}

#[differentiate(order = 2)]
fn steps(x: &[f64]) -> f64 {
    let (mut state, rates) = (x.to_vec(), Array1::from(x.to_vec()));
    let drift: f64 = (0..3).map(|_| step(&mut state, rates.view(), 0.5, 1).unwrap()).sum();
    state[3] * drift
}

#[test]
fn each_call_is_run_again() {
    steps::hessian_vector(&X, &V);
    assert_eq!(RUNS.get(), 6);
}

/// It is not `Clone`.
#[derive(Differentiable)]
struct Tank {
    levels: Vec<f64>,
}

#[differentiate(order = 2, reverse = direct)]
impl Tank {
    #[differentiate(checkpoint)]
    fn leak(&mut self, other: &Self) {
        self.levels[0] *= (self.levels[1] * other.levels[0]).cos();
    }
}

#[differentiate(order = 2)]
fn methods(x: &[f64]) -> f64 {
    let (mut tank, mut other) = (Tank { levels: x.to_vec() }, Tank { levels: x[2..].to_vec() });
    tank.leak(&other);
    other.leak(&tank);
    tank.levels[0] * other.levels[0]
}

#[test]
fn a_rerun_that_differs_is_an_error() {
    #[differentiate(checkpoint, order = 2)]
    fn drifting(x: f64) -> f64 {
        x * x * passive!(RUNS.replace(RUNS.get() + 1) as f64)
    }
    assert_eq!(drifting::try_hessian_vector(1.0, 1.0).unwrap_err().kind(), ErrorKind::Rerun);
}
