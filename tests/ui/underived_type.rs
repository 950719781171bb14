//! An active parameter and an active field whose types have no derivatives.

use costate::differentiate;

struct Mesh(f64);

#[differentiate]
fn f(mesh: &Mesh, x: f64) -> f64 {
    mesh.0 * x
}

#[derive(Clone, Copy)]
enum Side {
    Left(f64),
}

#[derive(Clone, costate::Differentiable)]
struct Wall {
    height: f64,
    side: Side,
}

#[differentiate]
trait Activation {
    fn apply(x: f64) -> f64;
}

struct Square;

#[differentiate]
impl Activation for Square {
    fn apply(x: f64) -> f64 {
        x * x
    }
}

fn main() {}
