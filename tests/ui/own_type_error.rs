//! The user's own mistake comes first, and is not repeated for each derivative.

use costate::{Differentiable, differentiate};

#[differentiate]
fn direct(x: &[f64], name: &str) -> f64 {
    x.iter().map(|x| x.sin() * name.size()).sum()
}

#[differentiate]
fn mistyped_result(x: &[f64]) -> f64 {
    let y = x[0] * 2.0;
    (y, y)
}

#[differentiate]
fn generic<T: num_traits::Float>(x: T) -> T {
    let y: T = x + 1.0;
    y * x
}

#[derive(Differentiable)]
struct Spring {
    stiffness: f64,
}

#[differentiate]
impl Spring {
    fn force(&self, x: f64) -> f64 {
        x * self.stifness
    }
}

#[differentiate(reverse = taped)]
fn taped(x: &[f64]) -> f64 {
    x[0].sine()
}

fn main() {}
