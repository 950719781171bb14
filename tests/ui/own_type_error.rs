//! The user's own mistake comes first, and is not repeated for each derivative.

use costate::differentiate;

#[differentiate(reverse = taped)]
fn f(x: &[f64], n: usize) -> f64 {
    x[0] * n
}

fn main() {}
