//! A package that asks for `std` alone, and has names of its own that `nalgebra` has too. It must compile the same
//! when the packages beside it turn on every feature.

use costate::{differentiate, Differentiable};

#[derive(Clone, Copy, Differentiable)]
struct Vector2(f64, f64);

#[differentiate]
impl From<f64> for Vector2 {
    fn from(both: f64) -> Self {
        Self(both, both)
    }
}

#[differentiate]
impl Vector2 {
    fn add_scalar(self, term: f64) -> Self {
        Self(self.0 + term, self.1 + term)
    }

    fn xy(self) -> f64 {
        self.0 * self.1
    }
}

#[differentiate(reverse = direct)]
fn area(corner: Vector2, margin: f64) -> f64 {
    corner.add_scalar(margin).xy()
}

#[differentiate]
fn square(side: f64) -> f64 {
    area(Vector2::from(side), 0.5)
}

fn main() -> Result<(), costate::Error> {
    square::check(1.5)
}
