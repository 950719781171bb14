//! The gradient descent that the nested evals prescribe, and the modes that their functions are named after.

use std::array;

use costate::differentiate;

/// How a gradient is found.
#[derive(Clone, Copy)]
pub enum Mode {
    Forward,
    Reverse,
}

/// The outer and the inner mode of a function such as `fr`.
pub fn modes(function: &str) -> Option<(Mode, Mode)> {
    match function {
        "ff" => Some((Mode::Forward, Mode::Forward)),
        "fr" => Some((Mode::Forward, Mode::Reverse)),
        "rf" => Some((Mode::Reverse, Mode::Forward)),
        "rr" => Some((Mode::Reverse, Mode::Reverse)),
        _ => None,
    }
}

const TOLERANCE: f64 = 1e-5;

/// A minimum near `start`. The rate halves when a step fails, and doubles after ten that succeed.
#[differentiate]
pub fn descend<const N: usize>(
    start: [f64; N],
    cost: impl Fn([f64; N]) -> f64,
    gradient: impl Fn([f64; N]) -> [f64; N],
) -> [f64; N] {
    let (mut x, mut value, mut slope) = (start, cost(start), gradient(start));
    let (mut rate, mut successes) = (1e-5, 0);
    loop {
        if successes == 10 {
            (rate, successes) = (2.0 * rate, 0);
        }
        let steepness = slope.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
        if steepness <= TOLERANCE || rate * steepness <= TOLERANCE {
            return x;
        }
        let trial: [f64; N] = array::from_fn(|i| x[i] - rate * slope[i]);
        let trial_value = cost(trial);
        if trial_value < value {
            (x, value, slope) = (trial, trial_value, gradient(trial));
            successes += 1;
        } else {
            (rate, successes) = (rate / 2.0, 0);
        }
    }
}
