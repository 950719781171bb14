//! Classical Runge–Kutta steps of `y₀′ = x₀`, `yᵢ′ = xᵢ yᵢ₋₁`, from `y = 0` at time 0 to time 2.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
fn slope(x: &[f64], y: &[f64], slope: &mut [f64]) {
    slope[0] = x[0];
    for ((slope, x), y) in slope[1..].iter_mut().zip(&x[1..]).zip(y) {
        *slope = x * y;
    }
}

#[differentiate(reverse = direct, wrt(y, slope, moved))]
fn advance(y: &[f64], time: f64, slope: &[f64], moved: &mut [f64]) {
    for ((moved, y), slope) in moved.iter_mut().zip(y).zip(slope) {
        *moved = y + time * slope;
    }
}

#[differentiate(reverse = direct)]
fn integrate(x: &[f64], steps: usize) -> Vec<f64> {
    let (n, h) = (x.len(), 2.0 / steps as f64);
    let (mut y, mut moved) = (vec![0.0; n], vec![0.0; n]);
    let (mut k1, mut k2, mut k3, mut k4) = (vec![0.0; n], vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    for _ in 0..steps {
        slope(x, &y, &mut k1);
        advance(&y, h / 2.0, &k1, &mut moved);
        slope(x, &moved, &mut k2);
        advance(&y, h / 2.0, &k2, &mut moved);
        slope(x, &moved, &mut k3);
        advance(&y, h, &k3, &mut moved);
        slope(x, &moved, &mut k4);
        for i in 0..n {
            y[i] += h / 6.0 * (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]);
        }
    }
    y
}

#[differentiate(reverse = direct)]
fn last_entry(x: &[f64], steps: usize) -> f64 {
    integrate(x, steps)[x.len() - 1]
}

#[derive(Deserialize)]
struct Input {
    x: Vec<f64>,
    s: usize,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { x, s } = request.input()?;
    match request.function.as_str() {
        "primal" => Ok(json!(request.time(&x, |x| integrate(x, s)))),
        "gradient" => Ok(json!(request.time(&x, |x| last_entry::gradient(x, s).1))),
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    // y₂ = x₀ x₁ x₂ t³ / 6, which a method of fourth order gets exactly.
    assert!((last_entry(&[0.5, 2.0, 3.0], 3) - 4.0).abs() < 1e-14);
    last_entry::check(&crate::noise(5), 4).unwrap();
}
