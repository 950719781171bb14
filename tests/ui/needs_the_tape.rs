//! What direct code cannot do, and what the tape cannot.

use costate::differentiate;

#[differentiate(reverse = direct)]
fn halves(x: f64) -> impl Iterator<Item = f64> {
    [0.5 * x; 2].into_iter()
}

#[differentiate]
fn first(x: &mut [f64]) -> &mut f64 {
    &mut x[0]
}

#[differentiate(reverse = direct)]
fn caller(x: &mut [f64]) -> f64 {
    let y = first(x);
    2.0 * *y
}

// The macro cannot find this one among the sources, as it cannot one of another crate.
use self::first as head;

#[differentiate]
fn by_another_name(x: &mut [f64]) -> f64 {
    let y = head(x);
    2.0 * *y
}

#[differentiate(reverse = taped)]
fn stepped(mut x: f64) -> f64 {
    #[checkpoint]
    for _ in 0..9 {
        x *= x;
    }
    x
}

fn main() {}
