//! `passive!` that changes an active variable.

use costate::{differentiate, passive};

#[differentiate]
fn f(x: f64) -> f64 {
    let mut v = vec![x, 1.0];
    passive!(<[f64]>::reverse(&mut v));
    v[0]
}

fn main() {}
