//! A trait that is not annotated, and a function that can have no entry points.

use costate::differentiate;

trait Kernel {
    fn at(&self, distance: f64) -> f64;
}

#[differentiate(wrt(x))]
fn by_bound(kernel: &impl Kernel, x: f64) -> f64 {
    kernel.at(x)
}

#[differentiate(wrt(x))]
fn by_object(kernel: &dyn Kernel, x: f64) -> f64 {
    kernel.at(x)
}

#[derive(costate::Differentiable)]
struct Gauss(f64);

trait Width {
    fn width(&self) -> f64;
}

#[differentiate]
impl Width for Gauss {
    fn width(&self) -> f64 {
        2.0 * self.0
    }
}

#[differentiate]
fn twice(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(f(x))
}

fn main() {
    let (_value, _slope) = twice::gradient(f64::sin, 1.0);
}
