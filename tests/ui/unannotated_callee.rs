//! An active value given to a function or a method without derivatives.

use costate::{Differentiable, differentiate};

fn helper(t: f64) -> f64 {
    t * t
}

#[differentiate]
fn f(x: f64) -> f64 {
    helper(2.0) * helper(x).sin()
}

#[derive(Differentiable)]
struct Spring {
    stiffness: f64,
}

impl Spring {
    fn force(&self, stretch: f64) -> f64 {
        self.stiffness * stretch
    }
}

#[differentiate]
fn g(spring: &Spring) -> f64 {
    spring.force(1.0)
}

#[differentiate(reverse = taped)]
fn of_another_crate(x: f64) -> f64 {
    std::mem::forget(x);
    x
}

#[differentiate]
trait Law {
    fn stress(&self) -> f64;
}

impl Law for Spring {
    fn stress(&self) -> f64 {
        self.stiffness
    }
}

#[differentiate(reverse = taped)]
fn of_a_plain_impl(spring: &Spring) -> f64 {
    spring.stress()
}

#[differentiate(reverse = taped)]
fn loaded(law: &impl Law) -> f64 {
    law.stress()
}

#[differentiate(reverse = taped)]
fn by_bound(spring: &Spring) -> f64 {
    loaded(spring)
}

unsafe extern "C" {
    fn j0(x: f64) -> f64;
}

#[differentiate]
fn in_c(x: f64) -> f64 {
    unsafe { j0(x) }
}

fn main() {}
