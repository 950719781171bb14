//! An active parameter whose type has no derivatives.

use costate::differentiate;

struct Mesh(f64);

#[differentiate]
fn f(mesh: &Mesh, x: f64) -> f64 {
    mesh.0 * x
}

fn main() {}
