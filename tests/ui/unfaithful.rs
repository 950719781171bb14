//! Code that would do something else once it is lifted, or that cannot be lifted.

use costate::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Guarded(f64);

impl Drop for Guarded {
    fn drop(&mut self) {}
}

#[derive(Clone, Copy, Differentiable)]
struct Force(f64);

#[differentiate]
impl std::ops::AddAssign for Force {
    fn add_assign(&mut self, other: Force) {
        self.0 += other.0;
    }
}

#[differentiate(reverse = taped)]
fn ordered(forces: &mut [Force], x: &[f64]) {
    let mut draws = 0..2;
    forces[draws.next().unwrap()] += Force(x[draws.next().unwrap()]);
}

#[differentiate(reverse = taped)]
fn sized(x: &[f64]) -> f64 {
    x[0] * std::mem::size_of_val(x) as f64
}

#[differentiate]
trait Law {
    fn pressure(&self, volume: f64) -> f64;
}

#[differentiate(wrt(volume))]
fn constant_object(law: &dyn Law, volume: f64) -> f64 {
    law.pressure(volume)
}

#[differentiate]
fn curvature(x: &[f64]) -> f64 {
    sized::hessian(x).0
}

fn main() {}
