//! Options that are misspelt, incomplete, repeated or name no parameter.

use costate::differentiate;

#[differentiate(revers = direct)]
fn misspelt(x: f64) -> f64 {
    x
}

#[differentiate(reverse = tape)]
fn misspelt_value(x: f64) -> f64 {
    x
}

#[differentiate(fast)]
fn unknown(x: f64) -> f64 {
    x
}

#[differentiate(wrt = x)]
fn no_list(x: f64) -> f64 {
    x
}

#[differentiate(name)]
fn no_value(x: f64) -> f64 {
    x
}

#[differentiate(order = 3)]
fn too_high(x: f64) -> f64 {
    x
}

#[differentiate(show, show)]
fn twice(x: f64) -> f64 {
    x
}

#[differentiate(wrt(presure))]
fn no_such_parameter(pressure: f64) -> f64 {
    pressure
}

#[differentiate(theta)]
fn bare_parameter(theta: f64) -> f64 { theta }

fn main() {}
