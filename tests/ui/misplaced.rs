//! The attribute on what it cannot differentiate.

use costate::differentiate;

#[differentiate]
struct Point(f64);

#[differentiate]
async fn later(x: f64) -> f64 {
    x
}

#[differentiate]
unsafe fn unchecked(x: f64) -> f64 {
    x
}

trait Area {
    fn area(&self) -> f64;
}

impl Area for Point {
    #[differentiate]
    fn area(&self) -> f64 {
        self.0
    }
}

#[differentiate]
trait Spread {
    fn spread(&self) -> f64;
}

#[differentiate]
impl Spread for [f64] {
    fn spread(&self) -> f64 {
        self[1] - self[0]
    }
}

#[differentiate]
mod in_its_own_file;

fn main() {}
