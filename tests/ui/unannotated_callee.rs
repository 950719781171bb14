//! An active value given to a function without derivatives.

use costate::differentiate;

fn helper(t: f64) -> f64 {
    t * t
}

#[differentiate]
fn f(x: f64) -> f64 {
    helper(2.0) * helper(x).sin()
}

fn main() {}
