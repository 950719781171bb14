//! An active value taken out of sight.

use costate::differentiate;

#[differentiate]
fn bits(x: f64) -> f64 {
    f64::from_bits(x.to_bits() ^ 1)
}

#[differentiate]
fn text(x: f64) -> f64 {
    format!("{x}").parse().unwrap()
}

#[differentiate]
fn pointer(x: f64) -> f64 {
    unsafe { *(&raw const x) }
}

#[differentiate]
fn cell(x: f64) -> f64 {
    let store = std::cell::Cell::new(0.0);
    store.set(x);
    store.get()
}

static mut LAST: f64 = 0.0;

#[differentiate]
fn global(x: f64) -> f64 {
    unsafe { LAST = x };
    unsafe { LAST }
}

fn main() {}
