//! An operation on a matrix for which direct code has no rule.

use costate::differentiate;
use nalgebra::{Rotation2, RowVector2};

#[differentiate(wrt(a))]
fn turned(a: RowVector2<f64>, by: Rotation2<f64>) -> f64 {
    (a * by).x
}

fn main() {}
