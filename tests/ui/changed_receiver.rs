//! A method that changes its receiver, where direct code must take it for the standard one of its name.

use costate::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Gauge(f64);

#[differentiate]
impl Gauge {
    fn exp(&mut self) { self.0 = self.0.exp(); }
    fn is_nan(&mut self) -> bool { self.0 *= 2.0; false }
}

#[differentiate]
fn gauges(level: f64) -> Vec<Gauge> { vec![Gauge(level)] }

#[differentiate(reverse = direct)]
fn dropped(level: f64) -> f64 { let mut last = gauges(level).remove(0); last.exp(); last.0 }

#[differentiate(reverse = direct)]
fn tested(level: f64) -> f64 { let mut last = gauges(level).remove(0); if last.is_nan() { 0.0 } else { last.0 } }

fn main() {}
