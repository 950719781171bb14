//! What cannot be done with a type that is known only by its traits.

use costate::{differentiate, solver};

#[differentiate]
trait Well {
    fn energy(&self, x: f64) -> f64;
}

#[solver(minimum = |x| well.energy(x))]
fn bottom(well: &impl Well) -> f64 {
    well.energy(0.0)
}

#[differentiate]
fn depth<W: Well>(well: &W) -> f64 {
    well.energy(0.0)
}

#[differentiate]
fn sensitivity<W: Well>(well: &W) -> f64 {
    depth::gradient(well).0
}

fn main() {}
