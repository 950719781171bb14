//! The user's own mistake comes first, and is not repeated for each derivative.

use costate::{Differentiable, differentiate};

#[differentiate(order = 2)]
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
    x.powi() * x
}

#[differentiate]
fn with_a_closure(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(x) * x.cos(1)
}

#[differentiate]
fn misspelt(x: f64, gain: f64) -> f64 {
    x * gian + gain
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
    x[0].sin(1)
}

#[differentiate(order = 2)]
fn generic_operand<T: num_traits::Float>(x: T) -> T {
    x * 2.0
}

#[differentiate]
fn generic_comparison<T: num_traits::Float>(x: T) -> T {
    if x > 0.0 { x } else { -x }
}

#[differentiate]
fn literal_first<T: num_traits::Float>(x: T) -> T {
    2.0 * x
}

#[differentiate(order = 2)]
fn constant_result(x: f64) -> f64 {
    if x > 0.0 { x * x } else { 0 }
}

#[derive(Differentiable)]
struct Damper<T>(T);

#[differentiate(order = 2)]
impl<T: num_traits::Float> Damper<T> {
    fn force(&self, speed: T) -> T {
        self.0 * speed * 0.5
    }
}

#[differentiate(order = 2)]
trait Energy {
    fn energy(&self, x: f64) -> f64;
}

#[differentiate(order = 2)]
impl Energy for Spring {
    fn energy(&self, x: f64) -> f64 {
        self.stiffness * x * x / 2
    }
}

#[differentiate(order = 2)]
fn literal_within<T: num_traits::Float>(x: T) -> T {
    T::one() + 2.0 * x
}

fn main() {}
