//! A `Problem` is made of a function's `gradient`, and not of the function.

use costate::argmin_0_11::Problem;
use costate::differentiate;

#[differentiate]
fn cost(p: &[f64]) -> f64 {
    p[0] * p[1]
}

#[differentiate]
fn worded(x: &[f64]) -> Result<f64, String> {
    Ok(x[0])
}

fn main() {
    Problem::new(worded::gradient);
    Problem::new(cost);
}
