//! Log-sum-exp, shifted by the maximum.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
pub fn log_sum_exp(x: &[f64]) -> f64 {
    let largest = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    largest + x.iter().map(|x| (x - largest).exp()).sum::<f64>().ln()
}

#[derive(Deserialize)]
struct Input {
    x: Vec<f64>,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { x } = request.input()?;
    match request.function.as_str() {
        "primal" => Ok(json!(request.time(&x, |x| log_sum_exp(x)))),
        "gradient" => Ok(json!(request.time(&x, |x| log_sum_exp::gradient(x).1))),
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    log_sum_exp::check(&crate::noise(7)).unwrap();
}
