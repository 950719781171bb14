//! A `Problem` is made of a function's `gradient`, and not of the function.

use costate::argmin_0_11::Problem;
use costate::differentiate;

#[differentiate]
fn cost(p: &[f64]) -> f64 {
    p[0] * p[1]
}

fn main() {
    Problem::new(cost);
}
