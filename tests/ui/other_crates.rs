//! An active value given to a function or a method that only a crate without derivatives has.

use std::time::Duration;

use costate::differentiate;

#[differentiate]
fn by_method(x: Vec<f64>) -> f64 {
    x.leak()[0]
}

#[differentiate]
fn by_path(x: f64) -> f64 {
    let _pause = Duration::from_secs_f64(x);
    x
}

#[differentiate]
fn misspelt(x: f64) -> f64 {
    x.sine()
}

fn main() {}
