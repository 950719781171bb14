//! An active value that reaches a parameter outside `wrt`, or a `#[passive]` field.

use costate::{Differentiable, differentiate};

#[differentiate(wrt(x))]
fn writes(x: f64, out: &mut [f64]) {
    out[0] = x * x;
}

#[differentiate(wrt(x))]
fn scaled(x: f64, by: f64) -> f64 {
    x * by
}

#[differentiate]
fn passes(x: f64) -> f64 {
    scaled(x, 2.0 * x)
}

#[derive(Differentiable)]
struct Clock {
    #[passive]
    dt: f64,
}

#[differentiate]
fn stores(x: f64) -> f64 {
    Clock { dt: x }.dt
}

fn main() {}
