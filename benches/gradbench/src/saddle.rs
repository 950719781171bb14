//! The saddle point of `|x|² − |y|²`, by a descent that differentiates through a whole inner ascent.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::descent::{Mode, descend, modes};
use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
fn payoff(x: [f64; 2], y: [f64; 2]) -> f64 {
    (x[0] * x[0] + x[1] * x[1]) - (y[0] * y[0] + y[1] * y[1])
}

/// The gradient of minus the payoff, in `y`.
#[differentiate(wrt(x, y))]
fn regret_slope(x: [f64; 2], y: [f64; 2], mode: Mode) -> [f64; 2] {
    match mode {
        Mode::Forward => {
            [-payoff::tangent(x, [0.0; 2], y, [1.0, 0.0]).1, -payoff::tangent(x, [0.0; 2], y, [0.0, 1.0]).1]
        }
        Mode::Reverse => {
            let (_, (_, by_y)) = payoff::gradient(x, y);
            [-by_y[0], -by_y[1]]
        }
    }
}

#[differentiate(wrt(x))]
fn best_reply(x: [f64; 2], start: [f64; 2], mode: Mode) -> [f64; 2] {
    descend(start, |y| -payoff(x, y), |y| regret_slope(x, y, mode))
}

#[differentiate(wrt(x))]
fn worst_case(x: [f64; 2], start: [f64; 2], mode: Mode) -> f64 {
    payoff(x, best_reply(x, start, mode))
}

fn saddle(start: [f64; 2], (outer, inner): (Mode, Mode)) -> [[f64; 2]; 2] {
    let slope = |x| match outer {
        Mode::Forward => [[1.0, 0.0], [0.0, 1.0]].map(|unit| worst_case::tangent(x, unit, start, inner).1),
        Mode::Reverse => worst_case::gradient(x, start, inner).1,
    };
    let x = descend(start, |x| worst_case(x, start, inner), slope);
    [x, best_reply(x, start, outer)]
}

#[derive(Deserialize)]
struct Input {
    start: [f64; 2],
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { start } = request.input()?;
    let Some(modes) = modes(&request.function) else { return request.unknown() };
    Ok(json!(request.time(&start, |&start| saddle(start, modes)).concat()))
}

#[test]
fn every_nesting_finds_the_origin() {
    for function in ["ff", "fr", "rf", "rr"] {
        let (outer, inner) = modes(function).unwrap();
        worst_case::check([0.3, -0.7], [1.0, 1.0], inner).unwrap();
        assert!(saddle([1.0, 1.0], (outer, inner)).concat().iter().all(|x| x.abs() < 1e-4));
    }
}
