//! The square of a number, and its derivative.

use costate::differentiate;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
fn square(x: f64) -> f64 {
    x * x
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let x: f64 = request.input()?;
    match request.function.as_str() {
        "square" => Ok(json!(request.time(&x, |&x| square(x)))),
        "double" => Ok(json!(request.time(&x, |&x| square::gradient(x).1))),
        _ => request.unknown(),
    }
}
