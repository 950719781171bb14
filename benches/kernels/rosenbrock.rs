//! The chained Rosenbrock function: a sum of cheap terms, each of two neighbours.

use costate::differentiate;

use crate::{Gradient, Taped, noise};

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() - 1 {
        sum += 100.0 * (x[i + 1] - x[i] * x[i]).powi(2) + (1.0 - x[i]).powi(2);
    }
    sum
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(10_000 * scale)
}

pub fn by_hand(x: &[f64]) -> Gradient {
    let mut x_bar = vec![0.0; x.len()];
    let (mut sum, mut from_previous) = (0.0, 0.0);
    for (x_bar, x) in x_bar.iter_mut().zip(x.windows(2)) {
        let (valley, offset) = (x[1] - x[0] * x[0], 1.0 - x[0]);
        sum += 100.0 * (valley * valley) + offset * offset;
        let slope = 200.0 * valley;
        *x_bar = from_previous - 2.0 * (slope * x[0] + offset);
        from_previous = slope;
    }
    x_bar[x.len() - 1] = from_previous;
    (sum, x_bar)
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}
