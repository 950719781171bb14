//! With both options, the tape is an error at second order too.

use costate::{Differentiable, differentiate};

#[differentiate(order = 1)]
fn twice(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(f(x))
}

#[differentiate(reverse = direct, order = 2)]
fn through_a_closure(x: f64) -> f64 {
    twice(|t| t * x, x)
}

#[derive(Differentiable)]
struct Spring {
    length: f64,
}

#[derive(Differentiable)]
struct Rod {
    #[passive]
    length: f64,
}

#[differentiate(reverse = direct, order = 2)]
fn either_field(springs: &[Spring], _rod: &Rod) -> f64 {
    springs.split_at(1).1[0].length.powi(2)
}

fn main() {}
