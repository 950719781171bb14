//! Types and fields that the derive refuses.

use costate::Differentiable;

#[derive(Differentiable)]
union Either {
    float: f64,
}

#[derive(Differentiable)]
struct Shared {
    value: std::cell::Cell<f64>,
}

#[derive(Differentiable)]
struct Counted {
    #[passive]
    calls: std::cell::Cell<u32>,
}

fn main() {}
