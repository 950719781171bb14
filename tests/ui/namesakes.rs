//! Functions without derivatives that hide others of their names, which have them.

use costate::{Differentiable, differentiate};

#[differentiate]
trait Energy {
    fn energy(&self) -> f64;
}

#[derive(PartialEq, Differentiable)]
struct Spring(f64);

#[differentiate]
impl Energy for Spring {
    fn energy(&self) -> f64 {
        self.0
    }
}

impl Spring {
    fn energy(&self) -> f64 {
        self.0 * self.0
    }

    fn eq(&self, other: &Spring) -> bool {
        (self.0 - other.0).abs() < 1e-9
    }
}

#[differentiate(reverse = taped)]
fn own_methods(a: &Spring, b: &Spring) -> f64 {
    if a.eq(b) { a.energy() } else { 0.0 }
}

#[differentiate]
fn helper(x: f64) -> f64 {
    x
}

#[differentiate]
fn apply(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(x)
}

#[differentiate]
fn nested(x: f64) -> f64 {
    fn helper(x: f64) -> f64 {
        x * x
    }
    helper(x) + apply(helper, x)
}

#[differentiate(wrt(t))]
trait Curve {
    fn at(&self, t: f64) -> f64;
}

struct Line;

impl Line {
    fn at(&self, t: f64) -> f64 {
        t * t
    }
}

#[differentiate]
impl Curve for Line {
    fn at(&self, t: f64) -> f64 {
        t
    }
}

#[derive(Differentiable)]
struct FromOne(Vec<f64>);

#[differentiate]
impl std::ops::Deref for FromOne {
    type Target = Vec<f64>;

    fn deref(&self) -> &Vec<f64> {
        &self.0
    }
}

impl std::ops::Index<usize> for FromOne {
    type Output = f64;

    fn index(&self, at: usize) -> &f64 {
        &self.0[at - 1]
    }
}

fn main() {}
