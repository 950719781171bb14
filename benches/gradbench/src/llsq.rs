//! The least-squares misfit of a polynomial to the sign function, at `n` points from -1 to 1.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
fn misfit(coefficients: &[f64], n: usize) -> f64 {
    let mut sum = 0.0;
    for i in 0..n {
        let t = -1.0 + i as f64 * 2.0 / (n - 1) as f64;
        let mut residual = if t == 0.0 { 0.0 } else { t.signum() };
        let mut power = 1.0;
        for coefficient in coefficients {
            residual -= coefficient * power;
            power *= t;
        }
        sum += residual * residual;
    }
    sum / 2.0
}

#[derive(Deserialize)]
struct Input {
    x: Vec<f64>,
    n: usize,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { x, n } = request.input()?;
    match request.function.as_str() {
        "primal" => Ok(json!(request.time(&x, |x| misfit(x, n)))),
        "gradient" => Ok(json!(request.time(&x, |x| misfit::gradient(x, n).1))),
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    misfit::check(&crate::noise(5), 9).unwrap();
}
