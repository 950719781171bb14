//! A determinant, expanded by minors.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

/// The minor of the rows from `row` on, and of the columns whose bits are set.
#[differentiate(reverse = direct)]
fn minor(a: &[f64], n: usize, row: usize, columns: u64) -> f64 {
    if row == n - 1 {
        return a[row * n + columns.trailing_zeros() as usize];
    }
    let (mut sum, mut sign, mut remaining) = (0.0, 1.0, columns);
    while remaining != 0 {
        let column = remaining.trailing_zeros() as usize;
        remaining &= remaining - 1;
        sum += sign * a[row * n + column] * minor(a, n, row + 1, columns & !(1 << column));
        sign = -sign;
    }
    sum
}

#[differentiate(reverse = direct)]
fn determinant(a: &[f64], n: usize) -> f64 {
    minor(a, n, 0, (1 << n) - 1)
}

#[derive(Deserialize)]
struct Input {
    #[serde(rename = "A")]
    a: Vec<f64>,
    ell: usize,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { a, ell } = request.input()?;
    match request.function.as_str() {
        "primal" => Ok(json!(request.time(&a, |a| determinant(a, ell)))),
        "gradient" => Ok(json!(request.time(&a, |a| determinant::gradient(a, ell).1))),
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    assert_eq!(determinant::gradient(&[1.0, 2.0, 3.0, 4.0], 2), (-2.0, vec![4.0, -3.0, -2.0, 1.0]));
    determinant::check(&crate::noise(16), 4).unwrap();
}
