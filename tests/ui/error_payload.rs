//! A float from an `Err` that meets an active value.

use costate::differentiate;

#[differentiate]
fn root(x: f64) -> Result<f64, f64> {
    if x < 0.0 { Err(x) } else { Ok(x.sqrt()) }
}

#[differentiate]
fn f(x: f64) -> f64 {
    match root(x) {
        Ok(root) => root,
        Err(negative) => negative * x,
    }
}

#[differentiate]
fn written(x: f64) -> f64 {
    let mut sum = 0.0;
    let _ = None::<u8>.ok_or_else(|| sum += x);
    sum * x
}

fn main() {}
